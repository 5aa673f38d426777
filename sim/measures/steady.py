"""The steady metrics: means over the second half of an event's window, and over the served ONUs."""

from dataclasses import dataclass
from math import log, sqrt

import numpy as np

from models.common.arrays import Floats
from sim.measures.reference import Reference


@dataclass
class SteadySums:
    """Integrals over time, in ticks, of sums over the served ONUs."""

    ticks: float = 0.0
    served: float = 0.0
    power: float = 0.0
    squared_error: float = 0.0
    """The integral of the squared error, where the error is the natural logarithm of SNIR over target."""
    below_band: float = 0.0
    ber: float = 0.0

    def add(self, reference: Reference, ticks: Floats, power: Floats, snir: Floats) -> None:
        """Add some instants. `ticks` is how long each lasts, and `power` is the served ONUs' sum power at each.

        `snir` has a row for each served ONU and a column for each instant.
        """
        span = float(ticks.sum())
        self.ticks += span
        if not snir.size:
            return
        margin = snir / reference.target
        self.served += span * len(snir)
        self.power += float(power @ ticks)
        self.below_band += float((margin < reference.qos_band).sum(axis=0) @ ticks)
        self.ber += float((reference.front_end.ber(snir) @ ticks).sum())
        error = np.log(margin, out=margin)
        self.squared_error += float((np.square(error, out=error) @ ticks).sum())

    def metrics(self) -> dict[str, float]:
        """The four steady metrics by name, or an empty dict if no ONU was served."""
        if not self.served:
            return {}
        return {
            "steady_power_w": self.power / self.ticks,
            "steady_error_db": 10 / log(10) * sqrt(self.squared_error / self.served),
            "steady_outage": self.below_band / self.served,
            "steady_ber": self.ber / self.served,
        }
