"""The short cuts of the steady sums against the plain formulas."""

from math import log

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import erfc

from sim.measures.steady import SteadySums


def ber(snir):
    return erfc(np.sqrt(snir) / 2) / 2


def check(sums, snir, rng, shared_target):
    target, ticks = rng.uniform(50, 200, (1 if shared_target else len(snir), 1)), rng.uniform(0, 1e6, snir.shape[1])
    error, errors = sums(snir, target, ticks)
    weight = len(snir) * ticks.sum()
    rms_db = np.sqrt((((10 * np.log10(snir / target)) ** 2) @ ticks).sum() / weight)
    assert 10 / log(10) * np.sqrt(error / weight) == pytest.approx(rms_db, rel=1e-6, abs=1e-6)
    assert errors == pytest.approx((ber(snir) @ ticks).sum(), rel=3e-6, abs=0)


@given(
    levels_db=st.lists(st.floats(-90, 22), min_size=1, max_size=4),
    spread_db=st.sampled_from([0.01, 3, 30]),
    shared_target=st.booleans(),
    seed=st.integers(0, 2**32),
)
def test_each_block_is_right_whatever_came_before_it(levels_db, spread_db, shared_target, seed):
    sums, rng = SteadySums(ber), np.random.default_rng(seed)
    for level_db in levels_db:
        check(sums, 10 ** ((level_db + rng.uniform(0, spread_db, (64, 130))) / 10), rng, shared_target)


@pytest.mark.parametrize("edge", [2.0**-24, 2.0**-23, 1.0, 128.0])
@pytest.mark.parametrize("factor", [1 - 1e-12, 1, 1 + 1e-12])
def test_an_snir_on_the_edge_of_an_octave_is_right(edge, factor):
    check(SteadySums(ber), np.full((64, 130), edge * factor), np.random.default_rng(0), shared_target=True)
