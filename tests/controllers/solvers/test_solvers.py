import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from controllers import solve
from models import InputError, Problem
from scenarios import Scenario

SOLVERS = ["mhnn", "sqp", "alm", "exact"]

# https://github.com/cvxr/CVX/blob/3ecf0228203c5fade159a0d04492f83c9c0ca7c3/examples/gp_tutorial/html/power_control.html
FIVE_LINKS = {
    "gain": [
        [1, 0.1, 0.2, 0.1, 0],
        [0.1, 1, 0.1, 0.1, 0],
        [0.2, 0.1, 2, 0.2, 0.2],
        [0.1, 0.1, 0.2, 1, 0.1],
        [0, 0, 0.2, 0.1, 1],
    ],
    "noise": 0.5,
    "target": 2,
    "p_min": 0.1,
    "p_max": 5,
}
FIVE_LINKS_POWER = [3.6601, 3.1623, 2.9867, 4.1647, 3.0276]
# The power-control exercise of Stanford's EE263, homework 1, whose solution shows the iteration diverging.
THREE_LINKS = {"gain": [[1, 0.2, 0.1], [0.1, 2, 0.1], [0.3, 0.1, 3]], "noise": 0.01, "target": 6}


def normalised(gain, target):
    gain = np.asarray(gain, dtype=float)
    return np.broadcast_to(target, len(gain))[:, None] * (gain / np.diag(gain)[:, None] - np.eye(len(gain)))


def radius(matrix):
    return np.abs(np.linalg.eigvals(matrix)).max()


def highs(gain, noise, target, p_min=None, p_max=None):
    """None if infeasible. The optimum is least in every power, so the cost may weigh them as it likes."""
    alone = target * np.asarray(noise) / np.diag(gain)
    unit = np.maximum(alone, 0 if p_min is None else p_min)
    system = np.eye(len(unit)) - normalised(gain, target) * unit / unit[:, None]
    bounds = np.column_stack([(0 if p_min is None else p_min) / unit, (np.inf if p_max is None else p_max) / unit])
    found = linprog(np.ones(len(unit)), -system, -alone / unit, bounds=bounds, options={"presolve": False})
    return found.x * unit if found.status == 0 else None


@st.composite
def problems(draw, loads=(0.01, 0.9)):
    """From picowatts to watts, with zeros in the gains, and with or without bounds, active or not."""
    size, rng = draw(st.integers(1, 16)), np.random.default_rng(draw(st.integers(0, 2**32)))
    gain = 10 ** rng.uniform(-2, 0, (size, size)) * (rng.random((size, size)) >= draw(st.sampled_from([0, 0.5, 0.8])))
    np.fill_diagonal(gain, rng.uniform(0.5, 2, size))
    gain *= 10 ** rng.uniform(-2, 0, size)
    target = rng.uniform(0.5, 2, size)
    if (load := radius(normalised(gain, target))) > 0.01:
        target *= draw(st.floats(*loads)) / load
    values = {"gain": gain, "noise": 10 ** (draw(st.integers(-13, -1)) + rng.uniform(0, 1, size)), "target": target}
    if (power := highs(**values)) is None:
        return values
    values["p_min"] = draw(
        st.sampled_from([None, power.min() / 100, np.median(power), power * rng.uniform(0, 2, size)])
    )
    power = highs(**values)
    return values | {"p_max": draw(st.sampled_from([None, power.max() * 1e6, power * rng.uniform(1.001, 3, size)]))}


@settings(max_examples=150)
@given(values=problems(), seed=st.integers(0, 2**32))
def test_every_power_agrees_with_highs(values, seed):
    problem, wanted = Problem.from_arrays(**values), highs(**values)
    for method in SOLVERS:
        solution = solve(problem, method, seed)
        assert solution.status == "optimal", method
        np.testing.assert_allclose(solution.power, wanted, rtol=1e-5, err_msg=method)


