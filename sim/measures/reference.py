"""What a sample is judged against: who is served, and the optimum of the true channel."""

from math import log10, nan

import numpy as np

from models.arrays import Mask
from models.optimum import optimum
from models.units import from_db, to_db
from sim.control.overload import Overload
from sim.devices.olt import ChannelState, Reading
from sim.measures.trace import State


class Reference:
    """Holds for as long as the channel and the OLT's admissions do."""

    def __init__(
        self, channel: ChannelState, blocked: Mask, degraded: bool, overload: Overload, band_db: float
    ) -> None:
        self.channel = channel
        served = channel.lit & ~blocked
        self.served = np.flatnonzero(served)
        self.state = np.zeros(served.size, dtype=np.int8)
        self.state[channel.session > 0] = State.CUT_OFF
        self.state[blocked] = State.BLOCKED
        self.state[served] = State.DEGRADED if degraded else State.SERVED
        self.target_db = to_db(channel.target)

        steerable = np.flatnonzero(served & ~channel.stuck)
        allocation = overload.allocate(channel.problem(steerable, channel.gain))
        best = channel.stuck_power.copy()
        best[steerable] = allocation.power
        self._best = best[self.served]
        self._best_sum, self._best_square = float(self._best.sum()), float(self._best.dot(self._best))
        self._target, self._band = channel.target[self.served], from_db(-band_db)

        asking = np.flatnonzero(channel.heard & ~channel.stuck)
        crowded = asking.size > steerable.size and optimum(channel.problem(asking, channel.gain)) is None
        counts = np.bincount(self.state, minlength=len(State))[State.DEGRADED :].tolist()
        backoff_db = 10 * log10(allocation.backoff) if overload.policy == "backoff" else 0.0
        self._lasting = (*counts, allocation.backoff > 1 or crowded, backoff_db)

    def judge(self, reading: Reading) -> tuple[tuple[float, ...], Mask]:
        """The values of SERIES, and which of the served ONUs are below the band."""
        sum_power, served = float(np.add.reduce(reading.power)), self.served
        if not served.size:
            return (0, 0, *self._lasting, sum_power, 0.0, nan, 0.0, nan, nan, nan, 0.0, nan), served > 0
        optics, snir = self.channel.plant.optics, reading.snir[served]
        margin, error = snir / self._target, reading.power[served] - self._best
        below, ber, rate = margin < self._band, self.channel.plant.detector.ber(snir), float(optics.rate(snir).sum())
        return (
            served.size,
            int(np.count_nonzero(below)),
            *self._lasting,
            sum_power,
            self._best_sum,
            error.dot(error) / self._best_square,
            np.abs(error / self._best).max(),
            10 * log10(margin.min()),
            ber.max(),
            ber.sum() / served.size,
            rate / 1e6,
            optics.energy_efficiency(rate, sum_power) / 1e6,
        ), below
