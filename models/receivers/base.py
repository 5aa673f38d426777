"""The interface of a receiver."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from models.arrays import Floats
from models.codes import Code
from models.components import Optics


@dataclass(frozen=True, eq=False, slots=True)
class Light:
    """What one user's decoder is given. Powers are mean received powers in W, as arrays that broadcast together."""

    own: Floats
    others: Floats
    """The sum of the other users' powers."""
    others_squared: Floats
    """The sum of their squares."""
    noise: float
    code: Code
    optics: Optics


class Receiver(ABC):
    """Turns light into an SNIR. Only `snir` is required."""

    @abstractmethod
    def snir(self, light: Light) -> Floats:
        """The linear SNIR, elementwise, on arrays of any shape."""

    def ber(self, snir: Floats) -> Floats:
        """Q(√γ/2), the Gaussian approximation for on-off keying."""
        from scipy.special import ndtr

        return ndtr(-0.5 * snir**0.5)

    def rate(self, snir: Floats, code: Code, optics: Optics) -> Floats:
        """Each user's rate in bit/s."""
        return optics.rate(snir)
