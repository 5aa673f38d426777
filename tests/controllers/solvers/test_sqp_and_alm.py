"""Each named step of SQP and ALM, on a problem that goes wrong or takes far longer without it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from controllers import AugmentedLagrangian, solve
from controllers.solvers.sqp_subproblem import Subproblem
from models import LinearReceiver, PhysicalReceiver, Problem
from models.problem.coupling import DenseCoupling, RankOneCoupling
from models.problem.optimum import least_backoff
from tests.receivers import plant_behind
from tests.support import closed_form


def pair(load):
    """Each of two users needs `load` times the other's power, plus 1. So both need 1/(1 − load)."""
    return Problem.from_arrays([[1, load], [load, 1]], 1, 1)


def near_the_limit(gap):
    problem = plant_behind(PhysicalReceiver(), onus=6, target_db=40, p_max_dbm=60).problem()
    return problem.backed_off(least_backoff(problem) * (1 + gap))


def epoch(solver, problem, power):
    return solver.step(SimpleNamespace(problem=problem, ids=np.arange(problem.size), power=power))


@pytest.mark.parametrize(
    ("gain", "target", "start", "most"),
    [
        pytest.param([[1, 0.03, 0.26], [0.02, 1, 0.12], [0.09, 0.09, 1]], 4.92, [3562, 1001, 4], 13, id="Hessian"),
        pytest.param([[1, 0.16, 0.12], [0.44, 1, 0.02], [0.18, 0.07, 1]], 2.97, [4, 5, 68], 13, id="line search"),
        pytest.param([[1, 0.03, 0.44], [0.02, 1, 0.02], [0.08, 0.02, 1]], 5.01, [3908, 270, 63], 11, id="short steps"),
        pytest.param([[1, 0.19, 0.01], [0.25, 1, 0.27], [0.21, 0.04, 1]], 2.26, [2377, 13, 711], 20, id="restoration"),
    ],
)
def test_sqp_needs_each_safeguard(gain, target, start, most):
    """Without the named step, these take 18, 18, 14 and over 40 iterations. With it, they take 9, 9, 9 and 14."""
    solution = solve(Problem.from_arrays(gain, 1, target), "sqp", start=start, max_iterations=most)
    assert solution.status == "optimal"
    assert solution.power == pytest.approx(
        np.linalg.solve((1 + target) * np.eye(3) - target * np.array(gain), [target] * 3)
    )


@pytest.mark.parametrize("cross", [DenseCoupling(0.5 - 0.5 * np.eye(2)), RankOneCoupling(np.full(2, 0.5), np.ones(2))])
def test_sqps_elastic_subproblem_has_an_answer_where_the_constraints_have_none(cross):
    """User 0 needs a step of 5 and may take 2, so it pays the penalty. User 1 follows with half of that step."""
    subproblem = Subproblem(np.zeros(2), cross, np.array([5.0, 0.0]), np.full(2, -9.0), np.full(2, 2.0), 100.0)
    step, multipliers, _ = subproblem.solve()
    assert (step, multipliers) == (pytest.approx([2, 1]), pytest.approx([100, 1 + 100 / 2]))


@pytest.mark.parametrize("gap", [1e-3, 1e-5])
def test_sqps_penalty_and_reach_grow_near_a_load_of_one(gap):
    assert solve(pair(1 - gap), "sqp", max_iterations=40).power == pytest.approx([1 / gap] * 2)
    assert solve(near_the_limit(gap), "sqp", max_iterations=40).status == "optimal"


def test_alm_minimises_eq_22_and_then_updates_its_multipliers():
    """One user needs 1. The minimiser of p + (ρ/2)·(1 − p + μ/ρ)² is 1 − (1 − μ)/ρ, and μ goes from 0 to 1."""
    for penalty in (10, 4):
        history = solve(Problem.from_arrays([[1]], 1, 1), "alm", start=[5], penalty=penalty).history
        assert np.ravel(history[1:3]) == pytest.approx([1 - 1 / penalty, 1], rel=1e-4)


def test_alms_penalty_grows_when_progress_is_slow():
    solution = solve(pair(0.99), "alm", max_iterations=20)
    assert (solution.status, solution.power) == ("optimal", pytest.approx([100, 100]))


def test_alm_keeps_the_multipliers_of_users_who_stay():
    """Without its multiplier, a user's first iterate is 1/ρ short."""
    solver, everyone = AugmentedLagrangian(), Problem.from_arrays(np.eye(3), 1, 1)
    solve(everyone.take(np.arange(2)), solver)
    assert epoch(solver, everyone, np.array([1.0, 1.0, 5.0])) == pytest.approx([1, 1, 0.9], rel=1e-3)


def test_alm_resumes_from_its_own_iterate_if_the_powers_were_pushed_away():
    problem = plant_behind(LinearReceiver(), onus=32).problem()
    calm, pushed = (np.copy(problem.p_max) for _ in range(2))
    first, second = AugmentedLagrangian(), AugmentedLagrangian()
    for _ in range(3):
        calm, pushed = epoch(first, problem, calm), epoch(second, problem, pushed + 0.05)
    assert np.array_equal(calm, pushed)


def test_alms_penalty_does_not_run_away_on_a_moving_channel():
    plant, solver, rng = plant_behind(LinearReceiver(), onus=32), AugmentedLagrangian(), np.random.default_rng(0)
    power, work = plant.p_max, []
    for _ in range(16):
        power = epoch(solver, replace(plant, gain=plant.gain * rng.lognormal(0, 0.02, 32)).problem(), power)
        work.append(solver.flops)
    assert solver._penalty < 1e4 and work[-1] - work[-5] < 2 * (work[4] - work[0])


def test_alm_lowers_the_penalty_that_an_overload_left_behind():
    problem, solver = plant_behind(LinearReceiver(), onus=32).problem(), AugmentedLagrangian()
    power = problem.p_max
    for present, epochs in ((problem.backed_off(0.05), 20), (problem, 25)):
        for _ in range(epochs):
            power = epoch(solver, present, power)
    assert power == pytest.approx(closed_form(problem.channel.direct), rel=1e-6)


def test_alm_says_when_the_load_is_too_near_one():
    solution = solve(near_the_limit(1e-5), "alm", max_iterations=15)
    assert solution.status == "not_converged" and "load is very near 1" in solution.message
    assert "load" not in solve(pair(0.5), "alm", max_iterations=1).message


@pytest.mark.parametrize("gap", [1e-4, 1e-5, 1e-6])
def test_alm_reaches_the_optimum_near_a_load_of_one(gap):
    rng = np.random.default_rng(0)
    own = 10 ** rng.uniform(-2, 0, 32)
    coupling = 0.02 * own * rng.uniform(0.5, 1.5, (32, 32)) / own[:, None] * (1 - np.eye(32))
    target = (1 - gap) / abs(np.linalg.eigvals(coupling)).max()
    solution = solve(Problem.from_arrays(own[:, None] * (coupling + np.eye(32)), 1e-6, target), "alm", tolerance=1e-7)
    right = np.linalg.solve(np.eye(32) - target * coupling, target * 1e-6 / own)
    assert (solution.status, solution.power) == ("optimal", pytest.approx(right, rel=1e-6))


def test_alms_penalty_stays_at_its_lower_cap_in_an_overload():
    problem, solver = plant_behind(LinearReceiver(), onus=8).problem().backed_off(1e-3), AugmentedLagrangian()
    for _ in range(20):
        epoch(solver, problem, problem.p_max)
    assert solver._penalty == 1e14
