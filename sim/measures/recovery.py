"""When a network is back inside a band, and whether that lasts."""

from typing import Literal

import numpy as np

from models.common.arrays import Ints, Mask

RecoveryStatus = Literal["recovered", "not recovered", "unsteady", "ongoing", "stopped"]

_LASTING = 2
"""The last stay inside a band counts as a recovery only if it is this many times as long as each earlier stay."""


class Crossings:
    """The times at which the network crossed a band's edge in one window, in ticks."""

    def __init__(self, start: int, outside: bool) -> None:
        """`start` is when the window begins. `outside` says whether the window before it ended outside the band."""
        self._start, self._began_outside, self.outside = start, outside, outside
        self._times: list[int] = []

    def add(self, instants: Ints, outside: Mask) -> None:
        """Note the crossings among some `instants`.

        `outside` says for each whether the network was outside the band.
        """
        if np.count_nonzero(outside) == self.outside * outside.size:
            return
        self._times += instants[outside != np.concatenate([[self.outside], outside[:-1]])].tolist()
        self.outside = bool(outside[-1])

    @property
    def exits(self) -> int:
        """How often the network left the band in this window."""
        return len(self._times[self._began_outside :: 2])

    @property
    def first_return(self) -> int | None:
        """The ticks from the window's start until the network first came back into the band. None if it never did."""
        entries = self._times[not self._began_outside :: 2]
        return entries[0] - self._start if entries else None

    def recovery(self, calm_from: int, end: int) -> tuple[int | None, RecoveryStatus]:
        """The ticks from the window's start until the network last entered the band, or None, and the status.

        A network that keeps leaving the band may happen to be inside it at the window's `end`. So the last stay counts
        only if it is at least twice as long as each earlier stay. An earlier stay is measured from `calm_from`, when
        the disturbance was over.
        """
        turns = np.array([self._start] * (not self._began_outside) + self._times, dtype=np.int64)
        entries, exits = turns[::2], turns[1::2]
        earlier = exits - np.maximum(entries[: exits.size], calm_from)
        if self.outside:
            came_back = (earlier > 0) & (entries > self._start)
            return None, "unsteady" if came_back.any() else "not recovered"
        if end - entries[-1] < _LASTING * earlier.max(initial=0):
            return None, "unsteady"
        return int(entries[-1]) - self._start, "recovered"
