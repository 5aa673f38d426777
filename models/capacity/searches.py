"""Searches for the most ONUs that can meet their targets together: the best subset, and an even spread."""

from bisect import bisect_left
from collections.abc import Callable
from heapq import heappop, heappush
from typing import NamedTuple, Self

import numpy as np

from models.common.arrays import Floats, Ints
from models.common.rounding import to_binary_digits
from models.plant.front_end import FrontEnd
from models.plant.plant import Plant
from models.problem.optimum import is_feasible
from models.receivers.lengths import Lengths
from models.receivers.linear import LinearResponse
from models.receivers.response import Response

_DIGITS = 36
"""Gains and powers that share this many binary digits are equal, so that round-off does not put them in order."""
_LIFT = 1 + 1e-9  # An ONU that meets its target exactly is served, whichever way its SNIR is rounded.
_LEVELS = 16
_ZOOMS = 4
_LEAST_SPANS = 200
_CELLS = 20_000_000
_LEAST_BUDGET = 300_000
_BUDGET_PER_ONU = 50


class Count(NamedTuple):
    """The result of a search: a number of ONUs that can be served."""

    users: int
    proven: bool
    """Whether no larger number is possible."""


class Users(NamedTuple):
    """Each ONU's linear target SNIR, its length factor, and the range of its received power in W."""

    target: Floats
    length_factor: Ints
    weakest: Floats
    strongest: Floats

    @classmethod
    def of(cls, plant: Plant) -> Self:
        """A plant's ONUs, sorted from the weakest path to the strongest. Equal paths keep the plant's order."""
        weakest, strongest = (
            to_binary_digits(_LIFT * plant.gain * each, _DIGITS) for each in (plant.p_min, plant.p_max)
        )
        order = np.argsort(to_binary_digits(plant.gain, _DIGITS), kind="stable")
        return cls(plant.target, plant.length_factor, weakest, strongest).take(order)

    @property
    def size(self) -> int:
        return self.target.size

    def take(self, users: Ints) -> Self:
        return type(self)(self.target[users], self.length_factor[users], self.weakest[users], self.strongest[users])


def kinds(target: Floats, length_factor: Ints) -> tuple[Ints, Ints]:
    """Group the ONUs by target and length factor. Return the first ONU of each group, and each ONU's group."""
    rank = np.unique(target, return_inverse=True)[1]
    _, first, kind = np.unique(rank + target.size * length_factor, return_index=True, return_inverse=True)
    return first, kind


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


def last_that_fits(fits: Callable[[int], bool], low: int, high: int) -> int:
    """The largest count from `low` to `high` that fits, found by bisection. `low` must be known to fit."""
    return low + bisect_left(range(low + 1, high + 1), True, key=lambda count: not fits(count))


def largest_set(front_end: FrontEnd, users: Users, most: int) -> Count:
    """The size of the largest set of ONUs that can be served, up to `most`.

    If the ONUs differ in target, length factor or laser range, the count may be only a lower bound.
    """
    response, alone = front_end.response, front_end.lengths(users.length_factor).own(users.strongest)
    users = users.take(np.flatnonzero(response.snir(alone, 0 * alone, 0 * alone) >= users.target))
    users, most = users.take(np.lexsort((users.weakest, users.strongest))), min(most, users.size)
    if not most:
        return Count(0, proven=True)
    lengths = front_end.lengths(users.length_factor)
    if not np.ptp(users.target) and not np.ptp(users.length_factor) and (np.diff(users.weakest) >= 0).all():
        return Count(_longest_run(response, users, lengths, most), proven=True)
    if isinstance(response, LinearResponse):
        return _branch_and_bound(response, users, lengths, most)
    return _by_trial(front_end, users, lengths, most)


