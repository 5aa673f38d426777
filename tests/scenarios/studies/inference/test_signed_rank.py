from itertools import combinations_with_replacement, product
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from scenarios.studies.inference.signed_rank import pairs_needed, signed_rank

AWKWARD = st.lists(st.sampled_from([-inf, -2, -1, -1e-30, 0, 1e-30, 1, 2, 2, 3, 3.5, inf]), min_size=1, max_size=20)


def test_the_corn_plants_of_scipys_manual():
    """The example in the docstring of scipy.stats.wilcoxon."""
    heights = np.array([6, 8, 14, 16, 23, 24, 28, 29, 41, -48, 49, 56, 60, -67, 75], dtype=float)
    assert signed_rank(heights).p_value == pytest.approx(0.041259765625)


@given(st.integers(1, 70), st.integers(0, 2**32), st.integers(1, 9))
def test_without_ties_it_is_scipys_test_and_the_median_of_all_walsh_averages(size, seed, comparisons):
    values = np.random.default_rng(seed).normal(0.5, size=size)
    averages = [(a + b) / 2 for a, b in combinations_with_replacement(values, 2)]
    found = signed_rank(values, comparisons)
    assert found.p_value == pytest.approx(min(comparisons * stats.wilcoxon(values).pvalue, 1))
    assert found.difference == pytest.approx(np.median(averages))


@pytest.mark.parametrize(("size", "comparisons"), [(6, 1), (12, 1), (12, 7), (60, 3)])
def test_the_interval_holds_the_shifts_that_scipy_does_not_reject(size, comparisons):
    values = np.random.default_rng(size).normal(size=size)
    _, low, high, _ = signed_rank(values, comparisons)
    shifts = low - 1e-9, low + 1e-9, high - 1e-9, high + 1e-9
    rejected = [comparisons * stats.wilcoxon(values - shift).pvalue < 0.05 for shift in shifts]
    assert rejected == [True, False, False, True]


@given(AWKWARD, st.sampled_from([1, 3]))
def test_p_value_interval_and_estimate_agree_despite_ties_and_infinities(values, comparisons):
    difference, low, high, p_value = signed_rank(np.array(values, dtype=float), comparisons)
    assert low <= difference <= high
    assert (p_value < 0.05) == (low > 0 or high < 0)
    assert signed_rank(-np.array(values[::-1], dtype=float), comparisons) == (-difference, -high, -low, p_value)


@pytest.mark.parametrize("sizes", [[1] * 8, [0, 0, 1, 1, 2, 2, 2, 5], [1, 2, 3, 4, 5, inf, inf, inf]])
def test_ties_never_raise_the_share_of_false_verdicts(sizes):
    """For equal controllers, every pattern of signs is as likely as any other."""
    p_values = [signed_rank(np.multiply(signs, sizes)).p_value for signs in product([-1.0, 1.0], repeat=len(sizes))]
    assert 0 < np.mean(np.less(p_values, 0.05)) <= 0.05


@pytest.mark.parametrize(("comparisons", "needed"), [(1, 6), (2, 7), (6, 8), (7, 9), (25, 10), (26, 11), (1000, 16)])
def test_the_pairs_that_a_verdict_needs(comparisons, needed):
    """Winning all of n pairs has a two-sided p of 2 / 2**n."""
    assert pairs_needed(comparisons) == needed
    assert signed_rank(np.ones(needed), comparisons)[:3] == (1, 1, 1)
    assert signed_rank(np.ones(needed - 1), comparisons)[:3] == (1, -inf, inf)
