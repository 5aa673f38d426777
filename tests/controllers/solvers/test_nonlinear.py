"""The solvers on receivers other than the linear one."""

import tracemalloc
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.physical_peers import PhysicalPeers
from controllers import solve
from controllers.plugins import registry
from models import InputError, PhysicalReceiver
from models.problem.lowrank import LowRankCoupling
from models.problem.optimum import least_backoff, optimum
from tests.receivers import VARIED, Paper, Soft, Wavy, iterated, plant_behind, random_problem
from tests.support import CHI, NOISE, closed_form

SOLVERS = ["mhnn", "sqp", "alm", "exact"]


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize(
    ("users", "target_db", "beat", "watts"),
    [
        (128, [22], "random", 0.2437996),
        (128, [20], "random", 0.03630887),
        (128, [22], "none", 0.06183809),
        (96, [17, 20, 22], "random", 0.02147529),
    ],
)
def test_reference_sum_powers(method, users, target_db, beat, watts):
    plant = replace(plant_behind(PhysicalReceiver(beat), onus=users), target=10 ** (np.resize(target_db, users) / 10))
    solution = solve(plant.problem(), method)
    assert (solution.status, solution.power.sum()) == ("optimal", pytest.approx(watts, rel=1e-6))


@pytest.mark.parametrize(("seed", "beat"), [(0, "random"), (1, "aligned"), (2, "none")])
def test_every_power_agrees_with_geometric_programming(seed, beat):
    rng = np.random.default_rng(seed)
    plant = plant_behind(PhysicalReceiver(beat), {"family": "prime", "p": 31}, onus=6)
    plant = replace(plant, gain=10 ** rng.uniform(-3, -1, 6), target=10 ** rng.uniform(1.5, 2.2, 6))
    plant = replace(plant, p_min=optimum(plant.problem()) * np.resize([2, 0.5, 1.01], 6))
    wanted = PhysicalPeers(plant).cvxpy()
    assert 0 < np.isclose(wanted, plant.p_min, rtol=1e-5, atol=0).sum() < 6
    for method in SOLVERS:
        solution = solve(plant.problem(), method, seed)
        assert solution.status == "optimal"
        np.testing.assert_allclose(solution.power, wanted, rtol=1e-5)


@pytest.mark.parametrize("method", SOLVERS)
def test_a_users_receiver_with_a_jammer_has_its_closed_form(method):
    plant = plant_behind(Paper(), onus=16)
    problem = plant.front_end.problem(plant.gain, plant.target, plant.p_min, plant.p_max, np.array([1e-4, 2e-4]))
    wanted = closed_form(plant.gain, noise=NOISE + CHI * 3e-4)
    np.testing.assert_allclose(solve(problem, method).power, wanted, rtol=1e-7)


@settings(max_examples=40)
@given(st.sampled_from(VARIED), st.integers(0, 2**32), st.sampled_from(SOLVERS))
def test_any_receiver_agrees_with_plain_iteration(receiver, seed, method):
    problem = random_problem(receiver, seed)
    if optimum(problem) is None:
        backoff = least_backoff(problem)
        assert solve(problem, method).status == "infeasible"
        assert optimum(problem.backed_off(backoff / 1.000001)) is None
        assert iterated(problem.backed_off(backoff / 1.1)) is None
        problem = problem.backed_off(backoff * 1.1)
    solution = solve(problem, method, seed)
    assert solution.status == "optimal"
    np.testing.assert_allclose(solution.power, iterated(problem), rtol=1e-6)


@pytest.mark.parametrize("method", [*SOLVERS, "mhnn-printed"])
@pytest.mark.parametrize("most", [1, 4])
def test_a_wrong_point_is_never_called_optimal_at_the_limit(method, most):
    problem = plant_behind(PhysicalReceiver("aligned")).problem()
    problem = problem.backed_off(least_backoff(problem) * 1.0001)
    solution = solve(problem, method, max_iterations=most)
    met = np.allclose(problem.channel.cir(solution.power), problem.target, rtol=1e-8, atol=0)
    assert solution.status == ("optimal" if met else "not_converged")


@pytest.mark.parametrize("method", SOLVERS)
@pytest.mark.parametrize("beat", ["random", "aligned"])
def test_stepping_recovers_from_a_join_and_from_a_kick(method, beat):
    """With aligned polarisations the network is overloaded, and runs 0.01 dB from its limit."""
    whole, solver, rng = (
        plant_behind(PhysicalReceiver(beat)).problem(),
        registry.find(method)(),
        np.random.default_rng(1),
    )
    if optimum(whole) is None:
        whole = whole.backed_off(least_backoff(whole) * 10**0.001)
    power = rng.uniform(whole.p_min, whole.p_max)
    for ids, kick in ((np.arange(0, 128, 4), 0), (np.arange(128), 0), (np.arange(128), 0.27)):
        problem = whole.take(ids)
        power[::2] += kick
        for _ in range(20):
            power[ids] = solver.step(SimpleNamespace(problem=problem, ids=ids, power=power[ids]))
        np.testing.assert_allclose(problem.channel.cir(power[ids]), problem.target, rtol=1e-3)
        np.testing.assert_allclose(power[ids], optimum(problem), rtol=1e-2)


