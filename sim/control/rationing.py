"""A control channel that carries only so many messages in an epoch, and the order in which they get their places."""

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from models.common.rounding import to_binary_digits


class Ration:
    """Gives out the places of each epoch. There is no queue: a message that gets no place is dropped."""

    def __init__(self, limit: int, largest_first: bool, size: int) -> None:
        """`size` is the number of installed ONUs."""
        self._limit, self._largest_first, self._size = limit, largest_first, size
        self._last_served, self._room = -1, limit

    def begin_epoch(self) -> None:
        self._room = self._limit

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
        self._room -= int(np.count_nonzero(leaves))
        return leaves
