"""The modified Hopfield network, step by step."""

import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from controllers import ModifiedHopfield, solve
from controllers.solvers.mhnn_printed import PrintedHopfield
from controllers.solvers.mhnn_projection import Neurons, project
from models import Problem
from models.problem.optimum import least_backoff
from scenarios import Scenario
from tests.controllers.solvers.problems import KINDS, bounded_problem


def network(preset="loaded", receiver="linear", **keys):
    return Scenario(preset=preset, receiver={"model": receiver}, network=keys).problem()


def feasible(problem, power):
    return (problem.channel.cir(power) >= problem.target * (1 - 1e-8)).all()


@pytest.mark.parametrize(("receiver", "watts"), [("linear", 0.2036172), ("physical", 0.2437996)])
def test_the_default_step_arrives_in_one_iteration_and_logs_both_energies(receiver, watts):
    problem = network(receiver=receiver)
    solution = solve(problem)
    assert (solution.iterations, solution.power.sum()) == (1, pytest.approx(watts, rel=1e-6))
    optimised, confined = solution.logs["energy_opt"], solution.logs["energy_conf"]
    assert optimised[[0, -1]] == pytest.approx([problem.floor.sum(), watts], rel=1e-6)
    assert confined[0] == pytest.approx(((problem.floor / problem.required(problem.floor) - 1) ** 2).sum() / 2)
    assert (np.diff(confined) < 0).all() and confined[-1] < 1e-20
    assert confined.size - 1 == {"linear": 1, "physical": 4}[receiver]  # projections


@pytest.mark.parametrize(
    ("preset", "receiver", "iterations"),
    [("loaded", "linear", [1, 3, 5]), ("loaded", "physical", [1, 3, 4]), ("paper", "linear", [1, 5, 20])],
)
def test_a_smaller_step_descends_through_feasible_points(preset, receiver, iterations):
    """The counts are those of a separate implementation with dense matrices."""
    problem = network(preset, receiver)
    solutions = [solve(problem, dt=dt) for dt in (0.1, 0.02, 0.005)]
    assert [(each.status, each.iterations) for each in solutions] == [("optimal", count) for count in iterations]
    history = solutions[-1].history
    assert all(feasible(problem, power) for power in history[1:]) and (np.diff(np.sum(history, axis=1)) < 0).all()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_the_step_is_in_the_problems_unit_and_stops_at_the_floor(unit):
    problem = Problem.from_arrays(np.eye(2), unit, 1, p_min=[0, 2 * unit])
    start = np.array([3.5, 3.5]) * unit
    history = np.array(solve(problem, dt=unit, start=start).history) / unit
    assert history == pytest.approx(np.array([[3.5, 3.5], [2.5, 2.5], [1.5, 2], [1, 2]]))
    assert solve(problem, start=start).iterations == 1


def test_a_solve_that_a_small_step_holds_back_says_so():
    slow = solve(network(), dt=1e-9, max_iterations=3)
    assert slow.status == "not_converged" and "dt = 1e-09 is small" in str(slow)
    assert "dt" not in solve(network(), dt=1, tolerance=1e-17, max_iterations=2).message


