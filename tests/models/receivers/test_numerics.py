"""The root finder and the sums that the receivers rest on."""

from math import fsum

import numpy as np
import pytest

from models.receivers.numerics import rising_root, sums_of_others


@pytest.mark.parametrize("dominant", [1.0, 1e3, 1e20])
def test_the_sums_of_the_others_keep_their_digits_beside_a_dominant_part(dominant):
    parts = np.array([0.1, dominant, 0.7])
    wanted = [[fsum(np.delete(parts, own) ** power) for own in range(3)] for power in (1, 2)]
    np.testing.assert_allclose(sums_of_others(parts), wanted, rtol=1e-12)


def root_and_calls(ratio, guess=1.0):
    calls = []
    (root,) = rising_root(lambda x: calls.append(x) or ratio(x), np.array([guess]), 1e-20, 1e20)
    return root, len(calls)


@pytest.mark.parametrize("guess", [1e-3, 2.0, 1e4])
@pytest.mark.parametrize(
    ("ratio", "most_calls"),
    [(lambda x: x / 3, 6), (lambda x: (x / 3) ** 2, 8), (lambda x: 2 * x / (3 + x), 20)],
    ids=["line", "square", "saturating"],
)
def test_a_smooth_root_takes_far_fewer_steps_than_a_bisection(ratio, most_calls, guess):
    """A bisection would take 45. On log-log axes a power law is a line, which a secant step solves."""
    root, calls = root_and_calls(ratio, guess)
    assert root == pytest.approx(3, rel=1e-12)
    assert calls <= most_calls


@pytest.mark.parametrize(
    ("ratio", "root"),
    [
        (lambda x: np.where(x < 3, 0.999, 50.0), 3),
        (lambda x: np.minimum(x / 0.3, 1), 0.3),
        (lambda x: np.minimum(x, 0.5), 1e20),
        (lambda x: 2 + x, 1e-20),
    ],
    ids=["jump", "knee", "never", "always"],
)
def test_the_root_is_the_least_that_is_enough_within_the_limits(ratio, root):
    assert root_and_calls(ratio)[0] / root == pytest.approx(1, rel=1e-11)
