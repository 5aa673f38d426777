"""The largest set of users that can meet their targets together.

Each user's received power may be anywhere from its `weakest` to its `strongest`.
"""

from bisect import bisect_left
from collections.abc import Callable
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints
from models.plant.front_end import FrontEnd
from models.problem.optimum import is_feasible
from models.receivers.linear import LinearResponse
from models.receivers.response import Response

_LEAST_SPANS = 200
_CELLS = 20_000_000
_LEVELS = 16
_ZOOMS = 4


class Count(NamedTuple):
    users: int
    proven: bool
    """Whether no larger number is possible."""


def last_that_fits(fits: Callable[[int], bool], low: int, high: int) -> int:
    """By bisection, from `low`, which is known to fit, up to `high`."""
    return low + bisect_left(range(low + 1, high + 1), True, key=lambda count: not fits(count))


def largest_set(front_end: FrontEnd, target: Floats, weakest: Floats, strongest: Floats, most: int) -> Count:
    """Up to `most` users. Where targets or lasers' ranges differ, the count may be a lower bound."""
    usable = front_end.snir(strongest[None])[0] >= target
    order = np.flatnonzero(usable)[np.lexsort((weakest[usable], strongest[usable]))]
    target, weakest, strongest, most = target[order], weakest[order], strongest[order], min(most, order.size)
    if not most:
        return Count(0, proven=True)
    if (target == target[0]).all() and (np.diff(weakest) >= 0).all():
        return Count(_longest_run(front_end.response, target[0], weakest, strongest, most), proven=True)
    if isinstance(front_end.response, LinearResponse):
        return _branch_and_bound(front_end.response, target, weakest, strongest, most)
    return _cheapest_first(front_end, target, weakest, strongest, most)


def _branch_and_bound(response: LinearResponse, target: Floats, weakest: Floats, strongest: Floats, most: int) -> Count:
    """Over the level T = χ·Σr + N, where r is received power, with the most promising span of levels first.

    User i needs r_i ≥ share_i·T, so it can stand any level up to strongest_i/share_i. At a given level the
    cheapest such users fit best, and a best set always works at the highest level that one of them stands.
    """
    share = response.share(target)
    stands = strongest / share
    levels = np.unique(stands)

    def bound(first: int, last: int) -> int:
        able, high = stands >= levels[first], levels[last]
        cost = np.sort(np.maximum(weakest[able], share[able] * high))
        return min(most, int(np.searchsorted(response.coupling * np.cumsum(cost) + response.noise, high, side="right")))

    best, spans = 1, [(-most, 0, levels.size - 1)]
    for _ in range(max(_LEAST_SPANS, _CELLS // target.size)):
        if not spans or -spans[0][0] <= best:
            return Count(best, proven=True)
        _, first, last = heappop(spans)
        middle = (first + last) // 2
        best = max(best, bound(middle, middle))
        for span in ((first, middle - 1), (middle + 1, last)):
            if span[0] <= span[1]:
                heappush(spans, (-bound(*span), *span))
    return Count(best, proven=False)


def _cheapest_first(front_end: FrontEnd, target: Floats, weakest: Floats, strongest: Floats, most: int) -> Count:
    """Two sums couple the users, so there is no one level to search. A likely order is tried on the true problem."""

    def fits(users: Ints) -> bool:
        """A path gain of 1 makes the problem's powers received ones."""
        bounds = weakest[users], strongest[users]
        if np.array_equal(*bounds):
            return bool((front_end.snir(strongest[users]) >= target[users]).all())
        return is_feasible(front_end.problem(np.ones(users.size), target[users], *bounds, np.empty(0)))

    if most == target.size and fits(np.arange(most)):
        return Count(most, proven=True)
    queue, expected = _queue(front_end.response, target, weakest, strongest)
    found = _search_from(lambda count: fits(queue[:count]), min(expected, most), most)
    # The same users with the lowest target and the lowest floor among them are at least as many.
    floors = np.minimum.accumulate(weakest[::-1])[::-1]
    bound = _longest_run(front_end.response, target.min(), floors, strongest, most)
    return Count(found, proven=found >= bound or found + 1 == target.size == most)


def _longest_run(response: Response, target: float, weakest: Floats, strongest: Floats, most: int) -> int:
    """With one target and both bounds in rising order, a best set is a run of neighbours.

    Its first user is best off at its strongest, with each of the others at that power or else at its own weakest.
    """
    first = np.arange(strongest.size)
    lifted = np.maximum(np.searchsorted(weakest, strongest, side="right"), first + 1)
    sums, squares = (np.append(0.0, np.cumsum(each)) for each in (weakest, weakest * weakest))

    def fits(count: int) -> bool:
        starts = strongest.size - count + 1
        own, end = strongest[:starts], first[:starts] + count
        split = np.minimum(lifted[:starts], end)
        equal = split - first[:starts] - 1
        others, squared = sums[end] - sums[split] + equal * own, squares[end] - squares[split] + equal * own * own
        return bool((response.snir(own, others, squared) >= target).any())

    return most if fits(most) else last_that_fits(fits, 1, most - 1)


def _queue(response: Response, target: Floats, weakest: Floats, strongest: Floats) -> tuple[Ints, int]:
    """The users, cheapest first at the level of interference that seems to hold the most, and how many that is."""
    targets, kind = np.unique(target, return_inverse=True)
    low, high = np.maximum(response.ranged(targets, np.empty(0))[kind], weakest).min(), strongest.sum()
    # Σr²/(Σr)² is not known before the set is, so each pass takes it from the one before.
    evenness, best, queue = np.full((_LEVELS, 1), 2 / target.size), 0, np.argsort(weakest)
    for _ in range(_ZOOMS):
        levels = low * (high / low) ** np.linspace(0, 1, _LEVELS)[:, None]
        for _ in range(2):
            needed = response.needed(targets, levels, levels**2 * evenness)[:, kind]
            cost = np.where(needed <= strongest, np.maximum(needed, weakest), np.inf)
            ordered = np.sort(cost)
            taken = np.where(np.cumsum(ordered, axis=1) <= levels, ordered, 0.0)
            total = taken.sum(axis=1, keepdims=True)
            squares = (taken * taken).sum(axis=1, keepdims=True)
            evenness = np.divide(squares, total**2, out=np.ones_like(total), where=total > 0)
        counts = np.count_nonzero(taken, axis=1)
        row = int(counts.argmax())
        if counts[row] >= best:
            best, queue = int(counts[row]), np.lexsort((needed[row] / strongest, cost[row]))
        low, high = levels[max(row - 2, 0), 0], levels[min(row + 2, _LEVELS - 1), 0]
        evenness = np.full_like(evenness, evenness[row, 0])
    return queue, best + 1


def _search_from(fits: Callable[[int], bool], guess: int, most: int) -> int:
    """The largest count that fits, by strides that double from a good guess."""
    low, high, stride = 1, most, 1
    while low < guess <= high:
        if fits(guess):
            low, guess = guess, guess + stride
        else:
            high, guess = guess - 1, guess - stride
        stride *= 2
    return last_that_fits(fits, low, high)
