"""Distributions of the decision variable, with Gaussian noise alone, whose tails are known."""

import numpy as np
import pytest
from scipy.stats import norm

from models.chips.decision import Distribution, best_threshold
from models.chips.noise import Noise
from models.chips.splitting import Weighted

GAUSSIAN = Noise(thermal_w=1.0)


def levels(power, weight, noise=GAUSSIAN):
    return Distribution.pooled([Weighted(np.array(power, float), np.array(weight, float))], noise)


def test_levels_far_closer_than_the_noise_merge_at_their_mean():
    merged = levels([2, 2.004, 2.1], [3, 1, 4])
    assert (merged.power, merged.weight[0]) == (pytest.approx([2.001, 2.1]), pytest.approx([0.5, 0.5]))


def test_a_histogram_keeps_its_digits_in_both_tails():
    edges = np.array([-11.0, -10, -1, 2, 10, 11])
    wanted = [norm.sf(10) - norm.sf(11), norm.sf(1), 1 - norm.sf(1) - norm.sf(2), norm.sf(2), norm.sf(10) - norm.sf(11)]
    np.testing.assert_allclose(levels([20], [1]).histogram(20 + edges), wanted, rtol=1e-6)


def test_a_quantile_includes_the_mean_ase():
    found = levels([10, 20, 30], [1, 2, 1], Noise(modes=4, mode_w=0.5))
    assert [found.quantile(share) for share in (0.2, 0.3, 0.7, 0.8)] == pytest.approx([12, 22, 22, 32])


def test_at_the_mean_each_tail_holds_a_half():
    assert [GAUSSIAN.tail(np.array([5.0]), 5, above)[0] for above in (True, False)] == pytest.approx(
        [0.5] * 2, abs=5e-4
    )


def test_without_thermal_noise_nothing_is_below_zero():
    assert [Noise(4, 0.5).tail(np.zeros(1), 0, above)[0] for above in (True, False)] == [1, 0]


@pytest.mark.parametrize("strong", [1e-7, 2e-3, 0.1])
def test_the_best_threshold_is_the_lowest_of_several_minima(strong):
    zeros, ones = levels([0, 30], [1 - strong, strong]), levels([15, 45], [1e-4, 1])

    def errors(threshold):
        return zeros.weight @ norm.sf(threshold, zeros.power[:, None]) + ones.weight @ norm.cdf(
            threshold, ones.power[:, None]
        )

    # The search stops once its bound is within a tenth. The other minimum is at least ten times as high.
    assert errors(best_threshold(zeros, ones)) < 1 / 0.9 * errors(np.linspace(0, 45, 2000)).min()
