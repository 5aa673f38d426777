"""The OLT's record of whom it serves, kept by the overload policy."""

from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, Mask, frozen
from models.plant.front_end import FrontEnd
from models.problem.optimum import optimum
from models.problem.problem import Problem
from sim.control.overload import Overload, queue
from sim.devices.olt import ChannelState

_ROUND_OFF = 1e-9
_AMPLE = 4.0


class Grant(NamedTuple):
    """The ONUs that the controller may command, and those that the OLT must mute or wake itself."""

    ids: Ints
    names: tuple[str, ...]
    target: Floats
    problem: Problem
    mute: Ints
    wake: Ints


class Admission:
    def __init__(self, overload: Overload, model: FrontEnd, size: int) -> None:
        self.overload, self._model = overload, model
        self._judged = np.zeros(size, dtype=np.intp)
        self._refused = np.zeros(size, dtype=bool)
        self._latest: tuple[ChannelState, Floats, Grant] | None = None
        self._ample: Floats | None = None
        self.backoff = 1.0
        self.revision = 0
        """Counts the changes of who is blocked or degraded, and of the controller's own targets."""
        self.requests, self.refusals, self.drops = (np.zeros(size, dtype=np.intp) for _ in range(3))
        self._chosen: tuple[Floats, Ints] | None = None
        self._choices = 0
        self.turned_away = 0
        """Arrivals that found no idle ONU or no free codeword."""

    def blocked(self, channel: ChannelState) -> Mask:
        refused = self._refused & (self._judged == channel.session) & ~channel.stuck
        return channel.heard & (refused | channel.muted)

    def choose_targets(self, channel: ChannelState, ids: Ints, target: Floats | None) -> None:
        """The controller's own targets hold for these ONUs' sessions, until its next answer."""
        before, self._chosen = self._chosen, None
        if target is not None:
            self._choices += 1
            self._chosen = np.zeros(channel.session.size), np.full(channel.session.size, -1)
            self._chosen[0][ids], self._chosen[1][ids] = target, channel.session[ids]
        if before is not self._chosen and not (before and self._chosen and np.array_equal(before, self._chosen)):
            self.revision += 1

    def targets(self, channel: ChannelState) -> tuple[Floats, Mask | bool]:
        """What the ONUs are judged against, and which of them are degraded."""
        if self._chosen is None:
            return channel.target, self.backoff > 1
        own = self._chosen[1] == channel.session
        target = np.where(own, self._chosen[0], channel.target)
        return target, np.where(own, target < channel.target * (1 - _ROUND_OFF), self.backoff > 1)

    def totals(self) -> dict[str, Any]:
        requests, refused = int(self.requests.sum()) + self.turned_away, int(self.refusals.sum()) + self.turned_away
        rate = refused / requests if requests else None
        return {
            "requests": requests,
            "refused": refused,
            "dropped": int(self.drops.sum()),
            "blocking_rate": rate,
            "own_targets": self._choices,
        }

    def review(self, channel: ChannelState, gain: Floats) -> Grant:
        """Apply the policy to the channel as the OLT knows it."""
        if self._latest is None or self._latest[0] is not channel or self._latest[1] is not gain:
            self._latest = channel, gain, self._renewed(channel, gain) or self._decide(channel, gain)
        return self._latest[2]

    def _renewed(self, channel: ChannelState, gain: Floats) -> Grant | None:
        """An estimate moves in every epoch. Powers that still serve everyone prove that there is nothing to decide."""
        if self._latest is None or self._latest[0] is not channel or self.backoff > 1:
            return None
        grant = self._latest[2]
        if grant.ids.size < np.count_nonzero(channel.heard & ~channel.stuck) or not grant.ids.size:
            return None
        problem = channel.problem(self._model, grant.ids, gain, channel.target)
        if self._ample is None or not (problem.required(self._ample) <= self._ample).all():
            if (least := optimum(problem)) is None:
                return None
            self._ample = problem.clip(_AMPLE * least)
        return grant._replace(problem=problem)

    def _decide(self, channel: ChannelState, gain: Floats) -> Grant:
        asking, self._ample = channel.heard & ~channel.stuck, None
        ids = np.flatnonzero(asking)
        new = asking & (self._judged != channel.session)
        order = queue(channel.priority[ids], channel.target[ids], (self._refused | new)[ids], channel.session[ids])
        problem = channel.problem(self._model, ids, gain, channel.target)
        chosen, backoff = self.overload.decide(problem, order)
        refused = asking.copy()
        refused[ids[chosen]] = False
        self.refusals += new & refused
        self.drops += ~new & refused & ~self._refused
        if (refused != (self._refused & asking & ~new)).any() or (backoff > 1) != (self.backoff > 1):
            self.revision += 1
        self._judged[ids], self._refused[ids], self.backoff = channel.session[ids], refused[ids], backoff
        admitted = asking & ~refused
        return self._grant(channel, admitted, problem, np.flatnonzero((admitted & channel.lit)[ids]), ids)

    def _grant(self, channel: ChannelState, admitted: Mask, problem: Problem, kept: Ints, asking: Ints) -> Grant:
        ids = frozen(asking[kept])
        problem = problem if kept.size == asking.size else problem.take(kept)
        return Grant(
            ids=ids,
            names=tuple(map(channel.plant.names.__getitem__, ids.tolist())),
            target=frozen(channel.target[ids] / self.backoff),
            problem=problem if self.backoff == 1 else problem.backed_off(self.backoff),
            mute=np.flatnonzero(channel.lit & ~channel.stuck & ~admitted),
            wake=np.flatnonzero(admitted & channel.muted),
        )
