"""Fibre, splitters, the preamplifier and the receiver."""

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
    """The physical constants of a plant. docs/background/model.md says which are fitted and which are typical."""

    fibre_loss_db_per_km: LossDb = 0.2
    group_index: Annotated[Number, Field(ge=1, le=10)] = 1.4682
    splitter_excess_db: LossDb = 0.2
    coder_loss_db: LossDb = 16.7
    amplifier_gain_db: Annotated[Number, Field(ge=0, le=100)] = 20.0
    spontaneous_emission_factor: Annotated[Positive, Field(le=1000)] = 2.0
    carrier_thz: Annotated[Positive, Field(le=1e4)] = 193.1
    optical_bandwidth_ghz: Annotated[Positive, Field(le=1e6)] = 30.0
    receiver_floor_dbm: PowerDbm | None = None
    rate_bandwidth_mhz: Positive = 4.926
    rate_gap: Positive = 1.2454
    transponder_w_per_gbps: NonNegative = 2.7

    @property
    def noise(self) -> float:
        """Amplified spontaneous emission, 2·n_sp·h·f·(G − 1)·B, plus the receiver's floor, in W."""
        photon = PLANCK * self.carrier_thz * 1e12
        density = 2 * self.spontaneous_emission_factor * photon * (from_db(self.amplifier_gain_db) - 1)
        floor = 0.0 if self.receiver_floor_dbm is None else from_dbm(self.receiver_floor_dbm)
        return density * self.optical_bandwidth_ghz * 1e9 + floor

    def splitter_loss_db(self, ports: int) -> float:
        return log2(ports) * (10 * log10(2) + self.splitter_excess_db)

    def delay(self, length_km: float) -> float:
        """Seconds that light takes through this much fibre."""
        return length_km * 1e3 * self.group_index / LIGHT_SPEED

    def rate(self, snir: Floats) -> Floats:
        """Each user's rate in bit/s."""
        return self.rate_bandwidth_mhz * 1e6 * np.log2(1 + self.rate_gap * snir)

    def energy_efficiency(self, sum_rate: Floats, sum_power: Floats) -> Floats:
        """Bits for each joule spent in lasers and transponders."""
        return sum_rate / (sum_power + self.transponder_w_per_gbps * 1e-9 * sum_rate)
