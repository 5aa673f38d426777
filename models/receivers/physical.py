"""A square-law receiver with beat, shot and thermal noise. docs/receivers.md derives it."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from models.codes.families import Code
from models.common.arrays import Floats
from models.common.errors import InputError
from models.common.settings import NonNegative, Number, Settings
from models.optics import Optics
from models.receivers.base import Derivatives, Light, Receiver, bits_per_symbol
from models.receivers.numerics import sums_of_others
from models.receivers.response import Response

ELECTRON_CHARGE = 1.602176634e-19  # C
BEATING = {"random": 0.5, "aligned": 1.0, "none": 0.0}
"""ξ, the mean overlap of two pulses' polarisations."""


class _Options(Settings):
    beat: Literal["random", "aligned", "none"]
    chip_rate_ghz: Annotated[Number, Field(ge=1e-6, le=1e6)] | None
    responsivity_a_per_w: Annotated[Number, Field(ge=1e-6, le=1e6)]
    thermal_noise_pa_per_rthz: Annotated[NonNegative, Field(le=1e6)]


class PhysicalReceiver(Receiver):
    """A photodiode behind the decoder: interference grows with the square of power, and pulses beat."""

    def __init__(
        self,
        beat: str = "random",
        chip_rate_ghz: float | None = None,
        responsivity_a_per_w: float = 0.8,
        thermal_noise_pa_per_rthz: float = 15,
    ) -> None:
        checked = _Options(
            beat=beat,
            chip_rate_ghz=chip_rate_ghz,
            responsivity_a_per_w=responsivity_a_per_w,
            thermal_noise_pa_per_rthz=thermal_noise_pa_per_rthz,
        )
        self.beat, self.chip_rate_ghz = checked.beat, checked.chip_rate_ghz
        self.responsivity_a_per_w = checked.responsivity_a_per_w
        self.thermal_noise_pa_per_rthz = checked.thermal_noise_pa_per_rthz

    def chip_rate(self, optics: Optics) -> float:
        """R_c in chip/s."""
        most = optics.optical_bandwidth_ghz
        if self.chip_rate_ghz is not None and self.chip_rate_ghz > most:
            raise InputError(f"chip_rate_ghz = {self.chip_rate_ghz:g} is above optics.optical_bandwidth_ghz = {most:g}")
        return (self.chip_rate_ghz or most) * 1e9

    def snir(self, light: Light) -> Floats:
        """γ = (2w·x / (√v₀ + √v₁))²."""
        return self._response(light).snir(*_arrays(light))

    def derivatives(self, light: Light) -> Derivatives:
        return self._response(light).derivatives(*_arrays(light))

    def rate(self, snir: Floats, code: Code, optics: Optics) -> Floats:
        """(R_c/F)·(1 − H₂(BER))."""
        return self.chip_rate(optics) / code.spreading * bits_per_symbol(self.ber(snir))

    def _response(self, light: Light) -> "PhysicalResponse":
        return PhysicalResponse(self, light.code, light.optics, light.noise)


def _arrays(light: Light) -> tuple[Floats, ...]:
    return np.broadcast_arrays(*(np.asarray(each, float) for each in (light.own, light.others, light.others_squared)))


class PhysicalResponse(Response):
    """In mean received power r, and divided by (4F)², the variances of a zero and of a one are

    v₀ = squares·S₂ + (pairs·S₁ + linear)·S₁ + constant and v₁ = v₀ + (beat·S₁ + signal)·r, and √γ = r/(√v₀ + √v₁).
    """

    def __init__(self, receiver: PhysicalReceiver, code: Code, optics: Optics, noise: float | None = None) -> None:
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
        self._pairs = scale * overlap * mean**2 / weight
        self._squares = scale * variance - self._pairs
        self._linear = scale * (2 * ase + shot) * mean
        # The last term keeps the derivatives finite for a lone user with neither ASE nor thermal noise.
        self._constant = scale * (2 * weight * modes * ase * (ase + shot) + thermal * chip_rate / 2) + 1e-100
        self._beat = scale * 2 * overlap * mean
        self._signal = scale * weight * (2 * ase + shot)

    def _variances(self, others: Floats, squared: Floats, reuse: bool = False) -> tuple[Floats, Floats]:
        """v₀ and (v₁ − v₀)/r, as arrays that the caller may overwrite. With `reuse`, the first is `squared`."""
        zero = np.multiply(squared, self._squares, out=squared if reuse else np.empty(others.shape))
        extra = np.multiply(others, self._pairs, out=np.empty(others.shape))
        extra += self._linear
        extra *= others
        zero += extra
        zero += self._constant
        if self._squares < 0:
            np.maximum(zero, self._constant, out=zero)
        np.multiply(others, self._beat, out=extra)
        extra += self._signal
        return zero, extra

    def snir(self, own: Floats, others: Floats, squared: Floats) -> Floats:
        return _snir_in_place(own, *self._variances(others, squared))

    def among(self, received: Floats) -> Floats:
        return _snir_in_place(received, *self._variances(*sums_of_others(received), reuse=True))

    def derivatives(self, own: Floats, others: Floats, squared: Floats) -> Derivatives:
        zero, extra = self._variances(others, squared)
        low, high = np.sqrt(zero), np.sqrt(zero + extra * own)
        root = own / (low + high)
        by_one = -(root**2) / (low + high) / high
        by_both = by_one * (1 + high / low)
        by_others = by_both * (2 * self._pairs * others + self._linear) + by_one * self._beat * own
        return 2 * root / (low + high) + by_one * extra, by_others, by_both * self._squares

    def needed(self, target: Floats, others: Floats, squared: Floats, guess: Floats | None = None) -> Floats:
        """√v₁ + √v₀ = r/√γ and v₁ − v₀ is linear in r, so r = 2·√(γ·v₀) + γ·(v₁ − v₀)/r."""
        return self._inverse(target, others, squared)[0]

    def tangent(self, target: Floats, others: Floats, squared: Floats, guess: Floats) -> tuple[Floats, Floats, Floats]:
        own, by_zero = self._inverse(target, others, squared)
        return own, by_zero * (2 * self._pairs * others + self._linear) + self._beat * target, by_zero * self._squares

    def _inverse(self, target: Floats, others: Floats, squared: Floats) -> tuple[Floats, Floats]:
        """The power needed, and its derivative with respect to v₀."""
        zero, extra = self._variances(others, squared)
        root = np.sqrt(target * zero)
        return root + root + target * extra, target / root


def _snir_in_place(own: Floats, zero: Floats, extra: Floats) -> Floats:
    """A run judges millions of cells, and new arrays would cost more than the arithmetic."""
    extra *= own
    extra += zero
    np.sqrt(extra, out=extra)
    extra += np.sqrt(zero, out=zero)
    np.divide(own, extra, out=extra)
    return np.square(extra, out=extra)
