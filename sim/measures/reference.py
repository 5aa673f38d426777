"""What the light is judged against: who is served, their targets, and the optimum of the true channel."""

from math import log10

import numpy as np

from models.common.arrays import Floats
from models.common.units import from_db
from models.problem.optimum import optimum
from sim.control.admission import Admission
from sim.control.overload import Overload
from sim.devices.olt import ChannelState
from sim.measures.settings import Bands
from sim.measures.trace import State


class Reference:
    """It holds for as long as the channel and the OLT's admissions stay the same.

    Light comes as a matrix, with a row for each ONU of `lit` and a column for each instant.
    """

    def __init__(self, channel: ChannelState, admission: Admission, bands: Bands) -> None:
        self.channel, self.revision, self.front_end = channel, admission.revision, channel.plant.front_end
        self.qos_band = from_db(-bands.qos_band_db)
        self._find_served(admission)
        self._find_optimum(admission.overload, bands.settling_band_percent / 100)

    def _find_served(self, admission: Admission) -> None:
        channel = self.channel
        blocked = admission.blocked(channel)
        self.all_targets, degraded = admission.targets(channel)
        """The targets in force for all installed ONUs: the scenario's, unless the controller chose its own."""
        self._is_served = served = channel.lit & ~blocked
        self.lit, self.served = channel.lit.nonzero()[0], served.nonzero()[0]
        self.rows = slice(None) if self.served.size == self.lit.size else served[self.lit]
        """Picks the served ONUs' rows out of a matrix of light."""
        self.gain = channel.gain[self.lit]
        self.per_gain = 1 / self.gain
        self.state = np.zeros(served.size, dtype=np.int8)
        self.state[channel.session > 0] = State.CUT_OFF.value
        self.state[blocked] = State.BLOCKED.value
        self.state[served] = State.SERVED.value
        self.state[served & degraded] = State.DEGRADED.value
        self.counts = np.bincount(self.state, minlength=len(State))
        """The number of ONUs in each State."""
        self.target = self.scenario_target = _column(self.all_targets[self.served])
        if self.all_targets is not channel.target:
            self.scenario_target = _column(channel.target[self.served])

    def _find_optimum(self, overload: Overload, settling_band: float) -> None:
        channel, served = self.channel, self._is_served
        steerable = (served & ~channel.stuck).nonzero()[0]

        def least_powers(target: Floats) -> tuple[Floats, float]:
            """For all installed ONUs, with stuck lasers as they are. Also the back-off that this takes."""
            power = channel.stuck_power.copy()
            problem = channel.problem(self.front_end, steerable, channel.gain, target)
            power[steerable], backoff = overload.allocate(problem)
            return power, backoff

        best, backoff = least_powers(self.all_targets)
        self.best = best[self.served][:, None]
        """Each served ONU's optimal launch power, as a column."""
        self.best_sum = self.scenario_best_sum = float(self.best.sum())
        room = np.where(served, best * settling_band, np.inf)
        self.settled = (best - room)[self.lit], (best + room)[self.lit]
        """The least and the most launch power inside the settling band, for each ONU with light."""
        # Overload is a matter of the scenario's targets, whatever the controller aims for.
        if self.all_targets is not channel.target:
            best, backoff = least_powers(channel.target)
            self.scenario_best_sum = float(best[self.served].sum())
        asking = (channel.heard & ~channel.stuck).nonzero()[0]
        self.overloaded = backoff > 1 or (
            asking.size > steerable.size
            and optimum(channel.problem(self.front_end, asking, channel.gain, channel.target)) is None
        )
        self.backoff_db = 10 * log10(backoff) if overload.policy == "backoff" else 0.0

    def snir(self, received: Floats) -> Floats:
        """The linear SNIR of each served ONU, with a column for each instant."""
        return self.front_end.snir(received)[self.rows] if self.served.size else received[:0]


def _column(target: Floats) -> Floats:
    """Targets as a column. Equal targets become a single row, which saves a pass over every SNIR."""
    return target[:, None] if np.count_nonzero(target != target[:1]) else target[:1, None]
