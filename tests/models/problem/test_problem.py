"""Problems on a user's own gain matrix, and the reasons that one has no solution."""

import numpy as np
import pytest

from models import InputError
from models.problem.optimum import critical_backoff, diagnose, least_backoff, least_fixed_point, optimum
from models.problem.problem import Problem

GAIN = [[1, 0.25], [0.25, 1]]
"""With a noise of 3 and a target t, both users need p = t·(p/4 + 3), which is 4 at t = 1."""


def pair(**changes):
    return Problem.from_arrays(**{"gain": GAIN, "noise": 3, "target": 1} | changes)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"gain": [[1, 0], [1]]}, "gain has rows of different lengths"),
        ({"gain": [["1"]]}, "only real numbers"),
        ({"gain": [[1, 0]]}, "square"),
        ({"gain": [[[1]]]}, "square"),
        ({"gain": np.empty((0, 0))}, "square"),
        ({"gain": [[1, -0.1], [-0.2, 1]]}, r"gain\[0\]\[1\] is -0.1"),
        ({"gain": [[1, np.inf], [0, 1]]}, r"gain\[0\]\[1\] is inf"),
        ({"gain": [[1, 0], [0, 0]]}, r"gain\[1\]\[1\] is 0.*diagonal"),
        ({"noise": [1, 0]}, r"noise\[1\] is 0"),
        ({"noise": [1, np.inf]}, r"noise\[1\] is inf"),
        ({"target": [np.nan, 1]}, r"target\[0\] is NaN"),
        ({"target": [1, 1, 1]}, "target has shape"),
        ({"gain": np.eye(4), "target": np.ones((2, 2))}, "target has shape"),
        ({"p_min": -0.1}, r"p_min\[0\] is -0.1"),
        ({"p_min": np.inf}, r"p_min\[0\] is inf"),
        ({"p_max": 0}, r"p_max\[0\] is 0"),
        ({"p_min": 2, "p_max": [2, 1]}, r"p_max\[1\] is 1"),
        ({"noise": [1, 1e-100]}, "user 1 .*rescale"),
        ({"noise": [1, 1e100]}, "user 1 .*rescale"),
        ({"p_min": [1, 1e100]}, "user 1 .*rescale"),
        ({"gain": [[1, 0], [1e100, 1]]}, "user 1 .*rescale"),
    ],
)
def test_bad_arrays_are_refused_with_the_place(changes, message):
    with pytest.raises(InputError, match=message):
        pair(**changes)


def test_the_bounds_are_open_by_default_and_no_array_can_be_changed():
    problem = pair()
    assert (problem.p_min.tolist(), problem.p_max.tolist(), problem.load) == ([0, 0], [np.inf] * 2, pytest.approx(0.25))
    arrays = problem.target, problem.p_min, problem.alone, problem.floor, problem.channel.direct, problem.channel.noise
    assert not any(array.flags.writeable for array in arrays)


def test_the_gradient_of_the_cir_is_that_of_equation_one():
    cir, diagonal, coupling = pair(target=[2, 3]).cir_gradient(np.array([4.0, 8.0]))
    assert cir == pytest.approx([4 / 5, 8 / 4])
    assert np.diag(diagonal) - coupling.to_array() == pytest.approx(np.array([[1 / 5, -1 / 25], [-2 / 16, 1 / 4]]))


def test_an_optimum_may_lie_exactly_on_a_bound():
    assert (optimum(pair(p_max=4)), diagnose(pair(p_max=4))) == (pytest.approx([4, 4]), None)
    assert optimum(pair(p_max=4 - 1e-9)) is None
    assert optimum(pair(p_min=[8, 0])) == pytest.approx([8, 5])


@pytest.mark.parametrize(
    ("changes", "backoff"),
    [({"p_max": 2}, 7 / 4), ({"p_max": 12}, 1 / 2), ({"target": 400}, 100), ({"target": 0.04}, 0.01)],
)
def test_the_critical_back_off_brings_a_user_to_p_max_or_the_load_to_one(changes, backoff):
    assert critical_backoff(pair(**changes)) == pytest.approx(backoff, rel=1.1e-9)
    assert least_backoff(pair(**changes)) == pytest.approx(max(backoff, 1), rel=1.1e-9)


def test_a_diagnosis_names_the_cause_and_rounds_its_back_off_up():
    weak, loaded = diagnose(pair(p_max=[9, 2], p_min=[1, 0])), diagnose(pair(target=8))
    assert (weak.cause, weak.users, "users 1 " in str(weak)) == ("p_max", (1,), True)
    assert (loaded.cause, loaded.users, loaded.load) == ("load", (), pytest.approx(2))
    assert " is 2, " in str(loaded) and " 3.0103 dB" in str(loaded)
    assert " 4.7713 dB" in str(diagnose(pair(target=12)))  # 10·log10(3) is 4.77121.


def test_the_work_of_an_exact_solution_is_its_sweeps_and_its_solve():
    """A sweep is a product of 2K² and 4K more. The first raises the powers by only 25 %, and one follows the solve."""
    power, flops = least_fixed_point(pair())
    assert (power, flops) == (pytest.approx([4, 4]), pytest.approx(2 * (8 + 8) + 2 / 3 * 8 + 4 * 4))
