"""The receiver of arXiv:1908.10391, in which interference is linear in power."""

from __future__ import annotations

import numpy as np

from models.codes.families import Code
from models.codes.stretching import stretched_variance
from models.common.arrays import Floats
from models.optics import Optics
from models.receivers.base import Derivatives, Light, Receiver
from models.receivers.lengths import Lengths
from models.receivers.numerics import sums_of_others
from models.receivers.response import Response

_HARMLESS = 1e5  # While interference is below this many times the noise, round-off in total − own is negligible.


def carrier_to_interference(own: Floats, interference: Floats, noise: Floats | float) -> Floats:
    """Γ of eq. (1)."""
    return own / (interference + noise)


class LinearReceiver(Receiver):
    """The default receiver, that of arXiv:1908.10391: a fixed share χ of the other ONUs' power acts as noise.

    It has no options. It leaves out beat, shot and thermal noise, which `PhysicalReceiver` includes.
    """

    def snir(self, light: Light) -> Floats:
        """The SNIR F·own / (χ·others + noise) for each element of `light`, as a ratio: eqs. (1) and (2)."""
        code = light.code
        return code.spreading * carrier_to_interference(light.own, code.coupling * light.others, light.noise)

    def derivatives(self, light: Light) -> Derivatives:
        """The SNIR's exact derivatives with respect to `light.own`, `light.others` and `light.others_squared`."""
        by_own = light.code.spreading / (light.code.coupling * light.others + light.noise)
        by_others = -(by_own**2) * light.own * light.code.coupling / light.code.spreading
        return by_own, by_others, np.zeros_like(by_own)

    def rate(self, snir: Floats, code: Code, optics: Optics) -> Floats:
        """The bit rate W·log2(1 + θ·snir) in bit/s, which is fitted to the paper's rates.

        Args:
            snir: Each ONU's SNIR, as a ratio.
            code: Not used: this rate does not depend on the code's length.
            optics: The physical constants, in which W is `rate_bandwidth_mhz` and θ is `rate_gap`.
        """
        return optics.rate(snir)


class LinearResponse(Response):
    """Eq. (1) in terms of the level Σχ_j·r_j + N, which is the same for all users."""

    falls_with_both_sums = True

    def __init__(self, receiver: Receiver, code: Code, optics: Optics) -> None:
        super().__init__(receiver, code, optics)
        self.coupling = code.coupling

    def lengths(self, factor: Floats) -> Lengths:
        """In the sum, a user's weight is χ_j/χ, where χ_j = L_j·F·σ_j²/w². The squares play no part."""
        variance, ones = self.code.figures()[2], np.ones(factor.size)
        return Lengths(factor, factor * stretched_variance(self.code, factor) / variance if variance else ones, ones)

    def level(self, total: float) -> float:
        """The interference and noise that a newcomer would meet beside this sum of powers."""
        return self.coupling * total + self.noise

    def share(self, snir: Floats, lengths: Lengths) -> Floats:
        """The fraction of the level that a user's own power must be."""
        cir = snir / (self.spreading * lengths.factor)
        return cir / (1 + self.coupling * lengths.summed(cir))

    def among(self, received: Floats, lengths: Lengths) -> Floats:
        parts = lengths.summed(received)
        total = np.add.reduce(parts)
        harmless = self.coupling * (total.max(initial=0.0) if received.ndim > 1 else total) <= _HARMLESS * self.noise
        work = total - parts if harmless else sums_of_others(parts)[0]
        work *= self.coupling / self.spreading
        work += self.noise / self.spreading
        return np.divide(lengths.own(received), work, out=work)

    def needed(self, target: Floats, others: Floats, squared: Floats, guess: Floats | None = None) -> Floats:
        return target / self.spreading * (self.coupling * others + self.noise)

    def inferred(self, snir: Floats, present: Floats, lengths: Lengths) -> Floats:
        return self.share(snir, lengths) * self.level(float(lengths.summed(present).sum()))
