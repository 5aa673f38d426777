"""A square-law receiver with beat, shot and thermal noise. docs/background/receivers.md derives it."""

from __future__ import annotations

from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, Field

from models.codes.families import Code
from models.common.arrays import Floats
from models.common.settings import NonNegative, Number, Settings
from models.optics import Optics
from models.receivers.base import Derivatives, Light, bits_per_symbol
from models.receivers.square_law import Photodiode, PhysicalResponse


def _above_zero(extinction_db: float) -> float:
    if extinction_db < 0.01:
        raise ValueError("should be at least 0.01, since it is a one's power over a zero's; 10 to 15 dB is usual")
    return extinction_db


class _Options(Settings):
    beat: Literal["random", "aligned", "none"]
    chip_rate_ghz: Annotated[Number, Field(ge=1e-6, le=1e6)] | None
    responsivity_a_per_w: Annotated[Number, Field(ge=1e-6, le=1e6)]
    thermal_noise_pa_per_rthz: Annotated[NonNegative, Field(le=1e6)]
    extinction_db: Annotated[Number, Field(le=200), AfterValidator(_above_zero)] | None


class PhysicalReceiver(Photodiode):
    """A photodiode behind the decoder, with beat, shot and thermal noise.

    The variance of the interference grows with the square of the received powers, and pulses that meet on a tap beat
    with each other. The code must have a known `mean_hits`.

    Args:
        beat: The polarisations of pulses that meet: "random" (the default), "aligned" (the worst case), or "none" for
            pulses that do not beat.
        chip_rate_ghz: The chip rate in Gchip/s. None takes the optical bandwidth, which is also its upper limit.
        responsivity_a_per_w: The photodiode's current for each watt of light, in A/W.
        thermal_noise_pa_per_rthz: The density of the thermal noise current, in pA/√Hz.
        extinction_db: The modulators' extinction ratio in dB: the power of a one over that of a zero. 10 to 15 dB is
            usual. None makes a zero fully dark.
    """

    def __init__(
        self,
        beat: str = "random",
        chip_rate_ghz: float | None = None,
        responsivity_a_per_w: float = 0.8,
        thermal_noise_pa_per_rthz: float = 15,
        extinction_db: float | None = None,
    ) -> None:
        checked = _Options(
            beat=beat,
            chip_rate_ghz=chip_rate_ghz,
            responsivity_a_per_w=responsivity_a_per_w,
            thermal_noise_pa_per_rthz=thermal_noise_pa_per_rthz,
            extinction_db=extinction_db,
        )
        self.beat, self.chip_rate_ghz = checked.beat, checked.chip_rate_ghz
        self.responsivity_a_per_w = checked.responsivity_a_per_w
        self.thermal_noise_pa_per_rthz = checked.thermal_noise_pa_per_rthz
        self.extinction_db = checked.extinction_db

    def snir(self, light: Light) -> Floats:
        """The SNIR (2·eye opening / (√v₀ + √v₁))² for each element of `light`, as a ratio.

        v₀ and v₁ are the variances of the decision variable in a zero and in a one.
        """
        return self._response(light).snir(*_arrays(light))

    def derivatives(self, light: Light) -> Derivatives:
        """The SNIR's exact derivatives with respect to `light.own`, `light.others` and `light.others_squared`."""
        return self._response(light).derivatives(*_arrays(light))

    def rate(self, snir: Floats, code: Code, optics: Optics) -> Floats:
        """The bit rate (R_c/F)·(1 − H₂(BER)) in bit/s, where H₂ is the binary entropy.

        Args:
            snir: Each ONU's SNIR, as a ratio.
            code: The code, whose length F is the number of chips in a bit.
            optics: The physical constants, whose optical bandwidth is the default chip rate R_c.
        """
        return self.chip_rate(optics) / code.spreading * bits_per_symbol(self.ber(snir))

    def _response(self, light: Light) -> PhysicalResponse:
        return PhysicalResponse(self, light.code, light.optics, light.noise)


def _arrays(light: Light) -> tuple[Floats, ...]:
    return np.broadcast_arrays(*(np.asarray(each, float) for each in (light.own, light.others, light.others_squared)))
