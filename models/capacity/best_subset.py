"""The largest set of ONUs that can meet their targets together."""

from bisect import bisect_left
from collections.abc import Callable
from heapq import heappop, heappush

import numpy as np

from models.capacity.cheapest_first import cheapest_first
from models.capacity.users import Count, Users
from models.common.arrays import Ints
from models.plant.front_end import FrontEnd
from models.problem.optimum import is_feasible
from models.receivers.lengths import Lengths
from models.receivers.linear import LinearResponse
from models.receivers.response import Response

_LEAST_SPANS = 200
_CELLS = 20_000_000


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
