"""The planner's step. docs/background/algorithms.md describes it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from controllers.base import Command, Controller, Observation, carry_over, with_margin
from controllers.margin import Margin
from controllers.planning.model import Model
from controllers.planning.rollout import Policy, Rollouts
from models.common.arrays import Floats, Ints
from models.problem.problem import Problem

_GROUPS = 8
"""The descent takes the ONUs in this many groups, by round trip. More would cost FLOPs and gain little."""
_GUARD_DB = 0.5
"""The margin under churn. On the bundled `churn` it absorbs most newcomers."""
_CHURN_ARRIVALS, _CHURN_EPOCHS = 3, 25
"""So many separate arrivals in so many epochs count as churn. A start and one join must not."""


class _Sent(NamedTuple):
    """One epoch's commands, and the time at which the OLT will see each."""

    ids: Ints
    power: Floats
    seen_at: Floats


class Planner(Controller):
    """Plans the way to the optimum, so that the ONUs lose little on the way. It needs no tuning.

    A solver goes straight for the optimum, so a loud newcomer drowns each ONU that was turned down before it. The
    planner first gets every ONU into the QoS band, at a higher power if that is quicker. Then it descends.

    Args:
        margin_db: How far above the targets to aim, in dB, where there is room.
    """

    flops: float = 0.0

    def __init__(self, *, margin_db: float = 0.0) -> None:
        self.set_common_options(margin_db=margin_db)
        self.reset()

    def reset(self) -> None:
        self.flops, self._policy, self._guard = 0.0, Policy(), Margin(_GUARD_DB)
        self._sent: list[_Sent] = []
        self._arrivals: list[float] = []
        self._ids: Ints = np.empty(0, dtype=np.intp)
        self._extra = np.empty(0)
        self._known: tuple[Problem, Floats, Model] | None = None

    def step(self, obs: Observation) -> Command:
        """Predict the settings from `obs`. If some ONU will be short, recover. If none will, descend."""
        model = self._model(with_margin(self, obs))
        self._sent = [sent for sent in self._sent if (sent.seen_at > obs.time).any()]
        power = self._predict(obs, np.inf)
        if not model.is_feasible:
            new = model.reach(power, model.best)
        elif (np.abs(power - model.best) <= 1e-9 * power).all():
            new = power
        elif model.short(power).any():
            rollouts = Rollouts(model, obs, power)
            self._policy = rollouts.cheapest(self._policy)
            new = rollouts.first_step(self._policy)
        else:
            new, self._policy = self._descend(model, obs, power), Policy()
        moved = new != power
        self._sent.append(_Sent(obs.ids[moved], new[moved], obs.time + obs.compute_delay + obs.round_trip[moved]))
        self.flops, model.flops = self.flops + model.flops, 0.0
        return Command(new, urgency=np.abs(np.log(new / power)))

    def _model(self, obs: Observation) -> Model:
        """The model of this epoch. It is made anew only if something has changed."""
        problem = self._guard.applied(obs.problem)[1] if self._is_churning(obs) else obs.problem
        extra = self._lasting_light(obs)
        self._ids = obs.ids
        if self._known is None or problem is not self._known[0] or (extra != self._known[1]).any():
            self._known = problem, extra, Model(obs, problem, extra)
        return self._known[2]

    def _is_churning(self, obs: Observation) -> bool:
        """Whether ONUs keep arriving. The light of one join may take more than an epoch to come in, and counts once."""
        self._arrivals = [time for time in self._arrivals if obs.time - time < _CHURN_EPOCHS * obs.period]
        if obs.ids is not self._ids and not np.isin(obs.ids, self._ids).all():
            since = obs.time - max(self._arrivals, default=-np.inf)
            if since > obs.period + obs.round_trip.max():
                self._arrivals.append(obs.time)
        return len(self._arrivals) >= _CHURN_ARRIVALS

    def _lasting_light(self, obs: Observation) -> Floats:
        """What each laser has emitted beyond its setting for two epochs. A shorter pulse ends before any answer."""
        before = carry_over(self._extra, self._ids, obs.ids, 0.0)
        self._extra = np.maximum(obs.power - obs.set_power, 0.0)
        return np.minimum(before, self._extra)

    def _predict(self, obs: Observation, time: float) -> Floats:
        """The settings that the OLT will see at a later `time`, given the commands in flight."""
        power = obs.set_power.copy()
        for sent in self._sent:
            due = (sent.seen_at > obs.time) & (sent.seen_at <= time)
            power = carry_over(sent.power[due], sent.ids[due], obs.ids, power)
        return power

    def _descend(self, model: Model, obs: Observation, power: Floats) -> Floats:
        """Go towards the optimum in the order in which the commands arrive, and take no ONU out of the band."""
        chosen = np.argsort(-np.abs(np.log(power / model.best)), kind="stable")[: obs.commands_allowed]
        chosen = chosen[np.argsort(obs.round_trip[chosen], kind="stable")]
        new, is_done = power.copy(), np.zeros(power.size, dtype=bool)
        for group in np.array_split(chosen, min(_GROUPS, chosen.size)):
            first_arrival = obs.time + obs.compute_delay + obs.round_trip[group[0]]
            by_then = np.where(is_done, new, np.maximum(self._predict(obs, first_arrival), power))
            new[group], is_done[group] = model.reach(power, np.maximum(model.best, model.edge(by_then)))[group], True
        return new
