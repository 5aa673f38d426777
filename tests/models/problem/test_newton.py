"""Newton's method on a non-linear receiver. `Paper` is eq. (1) in disguise, so its answers have closed forms."""

import numpy as np
import pytest

from models import InputError, LinearReceiver, PhysicalReceiver
from models.problem.newton import backoff_estimate, settle
from models.problem.optimum import critical_backoff, diagnose, is_feasible, optimum
from tests.receivers import Paper, Soft, Wavy, iterated, plant_behind, random_problem
from tests.support import CHI, LENGTH, NOISE, closed_form, star_gain

GAIN = star_gain(np.linspace(4, 100, 8), 8)
LIMIT_DB = 10 * np.log10(LENGTH / (7 * CHI))
"""The target at which eight users have a load of 1."""


def problem_behind(receiver, target_db=22.0, **network):
    return plant_behind(receiver, onus=8, target_db=float(target_db), **network).problem()


@pytest.mark.parametrize(("below_db", "most_steps"), [(15, 6), (3, 8), (0.01, 16)])
def test_a_few_steps_reach_the_fixed_point_even_near_a_load_of_one(below_db, most_steps):
    """Plain iteration would take thousands at the last. For each user a step costs 88 FLOPs, and the start 21."""
    power, flops = settle(problem_behind(Paper(), LIMIT_DB - below_db), np.inf)
    assert power == pytest.approx(closed_form(GAIN, LIMIT_DB - below_db), rel=1e-9)
    assert (flops / 8 - 21) / 88 in range(2, most_steps + 1)


@pytest.mark.parametrize("receiver", [PhysicalReceiver(), Wavy(), Soft()])
@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_is_that_of_plain_iteration(receiver, seed):
    problem = random_problem(receiver, seed)
    wanted = iterated(problem)
    assert optimum(problem) == (None if wanted is None else pytest.approx(wanted, rel=1e-6))
    assert is_feasible(problem) == (diagnose(problem) is None) == (wanted is not None)


@pytest.mark.parametrize("target_db", [10, 22, 45])
def test_the_estimate_of_the_back_off_needs_no_bisection(target_db):
    strongest = 0.1 * GAIN[-1]
    wanted = 10 ** (target_db / 10) / (LENGTH * strongest / (7 * CHI * strongest + NOISE))
    assert backoff_estimate(problem_behind(Paper(), target_db)) == pytest.approx(wanted, rel=1e-9)


@pytest.mark.parametrize("receiver", [PhysicalReceiver(), Soft()])
@pytest.mark.parametrize("seed", range(5))
def test_the_estimate_holds_with_unlike_users_and_floors(receiver, seed):
    problem = random_problem(receiver, seed)
    estimate = backoff_estimate(problem)
    assert optimum(problem.backed_off(estimate * (1 + 1e-8))) is not None
    assert optimum(problem.backed_off(estimate * (1 - 1e-8))) is None


def test_a_diagnosis_tells_a_weak_laser_from_too_high_a_load():
    p_max_dbm = 10 * np.log10(closed_form(GAIN)[-1]) + 29
    weak, loaded = diagnose(problem_behind(Paper(), p_max_dbm=p_max_dbm)), diagnose(problem_behind(Paper(), 45))
    assert (weak.cause, weak.users, loaded.cause, loaded.load) == ("p_max", (7,), "load", None)
    assert "on this receiver" in str(loaded)
    assert critical_backoff(problem_behind(Paper(cap=100), 30)) == pytest.approx(10)


def test_the_members_of_a_linear_channel_are_refused_by_name():
    problem = problem_behind(Paper())
    members = [(problem, "load"), (problem, "coupling"), (problem.channel, "cross"), (problem.channel, "noise")]
    for owner, name in members:
        with pytest.raises(InputError, match=f"{name}.*only for a linear channel"):
            getattr(owner, name)


def test_the_gradient_of_the_cir_is_that_of_the_linear_channel():
    power, linear = np.linspace(1e-3, 8e-3, 8), plant_behind(LinearReceiver(), onus=8).problem()
    (*vectors, coupling), (*wanted, matrix) = problem_behind(Paper()).cir_gradient(power), linear.cir_gradient(power)
    np.testing.assert_allclose(vectors, wanted, rtol=1e-8)
    np.testing.assert_allclose(coupling.to_array(), matrix.to_array(), rtol=1e-6)