@pytest.mark.parametrize("method", [*SOLVERS, "mhnn-printed"])
@pytest.mark.parametrize("receiver", [PhysicalReceiver(), Soft()])
def test_a_step_on_an_infeasible_problem_stays_within_the_bounds(method, receiver):
    problem, solver = plant_behind(receiver, onus=12, target_db=40).problem(), registry.find(method)()
    power = problem.p_max / 2
    for _ in range(3):
        power = solver.step(SimpleNamespace(problem=problem, ids=np.arange(12), power=power))
        assert ((power >= problem.p_min) & (power <= problem.p_max)).all()


@pytest.mark.parametrize("method", SOLVERS)
def test_stepping_tracks_a_channel_that_moves_in_every_epoch(method):
    plant, solver, rng = plant_behind(PhysicalReceiver(), onus=64), registry.find(method)(), np.random.default_rng(0)
    power = plant.p_max
    for epoch in range(22):
        problem = replace(plant, gain=plant.gain * rng.lognormal(0, 0.02, 64)).problem()
        power = solver.step(SimpleNamespace(problem=problem, ids=np.arange(64), power=power))
        if epoch >= 10:
            np.testing.assert_allclose(problem.channel.cir(power), problem.target, rtol=1e-2)


def test_the_optimum_is_found_where_newtons_steps_overshoot():
    plant = plant_behind(Wavy(), onus=40)
    for target in np.geomspace(30, 3000, 25):
        problem = replace(plant, target=np.full(40, target), p_max=np.full(40, 1e6)).problem()
        np.testing.assert_allclose(problem.channel.cir(optimum(problem)), problem.target, rtol=1e-10)


def test_infeasibility_names_its_cause():
    crowded = solve(plant_behind(PhysicalReceiver("aligned")).problem())
    assert (crowded.infeasibility.cause, crowded.to_dict()["spectral_radius"]) == ("load", None)
    assert "no power is enough" in str(crowded)
    problem = plant_behind(PhysicalReceiver()).problem()
    best = optimum(problem)
    weak = solve(replace(problem, p_max=np.full(128, best[-3] * 1.001))).infeasibility
    assert (weak.cause, weak.users) == ("p_max", (126, 127))
    assert solve(replace(problem, p_max=np.full(128, np.inf))).power == pytest.approx(best)


def test_linear_members_say_that_they_do_not_exist():
    solution = solve(problem := plant_behind(PhysicalReceiver(), onus=3).problem())
    for member in (
        lambda: problem.load,
        lambda: problem.coupling,
        lambda: problem.channel.noise,
        problem.channel.gain_matrix,
    ):
        with pytest.raises(InputError, match=r"only for a linear channel.*PhysicalReceiver"):
            member()
    assert str(solution).startswith("status: optimal\niterations: 1\nsum power")


@pytest.mark.parametrize("method", SOLVERS)
def test_no_square_array_is_made(method):
    code = {"length": 713, "weight": 23, "variance": 0.0008, "mean": 0.0008}
    problem = plant_behind(PhysicalReceiver(), code, onus=1500, p_max_dbm=35).problem()
    solve(problem.take(np.arange(3)), method)
    tracemalloc.start()
    solve(problem, method, max_iterations=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1500**2 * 8 / 4


@given(st.integers(1, 8), st.integers(1, 3), st.integers(0, 2**32))
def test_a_low_rank_coupling_agrees_with_plain_linear_algebra(size, rank, seed):
    rng = np.random.default_rng(seed)
    (left, right), (x, weight) = rng.uniform(0.01, 0.2, (2, rank, size)), rng.uniform(0.1, 1, (2, size))
    coupling, matrix = LowRankCoupling(left, right), left.T @ right * (1 - np.eye(size))
    jacobian, some = np.diag(weight) - matrix, np.arange(0, size, 2)
    assert coupling.dot(x) == pytest.approx(matrix @ x)
    assert coupling.transposed_dot(x) == pytest.approx(x @ matrix)
    assert coupling.scaled(x, weight).squared().to_array() == pytest.approx((np.outer(x, weight) * matrix) ** 2)
    assert coupling.take(some).to_array() == pytest.approx(matrix[some][:, some])
    assert (np.eye(size) - weight[:, None] * matrix) @ coupling.solve(weight, x, x) == pytest.approx(x)
    assert (jacobian @ jacobian.T + np.eye(size)) @ coupling.solve_normal(weight, x) == pytest.approx(x)


@pytest.mark.parametrize("receiver", VARIED)
def test_jacobians_agree_with_differences(receiver):
    problem = random_problem(receiver, 7).backed_off(3)
    power = np.geomspace(1e-4, 3e-4, problem.size)
    _, diagonal, cross = problem.cir_gradient(power)
    jacobians = problem.tangent(power)[1].to_array(), np.diag(diagonal) - cross.to_array()
    for function, jacobian in zip((problem.required, problem.channel.cir), jacobians, strict=True):
        differences = [np.log(function(power + step) / function(power - step)) / 2e-4 for step in np.diag(power * 1e-4)]
        np.testing.assert_allclose(jacobian * power / function(power)[:, None], np.transpose(differences), atol=1e-7)
