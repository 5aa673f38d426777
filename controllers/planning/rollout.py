"""While some ONU is short: try a few policies on the model, and take the first step of the cheapest."""

from typing import NamedTuple

import numpy as np

from controllers.base import Observation
from controllers.planning.model import Model
from models.common.arrays import Floats, Mask

_LEVELS = 4
"""Common levels to try, from the optimum up to the level at which the median ONU is heard above today's light."""
_TRACKS = 1.0, 0.7
"""A tracking policy aims at each ONU's present need. 0.7 of it allows for the loud lasers that come down meanwhile."""
_GATES = 1.0, 1.4, 2.0, 2.8, 4.0, np.inf
"""Steps of 1.5 dB from "turn all the loud lasers down first" to "lift the short ONUs first"."""
_HASTE = 0.1
"""An epoch with any outage costs as much as this share of the ONUs being short, so that stragglers are not left."""
_THRIFT = 0.02
"""Ending a factor e above the optimum costs as much as this share being short for an epoch. It breaks near ties."""
_STAGES = 4
"""The times within a round trip at which the outage is counted, since near ONUs obey before far ones."""
_HORIZON = 40
"""Epochs. That lets 16 commands an epoch reach each of 128 lasers five times."""


class Policy(NamedTuple):
    """Each laser's goal is `level` times its optimum, or `track` times its present need if that is more.

    If the commands do not all fit, they go first to lasers above `gate` times their goal, then to short ONUs, and then
    to the other loud lasers.
    """

    level: float = 1.0
    track: float = 0.0
    gate: float = 2.0


class Rollouts:
    """One epoch's search, from the settings `power`."""

    def __init__(self, model: Model, obs: Observation, power: Floats) -> None:
        self._model, self._power, self._short = model, power, model.short(power)
        self._room = obs.commands_allowed or model.size
        nearest, spread = obs.round_trip.min(), np.ptp(obs.round_trip)
        self._arrived = [obs.round_trip <= nearest + (stage + 0.5) / _STAGES * spread for stage in range(_STAGES)]
        self._in_transit = min(spread / obs.period, 1.0)
        """The share of an epoch in which only some of its commands have arrived."""
        self._costs: dict[Policy, float] = {}

    def cheapest(self, last: Policy) -> Policy:
        """The last epoch's winner goes first, so that a plan is never lost. Then vary the goal, and then the gate."""
        model = self._model
        top = max(min(np.median(model.need(self._power) / model.best), np.min(model.p_max / model.best)), 1.0)
        goals = [*((level, 0.0) for level in np.geomspace(1, top, _LEVELS).tolist()), *((1.0, it) for it in _TRACKS)]
        best = min([last, *(Policy(*goal, last.gate) for goal in goals)], key=self._cost)
        if self._room < model.size:
            best = min([best, *(best._replace(gate=gate) for gate in _GATES)], key=self._cost)
        return best

    def first_step(self, policy: Policy) -> Floats:
        return self._step(self._power, self._short, policy)

    def _cost(self, policy: Policy) -> float:
        if policy not in self._costs:
            self._costs[policy] = self._roll_out(policy, min(self._costs.values(), default=np.inf))
        return self._costs[policy]

    def _roll_out(self, policy: Policy, to_beat: float) -> float:
        """The cost, in user·epochs, of following a policy until no ONU is short. It gives up at `to_beat`."""
        model, power, short, cost = self._model, self._power, self._short, 0.0
        for _ in range(_HORIZON):
            before, power = power, self._step(power, short, policy)
            if (power == before).all():
                return np.inf
            short = model.short(power)
            on_the_way = sum(np.count_nonzero(model.short(np.where(it, power, before))) for it in self._arrived)
            cost += self._in_transit * on_the_way / _STAGES + (1 - self._in_transit) * np.count_nonzero(short)
            if not short.any() or (cost := cost + _HASTE * model.size) >= to_beat:
                break
        return cost + _THRIFT * model.size * np.log(max(power.sum() / model.best.sum(), 1))

    def _step(self, power: Floats, short: Mask, policy: Policy) -> Floats:
        """The settings after one epoch of a policy."""
        model, goal = self._model, policy.level * self._model.best
        if policy.track:
            goal = np.minimum(np.maximum(goal, policy.track * model.need(power)), model.p_max)
        new = model.reach(power, goal)
        if self._room < model.size:
            excess = power / goal
            is_loud, is_lifted = new < power * (1 - 1e-9), short & (new > power)
            # Of the short ONUs, those furthest below their goal go first.
            rank = np.where(is_loud, excess, is_lifted * (min(policy.gate, 1e9) + 1e-3 / (1 + excess)))
            waiting = np.argsort(-rank, kind="stable")[self._room :]
            new[waiting] = power[waiting]
            model.flops += model.size * (8 + np.log2(model.size))
        return new
