"""Physics with no clock: codes, components, the plant's graph, the channel and the problem."""

from models.codes import CarrierHoppingCode, Code, GivenCode, PrimeCode, PrimeHopCode
from models.errors import InputError, OcdmaError
from models.notices import OcdmaWarning
from models.problem import Problem

__all__ = [
    "CarrierHoppingCode",
    "Code",
    "GivenCode",
    "InputError",
    "OcdmaError",
    "OcdmaWarning",
    "PrimeCode",
    "PrimeHopCode",
    "Problem",
]