def _branch_and_bound(response: LinearResponse, users: Users, lengths: Lengths, most: int) -> Count:
    """The search on the linear receiver, over the level T = Σχ_j·r_j + N, where r is received power.

    ONU i needs r_i ≥ share_i·T, so it tolerates any level up to strongest_i/share_i. At a given level, the best set
    takes the ONUs that tolerate it and add the least interference. Only the ONUs' own highest levels need to be tried,
    and the range of levels with the highest bound is split first.
    """
    share = response.share(users.target, lengths)
    stands = users.strongest / share
    levels = np.unique(stands)
    least_cost, cost_per_level = lengths.summed(users.weakest), lengths.summed(share)

    def bound(first: int, last: int) -> int:
        able, high = stands >= levels[first], levels[last]
        cost = np.sort(np.maximum(least_cost[able], cost_per_level[able] * high))
        return min(most, int(np.searchsorted(response.coupling * np.cumsum(cost) + response.noise, high, side="right")))

    best, spans = 1, [(-most, 0, levels.size - 1)]
    for _ in range(max(_LEAST_SPANS, _CELLS // users.size)):
        if not spans or -spans[0][0] <= best:
            return Count(best, proven=True)
        _, first, last = heappop(spans)
        middle = (first + last) // 2
        best = max(best, bound(middle, middle))
        for span in ((first, middle - 1), (middle + 1, last)):
            if span[0] <= span[1]:
                heappush(spans, (-bound(*span), *span))
    return Count(best, proven=False)


def _by_trial(front_end: FrontEnd, users: Users, lengths: Lengths, most: int) -> Count:
    """The search on a non-linear receiver: put the ONUs in a promising order, and find how many of the first fit.

    Interference depends on the sum of the powers and on the sum of their squares, so there is no single level to
    search.
    """

    def fits(chosen: Ints) -> bool:
        """Whether these ONUs can be served. With path gains of 1, the problem's powers are received powers."""
        target, factor, weakest, strongest = users.take(chosen)
        if np.array_equal(weakest, strongest):
            return bool((front_end.snir(strongest, factor) >= target).all())
        return is_feasible(front_end.problem(np.ones(chosen.size), target, weakest, strongest, np.empty(0), factor))

    if most == users.size and fits(np.arange(most)):
        return Count(most, proven=True)
    queue, expected = cheapest_first(front_end, users)
    found = _search_from(lambda count: fits(queue[:count]), min(expected, most), most)
    floors = np.minimum.accumulate(users.weakest[::-1])[::-1]
    bound = _longest_run(front_end.response, users._replace(weakest=floors), lengths, most)
    return Count(found, proven=found >= bound or found + 1 == users.size == most)


def _longest_run(response: Response, users: Users, lengths: Lengths, most: int) -> int:
    """The longest run of neighbours that can be served, among ONUs that are sorted by their range of received power.

    If all share one target and one length factor, no other set is larger. A run is limited by its first ONU, so that
    one is put at its strongest. The others get the same power, or their own weakest if that is higher. ONUs that differ
    are all given the lowest target and the most favourable length, and the count is then an upper bound.
    """
    target, lengths, weakest, strongest = users.target.min(), lengths.most_favourable(), users.weakest, users.strongest
    first = np.arange(users.size)
    lifted = np.maximum(np.searchsorted(weakest, strongest, side="right"), first + 1)
    sums, squares = (np.append(0.0, np.cumsum(each)) for each in (lengths.summed(weakest), lengths.squared(weakest)))

    def fits(count: int) -> bool:
        starts = users.size - count + 1
        power, end = strongest[:starts], first[:starts] + count
        split = np.minimum(lifted[:starts], end)
        equal = split - first[:starts] - 1
        others = sums[end] - sums[split] + equal * lengths.summed(power)
        squared = squares[end] - squares[split] + equal * lengths.squared(power)
        return bool((response.snir(lengths.own(power), others, squared) >= target).any())

    return most if fits(most) else last_that_fits(fits, 1, most - 1)


def _search_from(fits: Callable[[int], bool], guess: int, most: int) -> int:
    """The largest count that fits. The search steps away from `guess` with doubling strides, and then bisects."""
    low, high, stride = 1, most, 1
    while low < guess <= high:
        if fits(guess):
            low, guess = guess, guess + stride
        else:
            high, guess = guess - 1, guess - stride
        stride *= 2
    return last_that_fits(fits, low, high)


def largest_spread(front_end: FrontEnd, users: Users, most: int) -> Count:
    """The largest n up to `most` at which n ONUs, picked at even ranks of path gain, all meet their targets at p_max.

    For n = 1 the weakest ONU is picked. Some n may work although a smaller one fails, so each is tried, from the
    largest down. A search that uses up its budget of work ends with a bisection, and its count is only a lower bound.
    """

    def fits(count: int) -> bool:
        picked = (np.arange(count) * (users.size - 1) / max(count - 1, 1)).round().astype(np.intp)
        return bool(
            (front_end.snir(users.strongest[picked], users.length_factor[picked]) >= users.target[picked]).all()
        )

    budget = max(_LEAST_BUDGET, _BUDGET_PER_ONU * users.size)
    for count in _candidates(front_end, users, most)[::-1].tolist():
        if (budget := budget - count) < 0:
            return Count(last_that_fits(fits, 0, count), proven=False)
        if fits(count):
            return Count(count, proven=True)
    return Count(0, proven=True)


def _candidates(front_end: FrontEnd, users: Users, most: int) -> Ints:
    """The counts that are worth trying: those at which the weakest ONU, which is always picked, might meet its target.

    Its interference is bounded from below. The powers are replaced by a rising curve that lies under them, and on such
    a curve each pick is at least the mean of the curve since the pick before it.
    """
    counts = np.arange(1, most + 1)
    if users.size == 1:
        return counts
    response, lengths, received = front_end.response, front_end.lengths(users.length_factor), users.strongest
    terms = lengths.summed(received), lengths.squared(received)
    below = [np.minimum.accumulate(each[::-1])[::-1] for each in terms]
    others, squared = ((counts - 1) * np.trapezoid(each) / (users.size - 1) for each in below)
    own = np.full(most, lengths.own(received)[0])
    # Beat noise falls when the same total power comes from fewer ONUs, so the largest sum of squares is tried too.
    best = np.maximum(response.snir(own, others, squared), response.snir(own, others, others * below[0][-1]))
    return counts[best >= users.target[0] * (1 - 1e-9)]
