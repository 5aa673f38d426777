"""The interface of a receiver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from math import log
from typing import Any

import numpy as np

from models.codes.families import Code
from models.common.arrays import Floats
from models.common.documenting import fields_in_help
from models.optics import Optics

Derivatives = tuple[Floats, Floats, Floats]
"""With respect to `own`, `others` and `others_squared`."""

_STEP = 1e-5  # Relative. Truncation and round-off are then both near 1e-10.
# Factors on own, others and others_squared/others². The last ratio cannot exceed 1, so it is only ever lowered.
_PROBES = 1 + _STEP * np.array([[0, 1, -1, 0, 0, 0, 0], [0, 0, 0, 1, -1, 0, 0], [0, 0, 0, 0, 0, -1, -2]])


@fields_in_help
@dataclass(frozen=True, eq=False, slots=True)
class Light:
    """The light at the OLT's decoders, from which a `Receiver` computes the SNIR.

    Powers are mean received powers, after the preamplifier and `optics.decoder_loss_db`. The three arrays have the same
    shape, which may be any, and each element describes one ONU's decoder.
    """

    own: Floats
    """The ONU's own received power, in W."""
    others: Floats
    """The sum of the other ONUs' received powers, in W."""
    others_squared: Floats
    """The sum of the squares of the other ONUs' received powers, in W²."""
    noise: float
    """The preamplifier's noise plus the receiver's floor, in W."""
    code: Code
    """The optical code, with its `length`, `weight`, `variance`, `coupling` and `mean_hits`."""
    optics: Optics
    """The plant's physical constants, such as `optical_bandwidth_ghz`."""


class Receiver(ABC):
    """The base of all receivers, which turn light into an SNIR. A receiver of your own needs only `snir`.

    The default `ber` and `rate` are those of on-off keying with Gaussian noise and hard decisions. They take the SNIR
    to be (eye opening / standard deviation of the noise)², and hold no fitted constant.

    Example:
        ```python
        class NoisierReceiver(Receiver):
            def snir(self, light):
                interference = light.code.coupling * light.others
                return light.code.length * light.own / (interference + 2 * light.noise)
        ```
    """

    def __init_subclass__(cls, **keywords: Any) -> None:
        """Derivatives belong to one formula, so a class with a new `snir` does not inherit them."""
        super().__init_subclass__(**keywords)
        nearest = next(base for base in cls.__mro__ if vars(base).keys() & {"snir", "derivatives"})
        if "derivatives" not in vars(nearest):
            cls.derivatives = Receiver.derivatives  # type: ignore[method-assign]

    @abstractmethod
    def snir(self, light: Light) -> Floats:
        """The SNIR for each element of the arrays in `light`, as a ratio and not in dB.

        The result must be a float64 array of the same shape. It must also meet Yates's conditions, which are checked
        before a run: the SNIR grows with the ONU's own power, never grows with another ONU's power, and never falls
        when all powers rise by the same factor.
        """

    def derivatives(self, light: Light) -> Derivatives:
        """The SNIR's three derivatives with respect to `light.own`, `light.others` and `light.others_squared`.

        The default uses second-order finite differences, and gives 0 for a sum that is 0. Override it only for speed or
        accuracy.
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
        """The bit error rate Q(√snir / 2) for each `snir`, which is a ratio and not in dB."""
        from scipy.special import ndtr

        return ndtr(-0.5 * np.sqrt(snir))

    def rate(self, snir: Floats, code: Code, optics: Optics) -> Floats:
        """The bit rate (B_o/F)·(1 − H₂(BER)) in bit/s, where H₂ is the binary entropy.

        Args:
            snir: Each ONU's SNIR, as a ratio.
            code: The code, whose length F is the number of chips in a bit.
            optics: The physical constants. The optical bandwidth B_o is taken as the chip rate.
        """
        return optics.optical_bandwidth_ghz * 1e9 / code.spreading * bits_per_symbol(self.ber(snir))


def bits_per_symbol(ber: Floats) -> Floats:
    """1 − H₂(BER), the capacity of a binary symmetric channel."""
    from scipy.special import entr

    return np.maximum(1 - (entr(ber) + entr(1 - ber)) / log(2), 0.0)
