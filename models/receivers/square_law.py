"""The physical receiver's SNIR, with its derivatives and its inverse in closed form."""

import numpy as np

from models.codes.families import Code
from models.codes.stretching import stretched_variance
from models.common.arrays import Floats
from models.common.errors import InputError
from models.common.units import from_db
from models.optics import Optics
from models.receivers.base import Derivatives, Receiver
from models.receivers.lengths import Lengths
from models.receivers.response import Response

ELECTRON_CHARGE = 1.602176634e-19  # C
BEATING = {"random": 0.5, "aligned": 1.0, "none": 0.0}
"""ξ, the mean overlap of two pulses' polarisations."""


class Photodiode(Receiver):
    """The parameters of square-law detection. PhysicalReceiver sets and describes them."""

    beat: str
    chip_rate_ghz: float | None
    responsivity_a_per_w: float
    thermal_noise_pa_per_rthz: float
    extinction_db: float | None = None

    def chip_rate(self, optics: Optics) -> float:
        """The chip rate R_c in chip/s: `chip_rate_ghz`, or by default the optical bandwidth in `optics`."""
        most = optics.optical_bandwidth_ghz
        if self.chip_rate_ghz is not None and self.chip_rate_ghz > most:
            raise InputError(
                f"chip_rate_ghz = {self.chip_rate_ghz:g} is above optics.optical_bandwidth_ghz = {most:g}; "
                "lower the chip rate, or raise the bandwidth"
            )
        return (self.chip_rate_ghz or most) * 1e9