@pytest.mark.parametrize("kind", KINDS)
def test_random_problems_with_active_bounds_are_solved_at_three_steps(kind):
    for seed in range(12):
        problem, best = bounded_problem(kind, seed)
        for share in (None, 0.2, 0.05):
            solution = solve(problem, seed=seed, dt=share and share * problem.p_max.max())
            assert solution.status == "optimal" and all(feasible(problem, power) for power in solution.history[1:])
            np.testing.assert_allclose(solution.power, best, rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_a_projection_is_eq_19_over_the_free_neurons_and_leaves_the_others_exactly(kind):
    rng = np.random.default_rng(0)
    for seed in range(12):
        problem, best = bounded_problem(kind, seed)
        problem, size = replace(problem, p_max=10 * best), best.size
        power = np.where(rng.random(size) < 0.3, problem.floor, best * rng.uniform(1, 1.5, size))
        required, slope = problem.tangent(power)
        slack = np.maximum(power - required, 0) * 0.9
        unit = np.tile(np.maximum(power, required), 2)
        free = np.append((power > problem.floor) | (slack == 0), slack > 0)
        jacobian = np.hstack([np.eye(size) - slope.to_array(), -np.eye(size)]) * unit * free / unit[:size, None]
        wanted = -np.linalg.pinv(jacobian) @ ((power - required - slack) / unit[:size])
        *moved, _ = project(problem, Neurons(power, slack, required, slope))
        step = (np.concatenate(moved) - np.append(power, slack)) / unit
        assert step == pytest.approx(wanted, abs=1e-8) and not step[~free].any()


def test_users_short_at_p_max_are_helped_by_the_least_squares_step():
    """Users 0 and 1 each need 0.5 plus user 2's power, so the first iterate may leave user 2 at most 0.25."""
    problem = Problem.from_arrays([[1, 0, 1], [0, 1, 1], [0, 0, 1]], [0.5, 0.5, 0.01], 1, p_max=[1, 0.75, 5])
    first = solve(problem, dt=1e-3, start=[1, 0.75, 5], max_iterations=1).power
    assert feasible(problem, first) and first[2] == pytest.approx(0.25, abs=0.01)


def test_a_step_that_the_confinement_gives_back_is_doubled():
    """User 0 is at its target, and lowering it relieves user 2 a hundredfold. The projection then lifts both."""
    problem = Problem.from_arrays([[1, 0.5, 0], [0.5, 1, 0], [100, 0, 1]], 1, 1)
    solution = solve(problem, dt=0.1, start=[2, 2, 260], max_iterations=1000)
    assert solution.power == pytest.approx([2, 2, 201]) and (np.diff(np.sum(solution.history, axis=1)) < 0).all()
    problem, best = bounded_problem("dense", 4)
    assert solve(problem, seed=4, dt=0.05 * problem.p_max.max()).power == pytest.approx(best)


def test_a_rise_that_mends_a_missed_target_leaves_the_step_as_it_is():
    problem = Problem.from_arrays(np.eye(2), [100, 1], 1)
    assert solve(problem, dt=1, start=[0.5, 5], max_iterations=1).power == pytest.approx([100, 4])


def test_the_confinement_is_as_exact_as_the_solve_asks_even_near_a_load_of_one():
    problem = network(receiver="physical")
    assert solve(problem, tolerance=1e-12).iterations == 1
    crowded = network(receiver="physical", target_db=25, p_max_dbm=60)
    for gap in (1e-3, 1e-4, 1e-5):
        assert solve(crowded.backed_off(least_backoff(crowded) * (1 + gap))).iterations == 1


def test_a_confinement_that_fails_is_tried_again_with_a_longer_step():
    problem, _ = bounded_problem("dense", 90)
    assert all(feasible(problem, power) for power in solve(problem, seed=90, dt=0.2 * problem.p_max.max()).history[1:])


def test_a_long_chain_of_users_leaves_p_min_within_one_iteration():
    """Each user needs 0.999 of the power of the one before it, and the first needs 2. One leaves at each projection."""
    noise = np.append(2, np.full(129, 1e-12))
    solution = solve(Problem.from_arrays(np.eye(130) + 0.999 * np.eye(130, k=-1), noise, 1, p_min=1))
    assert (solution.iterations, solution.power) == (1, pytest.approx(2 * 0.999 ** np.arange(130)))


@pytest.mark.parametrize("receiver", ["linear", "physical"])
@pytest.mark.parametrize("dt", [None, 1e-9])
def test_in_an_overload_each_user_meets_its_target_or_is_at_p_max(receiver, dt):
    """The load is above 1 here, so the tangent has no positive point."""
    problem, solver = network(receiver=receiver, target_db=25), ModifiedHopfield(dt=dt)
    power = solver.step(SimpleNamespace(problem=problem, ids=np.arange(128), power=problem.p_max))
    assert power == pytest.approx(np.minimum(problem.required(power), 0.1), rel=1e-9)
    assert solver.flops < 2000 * 128  # It stops when nothing moves, long before its limit of projections.


def test_a_small_step_makes_no_square_array_on_a_tree():
    code = {"length": 713, "weight": 23, "variance": 0.000984}
    problem = Scenario(code=code, network={"onus": 2048, "p_max_dbm": 35}).problem()
    tracemalloc.start()
    first = solve(problem, dt=0.01, max_iterations=1).power
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert feasible(problem, first) and peak < 2048**2


def test_the_printed_form_stalls_only_because_it_keeps_its_slacks(monkeypatch):
    problem = network()
    stalled = solve(problem, "mhnn-printed", max_iterations=3)
    assert stalled.power.sum() > 2 * 0.2036172 and "as printed in the paper stalls" in stalled.message
    confine = PrintedHopfield._confine_all

    def with_renewed_slacks(self, problem, power):
        self._slack = np.maximum(problem.channel.cir(power) - problem.target, 0)
        return confine(self, problem, power)

    monkeypatch.setattr(PrintedHopfield, "_confine_all", with_renewed_slacks)
    assert solve(problem, "mhnn-printed", max_iterations=3).power.sum() == pytest.approx(0.2036172, rel=1e-5)


def test_a_small_step_gets_the_iterations_that_it_needs_unless_a_limit_is_given():
    """The manual's problem: p = (0.2 + 0.2·q, 0.2 + 0.4·p) gives 6/23 and 7/23."""
    problem = Problem.from_arrays([[1, 0.1], [0.2, 1]], 0.1, 2, p_max=5)
    solution = solve(problem, "mhnn:dt=0.005")
    assert (solution.status, solution.power) == ("optimal", pytest.approx([6 / 23, 7 / 23]))
    assert solve(problem, dt=0.005, max_iterations=100).status == "not_converged"
    assert solve(problem, dt=1e-9).iterations == 100
