"""Wilcoxon's signed-rank test of paired differences, with the estimate and the interval that belong to it.

All three are read from the Walsh averages, which are the means of every two differences and the differences
themselves. The estimate (Hodges and Lehmann's) is their median. The test counts how many lie on each side of 0. The
interval leaves out as many at each end as the test allows, so it excludes 0 exactly when the test is significant.
"""

from bisect import bisect_left, bisect_right
from functools import lru_cache, partial
from itertools import count
from math import copysign, inf
from operator import add
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats

LEVEL = 0.05
"""The accepted chance of any false verdict among all the comparisons."""
_MOST_EXACT = 50
"""SciPy's own limit. With more pairs it uses the normal approximation."""
_HUGE = 1e300
"""Stands for infinity, so that a run ranked last on each side averages to 0 and not to NaN."""


class Shift(NamedTuple):
    difference: float
    ci95_low: float
    ci95_high: float
    p_value: float


def signed_rank(differences: Floats, comparisons: int = 1) -> Shift:
    """The typical difference. Its interval and two-sided p-value have Bonferroni's correction for `comparisons`.

    A difference may be infinite. A tie counts against significance, which keeps the test valid without a random draw.
    """
    ordered: list[float] = np.sort(differences).clip(-_HUGE, _HUGE).tolist()
    pairs, averages = len(ordered), _triangle(len(ordered))
    p_value, _ = sided_test(differences, comparisons)
    median = (_walsh(ordered, (averages - 1) // 2) + _walsh(ordered, averages // 2)) / 2
    left_out = _most_against(pairs, comparisons)
    if left_out < 0:
        return Shift(_unclipped(median), -inf, inf, p_value)
    low, high = _walsh(ordered, left_out), _walsh(ordered, averages - 1 - left_out)
    return Shift(_unclipped(median), _unclipped(low), _unclipped(high), p_value)


def sided_test(differences: Floats, comparisons: int) -> tuple[float, bool]:
    """The two-sided p-value, and whether the differences lean below 0. This is far quicker than the interval."""
    ordered: list[float] = np.sort(differences).clip(-_HUGE, _HUGE).tolist()
    at_most_zero = _count(_row_ends(ordered, 0.0))
    at_least_zero = _count(_row_ends([-each for each in reversed(ordered)], 0.0))
    p_value = comparisons * _p_value(len(ordered), min(at_most_zero, at_least_zero))
    return min(p_value, 1.0), at_most_zero > at_least_zero


def pairs_needed(comparisons: int) -> int:
    """The fewest seeds with which a win in every seed is significant."""
    return next(pairs for pairs in count(1) if comparisons * _p_value(pairs, 0) < LEVEL)


@lru_cache(maxsize=4096)
def _p_value(pairs: int, against: int) -> float:
    """The p-value of differences whose ranks on the rarer side of 0 sum to `against`, from SciPy."""
    from scipy.stats import wilcoxon

    if 2 * against >= _triangle(pairs):
        return 1.0
    signed = []
    for rank in range(pairs, 0, -1):
        if rank <= against:
            signed.append(-rank)
            against -= rank
        else:
            signed.append(rank)
    return float(wilcoxon(signed, method="exact" if pairs <= _MOST_EXACT else "asymptotic").pvalue)


def _most_against(pairs: int, comparisons: int) -> int:
    """The largest sum of ranks on the rarer side that is still significant, or -1 if none is."""
    sums = range(_triangle(pairs))
    return bisect_left(sums, LEVEL, key=lambda against: comparisons * _p_value(pairs, against)) - 1


def _walsh(ordered: list[float], place: int) -> float:
    """The Walsh average at this place in rising order, found by bisection: 10,000 pairs have 50 million of them."""
    low, high = 2 * ordered[0], 2 * ordered[-1]
    while low < high:
        middle = (low + high) / 2
        ends = _row_ends(ordered, middle if middle < high else low)
        if _count(ends) > place:
            high = max(ordered[row] + ordered[end - 1] for row, end in enumerate(ends) if end > row)
        else:
            low = min(ordered[row] + ordered[end] for row, end in enumerate(ends) if end < len(ordered))
    return low / 2


def _row_ends(ordered: list[float], limit: float) -> list[int]:
    """For each difference, the place of the first later one whose sum with it is above the limit."""
    return [bisect_right(ordered, limit, lo=row, key=partial(add, each)) for row, each in enumerate(ordered)]


def _count(ends: list[int]) -> int:
    return sum(end - row for row, end in enumerate(ends))


def _triangle(pairs: int) -> int:
    """The sum of all ranks, which is also the number of Walsh averages."""
    return pairs * (pairs + 1) // 2


def _unclipped(value: float) -> float:
    return copysign(inf, value) if abs(value) > _HUGE / 8 else value
