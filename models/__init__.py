"""Physics with no clock: codes, components, the plant's graph, the channel and the problem."""

from models.codes import CarrierHoppingCode, Code, GivenCode, PrimeCode, PrimeHopCode, TableCode
from models.errors import InputError, OcdmaError
from models.notices import OcdmaWarning
from models.problem import Problem
from models.receivers.base import Light, Receiver
from models.receivers.linear import LinearReceiver
from models.receivers.physical import PhysicalReceiver

__all__ = [
    "CarrierHoppingCode",
    "Code",
    "GivenCode",
    "InputError",
    "Light",
    "LinearReceiver",
    "OcdmaError",
    "OcdmaWarning",
    "PhysicalReceiver",
    "PrimeCode",
    "PrimeHopCode",
    "Problem",
    "Receiver",
    "TableCode",
]