class PhysicalResponse(Response):
    """The formulas in mean received power r, with variances divided by (4F)².

    With none of the user's own light, the variance is dark = squares·S₂ + (pairs·S₁ + linear)·S₁ + constant.
    Each watt of its own adds extra = beat·S₁ + signal. Its zeros carry the share z = ε/(1 + ε) of r, so a zero has
    v₀ = dark + extra·z·r, a one has v₁ = dark + extra·(1 − z)·r, and √γ = (1 − 2z)·r/(√v₀ + √v₁).
    """

    def __init__(self, receiver: Photodiode, code: Code, optics: Optics, noise: float | None = None) -> None:
        super().__init__(receiver, code, optics)
        if (mean := code.mean_hits) is None:
            raise InputError("the physical receiver needs the mean number of hits of one interferer; give code.mean")
        length, weight, variance = code.figures()
        chip_rate, overlap = receiver.chip_rate(optics), BEATING[receiver.beat]
        modes = optics.optical_bandwidth_ghz * 1e9 / chip_rate
        pulse = 2 * length / weight
        ase = (self.noise if noise is None else noise) / (2 * modes) / pulse
        shot = ELECTRON_CHARGE * chip_rate / receiver.responsivity_a_per_w / pulse
        thermal = (receiver.thermal_noise_pa_per_rthz * 1e-12 / receiver.responsivity_a_per_w / pulse) ** 2
        scale = 1 / (2 * weight) ** 2
        self._mean, self._scale = mean, scale
        self._pairs = scale * overlap * mean**2 / weight
        self._zero = 0.0 if receiver.extinction_db is None else 1 / (1 + from_db(receiver.extinction_db))
        self._one, self._eye = 1 - self._zero, 1 - 2 * self._zero
        self._squares = float(self._squares_of(variance))
        self.falls_with_both_sums = self._squares >= 0
        self._linear = scale * (2 * ase + shot) * mean
        # The last term keeps the derivatives finite for a lone user with neither ASE nor thermal noise.
        self._constant = scale * (2 * weight * modes * ase * (ase + shot) + thermal * chip_rate / 2) + 1e-100
        self._beat = scale * 2 * overlap * mean
        self._signal = scale * weight * (2 * ase + shot)

    def _squares_of(self, variance: Floats | float) -> Floats:
        """The coefficient of an interferer's squared power, from L²·σ² of its hits.

        Light in the zeros makes it steadier: its mean square falls by the factor (1 + ε²)/(1 + ε)².
        """
        steadied = variance - 2 * self._zero * self._one * (variance + self._mean**2)
        return np.asarray(self._scale * steadied - self._pairs)

    def lengths(self, factor: Floats) -> Lengths:
        """An interferer's pulses are L times as strong and hit 1/L as often, so only their squares weigh more."""
        ones = np.ones(factor.size)
        if self._squares > 0:
            squares = self._squares_of(factor**2 * stretched_variance(self.code, factor))
            return Lengths(factor, ones, squares / self._squares)
        if self._mean:
            raise InputError(
                f"the code's variance is too small beside its mean of {self._mean:g} for the physical receiver to mix "
                "lengths; check code.variance and code.mean, or use the linear receiver"
            )
        return Lengths(factor, ones, ones)

    def _variances(self, others: Floats, squared: Floats, reuse: bool = False) -> tuple[Floats, Floats]:
        """`dark` and `extra`, as arrays that the caller may overwrite. With `reuse`, the first is `squared`."""
        dark = np.multiply(squared, self._squares, out=squared if reuse else np.empty(others.shape))
        extra = np.multiply(others, self._pairs, out=np.empty(others.shape))
        extra += self._linear
        extra *= others
        dark += extra
        dark += self._constant
        if self._squares < 0:
            np.maximum(dark, self._constant, out=dark)
        np.multiply(others, self._beat, out=extra)
        extra += self._signal
        return dark, extra

    def _deviations(self, own: Floats, dark: Floats, extra: Floats) -> tuple[Floats, Floats]:
        """√v₀ and √v₁. They overwrite `dark` and `extra`, since new arrays would slow a run with millions of SNIRs."""
        extra *= own
        if self._zero:
            dark += self._zero * extra
            extra *= self._eye
        extra += dark
        return np.sqrt(dark, out=dark), np.sqrt(extra, out=extra)

    def _snir(self, own: Floats, dark: Floats, extra: Floats) -> Floats:
        """The SNIR from the two parts of the variance. It overwrites `dark` and `extra`."""
        low, work = self._deviations(own, dark, extra)
        work += low
        np.divide(own, work, out=work)
        if self._zero:
            work *= self._eye
        return np.square(work, out=work)

    def snir(self, own: Floats, others: Floats, squared: Floats) -> Floats:
        return self._snir(own, *self._variances(others, squared))

    def among(self, received: Floats, lengths: Lengths) -> Floats:
        return self._snir(lengths.own(received), *self._variances(*lengths.sums_of_others(received), reuse=True))

    def derivatives(self, own: Floats, others: Floats, squared: Floats) -> Derivatives:
        dark, extra = self._variances(others, squared)
        low, high = self._deviations(own, dark, extra.copy())
        gain = self._eye / (low + high)
        by_deviations = -((gain * own) ** 2) / (low + high)
        by_zero, by_one = by_deviations / low, by_deviations / high
        by_dark, by_own_noise = by_zero + by_one, self._zero * by_zero + self._one * by_one
        by_others = by_dark * (2 * self._pairs * others + self._linear) + by_own_noise * self._beat * own
        return 2 * gain**2 * own + by_own_noise * extra, by_others, by_dark * self._squares

    def needed(self, target: Floats, others: Floats, squared: Floats, guess: Floats | None = None) -> Floats:
        return self._inverse(target, others, squared)[0]

    def tangent(self, target: Floats, others: Floats, squared: Floats, guess: Floats) -> tuple[Floats, Floats, Floats]:
        own, by_dark, by_extra = self._inverse(target, others, squared)
        by_others = by_dark * (2 * self._pairs * others + self._linear) + by_extra * self._beat
        return own, by_others, by_dark * self._squares

    def _inverse(self, target: Floats, others: Floats, squared: Floats) -> tuple[Floats, Floats, Floats]:
        """The power needed, and its derivatives with respect to `dark` and `extra`.

        v₁ − v₀ is linear in r, which makes √γ = (1 − 2z)·r/(√v₀ + √v₁) a quadratic equation. With g = γ/(1 − 2z)²,
        its root is r = g·extra + 2·√(g·(dark + g·z·(1 − z)·extra²)).
        """
        dark, extra = self._variances(others, squared)
        if self._zero:
            target = target / self._eye**2
            leak = target * self._zero * self._one * extra
            dark = dark + leak * extra
        root = np.sqrt(target * dark)
        by_dark = target / root
        return root + root + target * extra, by_dark, target + 2 * by_dark * leak if self._zero else target
