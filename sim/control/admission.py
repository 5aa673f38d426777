"""Admission control: which ONUs the OLT serves, and at which targets."""

from collections.abc import Callable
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
"""A multiple of the optimum gives powers that stay feasible while a channel estimate wavers."""


class Grant(NamedTuple):
    """What the overload policy has decided for one epoch."""

    ids: Ints
    """The ONUs that the controller may command. `names`, `target` and `problem` are theirs."""
    names: tuple[str, ...]
    target: Floats
    """Their linear SNIR targets, after any back-off."""
    problem: Problem
    mute: Ints
    """The blocked ONUs whose lasers are still on, which the OLT must switch off."""
    wake: Ints
    """The muted ONUs that have been admitted again, which the OLT must switch on."""


class Admission:
    """Applies the overload policy in each epoch, remembers which ONUs it has blocked, and counts the refusals.

    Arrays have an entry for each installed ONU.
    """

    def __init__(self, overload: Overload, model: FrontEnd, size: int, on_change: Callable[[], None]) -> None:
        """`model` is the front end that the OLT believes in. `on_change` is called after each change of `revision`."""
        self.overload, self._model, self._on_change = overload, model, on_change
        self._judged = np.zeros(size, dtype=np.intp)
        """The session in which each ONU was last admitted or refused. One in another session is a newcomer."""
        self._refused = np.zeros(size, dtype=bool)
        self._latest: tuple[ChannelState, Floats, Grant] | None = None
        self._ample: Floats | None = None
        self.backoff = 1.0
        """The linear factor by which all targets are lowered. It is 1 without back-off."""
        self.revision = 0
        """Counts the changes in which ONUs are blocked or degraded, and in the controller's own targets."""
        self.requests, self.refusals, self.drops = (np.zeros(size, dtype=np.intp) for _ in range(3))
        self._chosen: tuple[Floats, Ints] | None = None
        """The targets that the controller chose, and the session for which each holds."""
        self._choices = 0
        self.turned_away = 0
        """Arrivals that found no idle ONU or no free codeword."""

    def blocked(self, channel: ChannelState) -> Mask:
        """Whether each ONU is blocked: the policy has refused it, or its laser is still muted."""
        refused = self._refused & (self._judged == channel.session) & ~channel.stuck
        return channel.heard & (refused | channel.muted)

    def choose_targets(self, channel: ChannelState, ids: Ints, target: Floats | None) -> None:
        """Note the targets that the controller chose for the ONUs `ids`, or with None that it chose none.

        A target holds until the controller's next answer, or until its ONU leaves.
        """
        before, self._chosen = self._chosen, None
        if target is not None:
            self._choices += 1
            self._chosen = np.zeros(channel.session.size), np.full(channel.session.size, -1)
            self._chosen[0][ids], self._chosen[1][ids] = target, channel.session[ids]
        if before is not self._chosen and not (before and self._chosen and np.array_equal(before, self._chosen)):
            self._revise()

    def targets(self, channel: ChannelState) -> tuple[Floats, Mask | bool]:
        """The linear target that each ONU is judged against, and whether each counts as degraded."""
        if self._chosen is None:
            return channel.target, self.backoff > 1
        own = self._chosen[1] == channel.session
        target = np.where(own, self._chosen[0], channel.target)
        return target, np.where(own, target < channel.target * (1 - _ROUND_OFF), self.backoff > 1)

    def totals(self) -> dict[str, Any]:
        """The counts of admission for `result.totals`."""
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
        """Apply the policy to the channel, with the path gains that the OLT believes in.

        The last decision is reused for as long as neither changes.
        """
        if self._latest is None or self._latest[0] is not channel or self._latest[1] is not gain:
            self._latest = channel, gain, self._renewed(channel, gain) or self._decide(channel, gain)
        return self._latest[2]

    def _renewed(self, channel: ChannelState, gain: Floats) -> Grant | None:
        """The last grant with new path gains, if every ONU was served and still can be. Otherwise None.

        Estimated gains change in every epoch. If some known powers still meet all targets, no new solve is needed.
        """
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
        """Run the policy on all ONUs that ask for service, and count those that it refuses or drops."""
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
        has_changed = (refused != (self._refused & asking & ~new)).any() or (backoff > 1) != (self.backoff > 1)
        self._judged[ids], self._refused[ids], self.backoff = channel.session[ids], refused[ids], backoff
        if has_changed:
            self._revise()
        admitted = asking & ~refused
        return self._grant(channel, admitted, problem, np.flatnonzero((admitted & channel.lit)[ids]), ids)

    def _revise(self) -> None:
        self.revision += 1
        self._on_change()

    def _grant(self, channel: ChannelState, admitted: Mask, problem: Problem, kept: Ints, asking: Ints) -> Grant:
        """`problem` is that of the ONUs `asking`. `kept` holds the places in it of those that the controller gets."""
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
