"""What the light is judged against: who is served, their targets, and the optimum of the true channel."""

from math import inf, log10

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
    """The served ONUs, their targets and their optimal powers. It is valid until the channel or admissions change.

    `lit`, `served` and `cut_off` hold ONU ids. Light comes as a matrix, with a row for each ONU of `lit` and a column
    for each instant.
    """

    def __init__(self, channel: ChannelState, admission: Admission, bands: Bands) -> None:
        self.channel, self.revision, self.front_end = channel, admission.revision, channel.plant.front_end
        self.qos_band = from_db(-bands.qos_band_db)
        """The least SNIR over target that is inside the QoS band, as a linear ratio."""
        self._find_served(admission)
        self._find_optimum(admission.overload, bands.settling_band_percent / 100)

    def _find_served(self, admission: Admission) -> None:
        channel = self.channel
        self.all_targets, degraded = admission.targets(channel)
        """The targets in force for all installed ONUs: the scenario's, unless the controller chose its own."""
        blocked = admission.blocked(channel)
        served = channel.lit & ~blocked
        self.lit, self.served = channel.lit_ids, served.nonzero()[0]
        self.cut_off = ((channel.session > 0) & ~channel.heard).nonzero()[0]
        self.rows = slice(None) if self.served.size == self.lit.size else served[self.lit]
        """Picks the served ONUs' rows out of a matrix of light."""
        self.gain = channel.gain[self.lit]
        self.per_gain = 1 / self.gain
        self.state = served.astype(np.int8)
        """Each installed ONU's State. IDLE is 0 and SERVED is 1."""
        self.state[self.cut_off] = State.CUT_OFF.value
        self.state[blocked] = State.BLOCKED.value
        self.state[served & degraded] = State.DEGRADED.value
        self.counts = np.bincount(self.state, minlength=len(State))
        """The number of ONUs in each State."""
        self.unserved = int(self.counts[State.BLOCKED.value]) + self.cut_off.size
        self.target = self.scenario_target = _column(self.all_targets[self.served])
        if self.all_targets is not channel.target:
            self.scenario_target = _column(channel.target[self.served])

    def _find_optimum(self, overload: Overload, settling_band: float) -> None:
        channel = self.channel
        movable = ~channel.stuck[self.served]
        steerable = self.served[movable]

        def least_powers(target: Floats) -> tuple[Floats, float]:
            """The served ONUs' optimal powers for these targets, and the back-off needed. Stuck lasers stay put."""
            power = channel.stuck_power[self.served]
            problem = channel.problem(self.front_end, steerable, channel.gain, target)
            power[movable], backoff = overload.allocate(problem)
            return power, backoff

        best, backoff = least_powers(self.all_targets)
        self.best = best[:, None]
        """Each served ONU's optimal launch power, as a column."""
        self.best_sum = self.scenario_best_sum = float(best.sum())
        self.settled = self._for_lit(best * (1 - settling_band), -inf), self._for_lit(best * (1 + settling_band), inf)
        """The least and the most launch power inside the settling band, for each ONU with light."""
        # Overload is judged by the scenario's targets, even if the controller has chosen lower ones.
        if self.all_targets is not channel.target:
            best, backoff = least_powers(channel.target)
            self.scenario_best_sum = float(best.sum())
        self.overloaded = backoff > 1 or (self.unserved > self.cut_off.size and not self._room_for_the_blocked())
        self.backoff_db = 10 * log10(backoff) if overload.policy == "backoff" else 0.0

    def _for_lit(self, values: Floats, blocked: float) -> Floats:
        """Spread a value for each served ONU over all ONUs with light. Those that are not served get `blocked`."""
        if values.size == self.lit.size:
            return values
        filled = np.full(self.lit.size, blocked)
        filled[self.rows] = values
        return filled

    def _room_for_the_blocked(self) -> bool:
        """Whether the true channel could serve the blocked ONUs too, as when the OLT's estimate of it is wrong."""
        channel = self.channel
        asking = (channel.heard & ~channel.stuck).nonzero()[0]
        return optimum(channel.problem(self.front_end, asking, channel.gain, channel.target)) is not None

    def snir(self, received: Floats) -> Floats:
        """The linear SNIR of each served ONU, with a column for each instant."""
        return self.front_end.snir(received, self.channel.lit_factor)[self.rows] if self.served.size else received[:0]

    def rate(self, snir: Floats) -> Floats:
        """The rate in bit/s of each served ONU, from its SNIR."""
        return self.front_end.rate(snir, self.channel.factor_of(self.served))


def _column(target: Floats) -> Floats:
    """Targets as a column. Equal targets become a single row, which saves a pass over every SNIR."""
    return target[:, None] if np.count_nonzero(target != target[:1]) else target[:1, None]
