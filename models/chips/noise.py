"""What ASE, shot noise and thermal noise make of the optical power on a decoder's taps."""

from dataclasses import dataclass
from math import inf, log1p
from typing import Self

import numpy as np

from models.common.arrays import Floats
from models.optics import Optics
from models.receivers.physical import PhysicalReceiver
from models.receivers.square_law import ELECTRON_CHARGE

_NEWTON_STEPS = 200


@dataclass(frozen=True)
class Noise:
    """All powers are referred to the optical input, in W."""

    modes: float = 0.0
    """Complex ASE modes on all taps and in both polarisations, 2wM."""
    mode_w: float = 0.0
    electron_w: float = 0.0
    """The power that frees one electron in a chip."""
    thermal_w: float = 0.0
    """The standard deviation of the thermal noise."""

    @classmethod
    def of(cls, receiver: PhysicalReceiver, optics: Optics, taps: int) -> Self:
        """The noise of a decoder with this many `taps`.

        It uses the receiver's parameters, and never its SNIR formula.
        """
        chip_rate, responsivity = receiver.chip_rate(optics), receiver.responsivity_a_per_w
        modes = 2 * optics.optical_bandwidth_ghz * 1e9 / chip_rate
        thermal_a = receiver.thermal_noise_pa_per_rthz * 1e-12 * (chip_rate / 2) ** 0.5
        electron_a = ELECTRON_CHARGE * chip_rate
        return cls(taps * modes, optics.noise / modes, electron_a / responsivity, thermal_a / responsivity)

    @property
    def background(self) -> float:
        return self.modes * self.mode_w

    @property
    def dark_deviation(self) -> float:
        """The standard deviation with no pulse on any tap."""
        return float(self._cumulants(np.zeros(1), np.zeros(1))[2][0] ** 0.5)

    def detect(self, power: Floats, rng: np.random.Generator) -> Floats:
        """Draw the decision variable. Gaussian fields added to any field of a given power make it noncentral χ²."""
        if self.mode_w:
            along = (np.sqrt(power) + rng.normal(0, (self.mode_w / 2) ** 0.5, power.size)) ** 2
            power = along + rng.gamma(self.modes - 0.5, self.mode_w, power.size)
        if self.electron_w:
            power = self.electron_w * rng.poisson(power / self.electron_w).astype(np.float64)
        return power + rng.normal(0, self.thermal_w, power.size)

    def tail(self, power: Floats, threshold: float, above: bool) -> Floats:
        """The probability of a decision variable above, or else below, the threshold, for each optical power.

        This is the saddlepoint approximation in its r* form, whose relative error stays small in the far tails.
        """
        from scipy.special import ndtr

        if not self.dark_deviation or (threshold <= 0 and not self.thermal_w):
            return ((power > threshold) | bool(self.dark_deviation) == above).astype(float)
        tilt = self._saddlepoint(power, threshold)
        # The formula is 0/0 at the mean, so it is taken a thousandth of a standard deviation away.
        tilt = np.copysign(np.maximum(np.abs(tilt), 1e-3 / self._cumulants(power, 0 * tilt)[2] ** 0.5), tilt)
        cumulant, mean, variance = self._cumulants(power, tilt)
        root = np.copysign(np.sqrt(2 * (tilt * mean - cumulant)), tilt)
        score = root + np.log(tilt * np.sqrt(variance) / root) / root
        return ndtr(-score if above else score)

    def _cumulants(self, power: Floats, tilt: Floats) -> tuple[Floats, Floats, Floats]:
        """The cumulant generating function and its first two derivatives."""
        growth = np.exp(self.electron_w * tilt)
        counted = np.expm1(self.electron_w * tilt) / self.electron_w if self.electron_w else tilt
        boost = 1 / (1 - self.mode_w * counted)
        value = power * counted * boost - self.modes * np.log1p(-self.mode_w * counted)
        slope = (self.background + power * boost) * boost * growth
        curve = (self.background + 2 * power * boost) * self.mode_w * (boost * growth) ** 2 + self.electron_w * slope
        thermal = self.thermal_w**2
        return value + thermal * tilt**2 / 2, slope + thermal * tilt, curve + thermal

    def _saddlepoint(self, power: Floats, threshold: float) -> Floats:
        """Newton's method, kept short of the generating function's pole."""
        pole = inf
        if self.mode_w:
            pole = log1p(self.electron_w / self.mode_w) / self.electron_w if self.electron_w else 1 / self.mode_w
        tilt, open_ = np.zeros(power.size), np.arange(power.size)
        for _ in range(_NEWTON_STEPS):
            _, mean, variance = self._cumulants(power[open_], tilt[open_])
            step = np.minimum((threshold - mean) / variance, (pole - tilt[open_]) / 2)
            tilt[open_] += step
            open_ = open_[np.abs(threshold - mean) > 1e-4 * np.sqrt(variance)]
            if not open_.size:
                break
        return tilt
