"""A promising order in which to admit unlike ONUs, on a non-linear receiver."""

import numpy as np

from models.capacity.users import Users, kinds
from models.common.arrays import Ints
from models.plant.front_end import FrontEnd

_LEVELS = 16
_ZOOMS = 4


def cheapest_first(front_end: FrontEnd, users: Users) -> tuple[Ints, int]:
    """Sort the ONUs by the interference that they add, and estimate how many of the first can be served.

    The order depends on the total received power. A grid of totals is tried, and refined around the one that holds the
    most ONUs.
    """
    first, kind = kinds(users.target, users.length_factor)
    targets, lengths = users.target[first], front_end.lengths(users.length_factor)
    weakest, strongest, weight = users.weakest, users.strongest, np.broadcast_to(lengths.in_squares, users.size)
    alone = front_end.ranged(targets, np.empty(0), users.length_factor[first])[kind]
    low, high = np.maximum(alone, weakest).min(), strongest.sum()
    # The evenness Σr²/(Σr)² depends on which ONUs are taken, so each pass uses that of the pass before.
    evenness, best, queue = np.full((_LEVELS, 1), 2 / users.size), 0, np.argsort(weakest, kind="stable")
    for _ in range(_ZOOMS):
        levels = low * (high / low) ** np.linspace(0, 1, _LEVELS)[:, None]
        for _ in range(2):
            needed = front_end.response.needed(targets, levels, levels**2 * evenness)[:, kind] / lengths.factor
            power = np.where(needed <= strongest, np.maximum(needed, weakest), np.inf)
            cost = power * np.sqrt(weight)
            order = np.argsort(cost, kind="stable")
            ordered = np.take_along_axis(power, order, axis=1)
            taken = np.where(np.cumsum(ordered, axis=1) <= levels, ordered, 0.0)
            total = taken.sum(axis=1, keepdims=True)
            squares = (weight[order] * taken * taken).sum(axis=1, keepdims=True)
            evenness = np.divide(squares, total**2, out=np.ones_like(total), where=total > 0)
        counts = np.count_nonzero(taken, axis=1)
        row = int(counts.argmax())
        if counts[row] >= best:
            best, queue = int(counts[row]), np.lexsort((needed[row] / strongest, cost[row]))
        low, high = levels[max(row - 2, 0), 0], levels[min(row + 2, _LEVELS - 1), 0]
        evenness = np.full_like(evenness, evenness[row, 0])
    return queue, best + 1