@given(problems(loads=(0.9, 0.9999)), st.sampled_from(SOLVERS), st.integers(1, 8), st.booleans())
def test_a_wrong_point_is_never_called_optimal(values, method, most, plain):
    method = "mhnn-printed" if plain and method == "mhnn" else method
    solution = solve(Problem.from_arrays(**values), method, max_iterations=most)
    right = np.allclose(solution.power, highs(**values), rtol=1e-5, atol=0)
    assert right or solution.status == "not_converged"


@given(problems(loads=(0.2, 3.0)), st.floats(0.05, 0.95))
def test_the_back_off_is_the_least_that_highs_finds_feasible(values, squeeze):
    power = highs(**values)
    bounded = {**values, "p_min": None, "p_max": 1e3 * values["noise"].max() if power is None else power * squeeze}
    solution = solve(Problem.from_arrays(**bounded))
    assert (solution.status == "infeasible") == (highs(**bounded) is None)
    if solution.status == "infeasible":
        lowered = values["target"] / 10 ** (solution.infeasibility.backoff_db / 10)
        assert highs(**bounded | {"target": lowered * 0.9999}) is not None
        assert highs(**bounded | {"target": lowered * 1.0001}) is None


@pytest.mark.parametrize("method", SOLVERS)
def test_published_cases(method):
    assert solve(Problem.from_arrays(**FIVE_LINKS), method).power == pytest.approx(FIVE_LINKS_POWER, abs=5e-5)
    solution = solve(Problem.from_arrays(**THREE_LINKS), method)
    load = radius(normalised(THREE_LINKS["gain"], 6))
    assert (solution.status, solution.power, solution.infeasibility.cause) == ("infeasible", None, "load")
    assert solution.spectral_radius == pytest.approx(load)
    assert solution.infeasibility.backoff_db == pytest.approx(10 * np.log10(load))


def test_users_beyond_p_max_are_named():
    why = solve(Problem.from_arrays(**FIVE_LINKS | {"p_max": 3.5})).infeasibility
    assert (why.cause, why.users) == ("p_max", (0, 3))
    assert "users 0, 3" in str(why)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"gain": [[1, -0.1], [0, 1]]}, r"gain\[0\]\[1\] is -0.1"),
        ({"gain": [[1, 0], [np.nan, 1]]}, r"gain\[1\]\[0\] is NaN"),
        ({"gain": [[1, 0], [0, 0]]}, "diagonal"),
        ({"gain": [[1, 0], [1]]}, "rows of different lengths"),
        ({"gain": [[1, 0, 0], [0, 1, 0]]}, "square"),
        ({"noise": [1, 2, 3]}, "noise has shape"),
        ({"noise": 0}, "noise"),
        ({"target": "high"}, "real numbers"),
        ({"p_min": 2, "p_max": 1}, "at least p_min"),
    ],
)
def test_a_malformed_problem_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        Problem.from_arrays(**{"gain": np.eye(2), "noise": 1, "target": 1} | change)


def test_the_printed_projection_works_without_interference_and_stalls_with_it():
    quiet, loaded = (
        solve(Scenario(preset=name).problem(), "mhnn-printed", max_iterations=15) for name in ("paper", "loaded")
    )
    assert quiet.power.sum() == pytest.approx(0.4760393, rel=1e-3)
    assert loaded.status == "not_converged"
    assert loaded.power.sum() > 2 * 0.2036172
    assert (loaded.problem.channel.cir(loaded.power) >= loaded.problem.target * (1 - 1e-6)).all()


@pytest.mark.parametrize("method", SOLVERS)
def test_a_tree_plant_needs_no_square_array(method):
    code = {"length": 713, "weight": 23, "variance": 0.000984}
    problem = Scenario(code=code, network={"onus": 2048, "p_max_dbm": 35}).problem()
    solve(Scenario().problem(), method)
    tracemalloc.start()
    status = solve(problem, method).status
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert status == "optimal"
    assert peak < 2048**2 * 8 / 8
