"""A control channel that carries only so many messages in an epoch, and the order in which they get their places."""

from bisect import bisect_left
from itertools import dropwhile
from math import ceil
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from models.common.rounding import to_binary_digits


class _Turn(NamedTuple):
    """What became of some messages that competed for the channel."""

    time: int
    sent: Ints
    """The ids of the ONUs whose messages left."""
    deferred: int


class Ration:
    """Gives out the places of each epoch. There is no queue: a message that gets no place is dropped."""

    def __init__(self, limit: int, largest_first: bool, size: int, epoch: int, lag: int) -> None:
        """`size` is the number of installed ONUs. `lag` is the longest wait for a command's effect. Times are ticks."""
        self._lag = lag
        self._limit, self._largest_first, self._size, self._epoch = limit, largest_first, size, epoch
        self._last_served, self._time, self._room = -1, 0, limit
        self._turns: list[_Turn] = []

    def begin_epoch(self, time: int) -> None:
        self._time, self._room = time, self._limit

    def for_the_olt(self, ids: Ints, mutes: Mask) -> Mask:
        """Which of the OLT's own commands leave. Lasers are muted before others are woken."""
        return self._take(ids, np.argsort(~mutes, kind="stable"))

    def in_turn(self, ids: Ints, factor: Floats | None = None, urgency: Floats | None = None) -> Mask:
        """Which of the messages to the ONUs `ids` leave.

        Args:
            ids: The ONUs, in rising order.
            factor: Each command's power over its laser's setting. Reports have none, and always go in round robin.
            urgency: The controller's own order, if it gave one. The highest goes first.
        """
        keys: list[Floats | Ints]
        if self._largest_first and factor is not None:
            # Changes that differ only by round-off are a tie, which the stable sort gives to the lower id.
            keys = [-to_binary_digits(np.maximum(factor, 1 / factor), 32)]
        else:
            keys = [(ids - self._last_served - 1) % self._size]
        order = np.lexsort(keys if urgency is None else [*keys, -urgency])
        if served := order[: self._room].tolist():
            self._last_served = int(ids[served[-1]])
        return self._take(ids, order)

    def _take(self, ids: Ints, order: Ints) -> Mask:
        leaves = np.zeros(ids.size, dtype=bool)
        leaves[order[: self._room]] = True
        sent = ids[leaves]
        self._room -= sent.size
        if ids.size:
            self._turns.append(_Turn(self._time, sent, ids.size - sent.size))
        return leaves

    def least_time(self, start: int, over: int, back: int | None, end: int) -> int | None:
        """The ticks from an event at `start` until the commands of its recovery could all have left, at the earliest.

        That is one command for each ONU that got any before the network was `back`, from the first epoch in which one
        had to wait. If the network was not back by the window's `end`, it is one for each ONU that was waiting.

        It is None unless the limit is what held the recovery back. So commands must have waited until just before the
        network was back, and after the disturbance was `over`. Or else there was no time for them all.
        """
        first, last = (
            bisect_left(self._turns, time, key=lambda turn: turn.time)
            for time in (start, end if back is None else back)
        )
        turns = list(dropwhile(lambda turn: not turn.deferred, self._turns[first:last]))
        if not turns:
            return None
        last_wait = max(turn.time for turn in turns if turn.deferred)
        if back is not None and (back - last_wait > 2 * self._epoch + self._lag or back - over < self._epoch):
            return None
        onus = np.unique(np.concatenate([turn.sent for turn in turns])).size
        if back is None:
            onus = max(onus, *(turn.sent.size + turn.deferred for turn in turns))
        leaves = turns[0].time + (ceil(onus / self._limit) - 1) * self._epoch
        return leaves - start if onus > self._limit and leaves >= (end if back is None else over) else None
