"""The physics, which needs no clock: optical codes, receivers and the minimum-power problem."""

from models.codes.families import CarrierHoppingCode, Code, GivenCode, PrimeCode, PrimeHopCode, TableCode
from models.common.errors import InputError, OcdmaError
from models.common.notices import OcdmaWarning
from models.problem.problem import Problem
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
