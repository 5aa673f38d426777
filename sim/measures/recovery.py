"""When a network is back inside a band, and whether that lasts."""

from typing import Literal

import numpy as np

from models.common.arrays import Ints, Mask

Verdict = Literal["recovered", "not recovered", "unsteady", "ongoing", "stopped"]

_LASTING = 2


class Crossings:
    """The times at which the network crossed a band's edge in one window, in ticks."""

    def __init__(self, start: int, outside: bool) -> None:
        """`outside` is how the window before ended."""
        self._start, self._began_outside, self.outside = start, outside, outside
        self._times: list[int] = []

    def add(self, instants: Ints, outside: Mask) -> None:
        if np.count_nonzero(outside) == self.outside * outside.size:
            return
        self._times += instants[outside != np.concatenate([[self.outside], outside[:-1]])].tolist()
        self.outside = bool(outside[-1])

    @property
    def exits(self) -> int:
        return len(self._times[self._began_outside :: 2])

    def recovery(self, calm_from: int, end: int) -> tuple[int | None, Verdict]:
        """The time from the window's start to the last entry, if that stay is twice as long as each earlier one.

        Only the part of an earlier stay counts that lies after `calm_from`, when the disturbance was over.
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
