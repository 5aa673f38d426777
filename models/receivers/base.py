"""The interface of a receiver."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from math import log
from typing import Any

import numpy as np

from models.codes.families import Code
from models.common.arrays import Floats
from models.optics import Optics

Derivatives = tuple[Floats, Floats, Floats]
"""With respect to `own`, `others` and `others_squared`."""

_STEP = 1e-5  # Relative. Truncation and round-off are then both near 1e-10.
# Factors on own, others and others_squared/others². None lifts the last above 1, which no light can do.
_PROBES = 1 + _STEP * np.array([[0, 1, -1, 0, 0, 0, 0], [0, 0, 0, 1, -1, 0, 0], [0, 0, 0, 0, 0, -1, -2]])


@dataclass(frozen=True, eq=False, slots=True)
class Light:
    """What one user's decoder is given. Powers are mean received powers in W, as arrays of one shape."""

    own: Floats
    others: Floats
    """The sum of the other users' powers."""
    others_squared: Floats
    """The sum of their squares."""
    noise: float
    code: Code
    optics: Optics


class Receiver(ABC):
    """Turns light into an SNIR. Only `snir` is required.

    The default BER and rate are those of on-off keying with Gaussian noise and hard decisions. Unlike the linear
    receiver's, they hold no fitted constant. They take the SNIR to be (eye opening / noise deviation)².
    """

    def __init_subclass__(cls, **keywords: Any) -> None:
        """Derivatives belong to one formula, so a class with a new `snir` does not inherit them."""
        super().__init_subclass__(**keywords)
        nearest = next(base for base in cls.__mro__ if vars(base).keys() & {"snir", "derivatives"})
        if "derivatives" not in vars(nearest):
            cls.derivatives = Receiver.derivatives  # type: ignore[method-assign]

    @abstractmethod
    def snir(self, light: Light) -> Floats:
        """The linear SNIR, elementwise, on arrays of any shape."""

    def derivatives(self, light: Light) -> Derivatives:
        """Of the SNIR, with respect to `own`, `others` and `others_squared`. By default, second-order differences.

        Where a sum is 0, no other user's power enters it, and the default gives 0.
        """
        sums = np.broadcast_arrays(light.own, light.others, light.others_squared)
        centre = sums[0], sums[1], sums[2] / np.maximum(sums[1] ** 2, np.finfo(float).tiny)
        own, others, share = (np.multiply.outer(factors, each) for factors, each in zip(_PROBES, centre, strict=True))
        snir = self.snir(replace(light, own=own, others=others, others_squared=share * others**2))
        by_squares = 3 * snir[0] - 4 * snir[5] + snir[6]
        changes = snir[1] - snir[2], snir[3] - snir[4] - 2 * by_squares, by_squares
        first, second, third = (
            change / np.where(each > 0, 2 * _STEP * each, np.inf) for change, each in zip(changes, sums, strict=True)
        )
        return first, second, third

    def ber(self, snir: Floats) -> Floats:
        """Q(√γ/2)."""
        from scipy.special import ndtr

        return ndtr(-0.5 * np.sqrt(snir))

    def rate(self, snir: Floats, code: Code, optics: Optics) -> Floats:
        """Each user's rate in bit/s: (B_o/F)·(1 − H₂(BER)), with chips as fast as the optical bandwidth allows."""
        return optics.optical_bandwidth_ghz * 1e9 / code.spreading * bits_per_symbol(self.ber(snir))


def bits_per_symbol(ber: Floats) -> Floats:
    """1 − H₂(BER), the capacity of a binary symmetric channel."""
    from scipy.special import entr

    return np.maximum(1 - (entr(ber) + entr(1 - ber)) / log(2), 0.0)
