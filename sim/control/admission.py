"""The OLT's record of whom it serves, kept by the overload policy."""

from typing import NamedTuple

import numpy as np

from models.arrays import Floats, Ints, Mask, frozen
from models.problem import Problem
from sim.control.overload import Overload
from sim.devices.olt import ChannelState


class Grant(NamedTuple):
    """The ONUs that the controller may command, and those that the OLT must mute or wake itself."""

    ids: Ints
    names: tuple[str, ...]
    target: Floats
    problem: Problem
    mute: Ints
    wake: Ints


class Admission:
    def __init__(self, overload: Overload, size: int) -> None:
        self.overload = overload
        self._judged = np.zeros(size, dtype=np.intp)
        self._refused = np.zeros(size, dtype=bool)
        self._latest: tuple[ChannelState, Floats, Grant] | None = None
        self.backoff = 1.0
        self.revision = 0
        self.requests, self.refusals, self.drops = (np.zeros(size, dtype=np.intp) for _ in range(3))
        self.turned_away = 0
        """Arrivals that found no idle ONU or no free codeword."""

    def blocked(self, channel: ChannelState) -> Mask:
        refused = self._refused & (self._judged == channel.session) & ~channel.stuck
        return channel.heard & (refused | channel.muted)

    def review(self, channel: ChannelState, gain: Floats) -> Grant:
        """Apply the policy to the channel as the OLT knows it."""
        if self._latest is None or self._latest[0] is not channel or self._latest[1] is not gain:
            self._latest = channel, gain, self._grant(channel, gain, self._decide(channel, gain))
        return self._latest[2]

    def _decide(self, channel: ChannelState, gain: Floats) -> Mask:
        asking = channel.heard & ~channel.stuck
        ids = np.flatnonzero(asking)
        new = asking & (self._judged != channel.session)
        claims = (channel.session, self._refused | new, -channel.target, -channel.priority)
        queue = np.lexsort([claim[ids] for claim in claims])
        chosen, self.backoff = self.overload.decide(channel.problem(ids, gain), queue)
        refused = asking.copy()
        refused[ids[chosen]] = False
        self.refusals += new & refused
        self.drops += ~new & refused & ~self._refused
        self._judged[ids], self._refused[ids] = channel.session[ids], refused[ids]
        self.revision += 1
        return asking & ~refused

    def _grant(self, channel: ChannelState, gain: Floats, admitted: Mask) -> Grant:
        ids = frozen(np.flatnonzero(admitted & channel.lit))
        return Grant(
            ids=ids,
            names=tuple(map(channel.plant.names.__getitem__, ids.tolist())),
            target=frozen(channel.target[ids] / self.backoff),
            problem=channel.problem(ids, gain).backed_off(self.backoff),
            mute=np.flatnonzero(channel.lit & ~channel.stuck & ~admitted),
            wake=np.flatnonzero(admitted & channel.muted),
        )
