"""Fibre, splitters, the preamplifier and the receiver."""

from __future__ import annotations

from math import log2, log10
from typing import Annotated

import numpy as np
from pydantic import Field

from models.common.arrays import Floats
from models.common.settings import LossDb, NonNegative, Number, Positive, PowerDbm, Settings
from models.common.units import from_db, from_dbm

PLANCK = 6.62607015e-34  # J·s
LIGHT_SPEED = 299_792_458.0  # m/s


class Optics(Settings):
    """The physical constants of a plant: the `[optics]` table of a scenario.

    The coder's loss and the two constants of the rate are fitted to the results of arXiv:1908.10391, and the
    transponders' power is that paper's. The other defaults are typical values.
    """

    fibre_loss_db_per_km: LossDb = 0.2
    """The fibre's attenuation in dB/km, for every link that gives no loss of its own."""
    group_index: Annotated[Number, Field(ge=1, le=10)] = 1.4682
    """The fibre's group index, from 1 to 10. It sets the delay, which is 4.897 µs/km by default."""
    splitter_excess_db: LossDb = 0.2
    """The loss in dB of each 1:2 stage of a splitter, beyond the 3.01 dB of an ideal split."""
    coder_loss_db: LossDb = 16.7
    """A loss in dB that is added to every ONU's path before the preamplifier, such as that of the coders."""
    amplifier_gain_db: Annotated[Number, Field(ge=0, le=100)] = 20.0
    """The gain of the OLT's optical preamplifier, from 0 to 100 dB. At 0 dB it adds no noise."""
    decoder_loss_db: LossDb = 0.0
    """The loss in dB between the preamplifier and each photodiode, such as the split to the decoders.

    It weakens the signals and the preamplifier's noise alike. So thermal noise, shot noise and the receiver's floor
    count for more.
    """
    spontaneous_emission_factor: Annotated[Positive, Field(le=1000)] = 2.0
    """The preamplifier's n_sp, as a ratio above 0. Its noise figure is about 2·n_sp."""
    carrier_thz: Annotated[Positive, Field(le=1e4)] = 193.1
    """The optical frequency in THz, which sets the preamplifier's noise. 193.1 THz is 1552.5 nm."""
    optical_bandwidth_ghz: Annotated[Positive, Field(le=1e6)] = 30.0
    """The bandwidth B_o of the optical filter, in GHz.

    The preamplifier's noise is proportional to it. It is also the highest chip rate, and the default one, of every
    receiver but the linear one.
    """
    receiver_floor_dbm: PowerDbm | None = None
    """A constant noise power in dBm that is added to the preamplifier's noise at each photodiode. None adds nothing."""
    rate_bandwidth_mhz: Positive = 4.926
    """W in the linear receiver's bit rate W·log2(1 + θ·SNIR), in MHz."""
    rate_gap: Positive = 1.2454
    """θ in the linear receiver's bit rate W·log2(1 + θ·SNIR), as a ratio above 0."""
    transponder_w_per_gbps: NonNegative = 2.7
    """The power that the transponders draw, in W for each Gb/s. It affects only the energy efficiency."""

    @property
    def noise(self) -> float:
        """The noise power at a photodiode, in W.

        It is the amplified spontaneous emission, 2·n_sp·h·f·(G − 1)·B_o, after the decoder's loss, plus the floor.
        """
        photon = PLANCK * self.carrier_thz * 1e12
        density = 2 * self.spontaneous_emission_factor * photon * (from_db(self.amplifier_gain_db) - 1)
        floor = 0.0 if self.receiver_floor_dbm is None else from_dbm(self.receiver_floor_dbm)
        return density * self.optical_bandwidth_ghz * 1e9 / from_db(self.decoder_loss_db) + floor

    def splitter_loss_db(self, ports: int) -> float:
        """The loss in dB of a splitter with this many `ports`: 3.01 dB plus the excess loss, for each 1:2 stage."""
        return log2(ports) * (10 * log10(2) + self.splitter_excess_db)

    def delay(self, length_km: float) -> float:
        """The time in seconds that light takes to cross `length_km` of fibre."""
        return length_km * 1e3 * self.group_index / LIGHT_SPEED

    def rate(self, snir: Floats) -> Floats:
        """The linear receiver's bit rate W·log2(1 + θ·snir) in bit/s, for each `snir` (a ratio, not in dB)."""
        return self.rate_bandwidth_mhz * 1e6 * np.log2(1 + self.rate_gap * snir)

    def energy_efficiency(self, sum_rate: Floats, sum_power: Floats) -> Floats:
        """The bits sent for each joule that the lasers and transponders spend.

        Args:
            sum_rate: The sum of the ONUs' bit rates, in bit/s.
            sum_power: The sum of their launch powers, in W.
        """
        return sum_rate / (sum_power + self.transponder_w_per_gbps * 1e-9 * sum_rate)
