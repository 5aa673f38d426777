"""What the light is judged against: who is served, their targets, and the optimum of the true channel."""

from functools import cached_property
from math import inf, log10
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from models.common.units import from_db
from models.problem.optimum import optimum
from sim.control.admission import Admission
from sim.devices.olt import ChannelState
from sim.measures.settings import MetricSettings
from sim.measures.trace import State

_MOST_CELLS = 500_000
"""The most powers that the optima of one batch may hold."""


class Conditions:
    """The channel and the OLT's admissions during one batch. They are cheap to note, and `reference` follows later.

    ONUs may come on in the course of a batch, so that a join of a hundred ONUs is one batch and not a hundred.
    """

    def __init__(self, channel: ChannelState, admission: Admission, settings: MetricSettings) -> None:
        self.channel, self.settings = channel, settings
        self.revision, self.overload = admission.revision, admission.overload
        self.targets, self.degraded = admission.targets(channel)
        """The targets in force for all installed ONUs: the scenario's, unless the controller chose its own."""
        self.blocked = admission.blocked(channel)
        self.newcomers: list[tuple[int, Ints, ChannelState]] = []
        """The times in this batch at which ONUs came on, each with their ids and the channel until then."""

    def extend(self, channel: ChannelState, time: int) -> bool:
        """Go on with a new channel, if all that has changed is that ONUs have come on. Returns whether that is so."""
        is_full = len(self.newcomers) * self.blocked.size > _MOST_CELLS
        if is_full or (ids := channel.newcomers_since(self.channel)) is None or self.blocked.any():
            return False
        self.newcomers.append((time, ids, self.channel))
        self.channel = channel
        vars(self).pop("reference", None)
        return True

    @cached_property
    def reference(self) -> "Reference":
        """The reference once all the newcomers have come on."""
        return Reference(self, self.channel)


class Optimum(NamedTuple):
    """The least powers of the true channel for some served ONUs. Powers are in watts."""

    power: Floats
    """Each served ONU's optimal launch power, for the targets in force. It is 0 for one that has not come on yet."""
    total: float
    scenario_total: float
    """The optimum's sum power for the scenario's targets."""
    overloaded: bool
    backoff_db: float


class Reference:
    """The served ONUs, their targets and their optimal powers, on one state of the channel.

    `lit`, `served` and `cut_off` hold ONU ids. Light comes as a matrix, with a row for each ONU of `lit` and a column
    for each instant.
    """

    def __init__(self, conditions: Conditions, channel: ChannelState) -> None:
        self.channel = channel
        self.front_end, self.all_targets, self._overload = (
            channel.plant.front_end,
            conditions.targets,
            conditions.overload,
        )
        self.qos_band = from_db(-conditions.settings.qos_band_db)
        """The least SNIR over target that is inside the QoS band, as a linear ratio."""
        self.settling_band = band = conditions.settings.settling_band_percent / 100
        self._find_served(conditions.blocked, conditions.degraded)
        self.optimum = self.optimum_of(np.ones(self.served.size, dtype=bool))
        best = self.optimum.power
        self.settled = self._for_lit(best * (1 - band), -inf), self._for_lit(best * (1 + band), inf)
        """The least and the most launch power inside the settling band, for each ONU with light."""

    def _find_served(self, blocked: Mask, degraded: Mask | bool) -> None:
        channel = self.channel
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

    def optimum_of(self, present: Mask, below: Floats | None = None) -> Optimum:
        """The optimum of those served ONUs that are `present`. Stuck lasers stay where they are.

        `below` may give powers that lie below it, such as the optimum of fewer ONUs, to shorten the search.
        """
        channel, overload = self.channel, self._overload
        movable = present & ~channel.stuck[self.served]
        steerable, start = self.served[movable], None if below is None else below[movable]

        def least_powers(target: Floats, start: Floats | None) -> tuple[Floats, float]:
            power, problem = (
                channel.stuck_power[self.served],
                channel.problem(self.front_end, steerable, channel.gain, target),
            )
            power[movable], backoff = overload.allocate(problem, start)
            return power, backoff

        scenario_best, backoff = best, _ = least_powers(self.all_targets, start)
        # Overload is judged by the scenario's targets, even if the controller has chosen lower ones.
        if self.all_targets is not channel.target:
            scenario_best, backoff = least_powers(channel.target, None)
        overloaded = backoff > 1 or (self.unserved > self.cut_off.size and not self._room_for_the_blocked())
        backoff_db = 10 * log10(backoff) if overload.policy == "backoff" else 0.0
        return Optimum(best, float(best.sum()), float(scenario_best.sum()), overloaded, backoff_db)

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
