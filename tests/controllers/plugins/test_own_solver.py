"""A user's Solver: alone, on the command line and as a controller."""

import json
from io import BytesIO

import numpy as np
import pytest

from controllers import ControllerError, Solver, check_controller, solve
from models import InputError, PhysicalReceiver, Problem
from scenarios.loading import bundled
from tests.support import SMALL_GAIN, cli, closed_form, small, write

# Each of two users needs half the other's power, plus 1. From 0, Jacobi's n-th iterate is 2 − 2^(1−n).
PAIR = {"gain": [[1, 0.5], [0.5, 1]], "noise": 1, "target": 1}
EXAMPLE = f"{bundled()['custom-solver']}:Jacobi"


class Jacobi(Solver):
    def iterate(self, problem, power):
        new = problem.clip(problem.required(power))
        self.log(change=abs(new - power).max())
        return new


class Damped(Solver):
    """Calls super() nowhere, keeps a `seed` of its own, and changes its argument."""

    def __init__(self, share=0.5, seed=7):
        self.share, self.seed = share, seed

    def reset(self):
        self.count = 0

    def iterate(self, problem, power):
        self.count += 1
        power += self.share * (problem.required(power) - power)
        self.log(count=self.count, power=power)
        return power


class Answering(Solver):
    def __init__(self, answer):
        self.answer = answer

    def iterate(self, problem, power):
        return self.answer(self, power)


def pair(method, **keywords):
    return solve(Problem.from_arrays(**PAIR), method, start=[0, 0], **keywords)


@pytest.mark.parametrize("method", [Jacobi, Jacobi(), EXAMPLE, Damped(1), f"{__file__}:Damped:share=1"])
def test_a_class_an_instance_or_a_file_follows_its_closed_form(method):
    solution = pair(method)
    assert (solution.status, solution.iterations) == ("optimal", 27)  # 2^−27 is the first below 1e-8
    assert np.array(solution.history)[:, 0] == pytest.approx(2 - 2.0 ** (1 - np.arange(28)))


def test_logs_come_in_order_and_start_anew_with_each_solve():
    assert pair(Jacobi).logs["change"] == pytest.approx(0.5 ** np.arange(27))
    solver = Damped()
    for most in (5, 3):
        solution = pair(solver, max_iterations=most)
        assert solution.logs["count"].tolist() == list(range(1, most + 1))
        assert np.array_equal(solution.logs["power"], solution.history[1:])
    assert "limit of 3 iterations" in solution.message == solution.to_dict()["message"]
    assert pair(Damped, share=0.25, max_iterations=1).power.tolist() == [0.25, 0.25]


def test_what_it_returns_is_clipped():
    problem = Problem.from_arrays(**PAIR, p_min=1, p_max=3)
    assert solve(problem, Answering(lambda *_: [-5, 9]), max_iterations=1).power.tolist() == [1, 3]


def test_flops_are_shown_only_if_it_counts_them():
    class Counting(Damped):
        flops = 0

        def iterate(self, problem, power):
            self.flops += 1000
            return super().iterate(problem, power)

    assert pair(Jacobi).flops is small().run(Jacobi).totals["flops"] is None
    solver = Counting()
    assert [pair(solver, max_iterations=2).flops for _ in range(2)] == [2 * (1000 + 16)] * 2  # 16 test optimality


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda solver, power: None, "returned None, not 2 powers"),
        (lambda solver, power: power[:1], r"returned shape \(1,\)"),
        (lambda solver, power: (power, 3), "not 2 powers"),
        (lambda solver, power: [1, np.nan], "NaN for user 1"),
        (lambda solver, power: 1 / 0, "ZeroDivisionError"),
        (lambda solver, power: (solver.log(x=1), solver.log(x=power)), "as a number and as an array"),
        (lambda solver, power: solver.log(note="text"), "self.log was given 'text'"),
    ],
)
def test_a_failure_names_its_cause_and_the_users_line(answer, cause):
    with pytest.raises(ControllerError, match=f"solver Answering failed in iteration 1: .*{cause}") as failure:
        pair(Answering(answer))
    assert failure.match(r"test_own_solver\.py, line \d+")
    with pytest.raises(AssertionError, match=r"test_own_solver\.py, line \d+"):
        check_controller(lambda: Answering(answer))


def test_a_bad_iterate_ends_a_run_with_the_users_line():
    with pytest.raises(ControllerError, match=r"iterate \(.*test_own_solver\.py, line \d+\) returned None, [^/]*$"):
        small().run(Answering(lambda *_: None))


@pytest.mark.parametrize("method", ["fm", Solver, np.sum, 3])
def test_what_is_no_solver_is_told_how_to_become_one(method):
    with pytest.raises(InputError, match=r"not a solver.*subclass controllers\.Solver.*iterate\(self, problem, power"):
        pair(method)


def test_draws_follow_the_seed_of_the_solve_and_of_the_scenario():
    solver = Answering(lambda solver, power: solver.rng.uniform(0, 1e-3, power.size))
    first, again, other = (pair(solver, seed=seed, max_iterations=2).history[1:] for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other) and not np.array_equal(*first)
    first, again, other = (small(duration_ms=8, seed=seed).run(solver).final["sum_power_w"] for seed in (1, 1, 2))
    assert first == again != other


def test_the_check_takes_solvers_and_finds_unseeded_draws():
    for solver in (Jacobi, Damped, EXAMPLE):
        assert check_controller(solver) is check_controller(solver, PhysicalReceiver()) is None
    with pytest.raises(AssertionError, match=r"self\.rng"):
        check_controller(lambda: Answering(lambda _, power: np.random.default_rng().random(power.size) / 100))


def test_it_controls_a_network_and_logs_only_when_asked():
    quiet = small(duration_ms=100).run(Damped)
    assert quiet.trace.power_w[-1] == pytest.approx(closed_form(SMALL_GAIN), rel=1e-6)
    assert quiet.logs == {}
    by_table = small(controller={"log": True, "iterations_per_epoch": 2, "share": 0.4}).run(Damped)
    inline = small().run(f"{__file__}:Damped:log=true,iterations_per_epoch=2,share=0.4")
    for result in (by_table, inline):
        assert result.logs["count"].values[:4].tolist() == [1, 2, 3, 4]
        assert result.logs["count"].time_s[:4] == pytest.approx([0.002, 0.002, 0.004, 0.004])
    assert set(small().run("mhnn:log=true").logs) == {"energy_opt", "energy_conf"}
    with pytest.raises(InputError, match="log = 'yes' should be true or false"):
        small(controller={"log": "yes"}).run(Damped)


def test_the_command_line_solves_with_a_file_and_reports_its_failure():
    write("pair.json", json.dumps(PAIR))
    status, out, _ = cli("solve", "pair.json", "--method", f"{EXAMPLE}:relaxation=0.9", "--json")
    assert (status, json.loads(out)["power"]) == (0, pytest.approx([2, 2]))
    status, out, _ = cli("solve", "pair.json", "--method", EXAMPLE, "--max-iterations", 2)
    assert status == 1 and "limit of 2 iterations" in out
    write("bad.py", "from controllers import Solver\nclass Bad(Solver):\n    def iterate(self, p, w): return w[9]\n")
    status, _, error = cli("solve", "pair.json", "--method", "bad.py:Bad")
    assert status == 1 and "bad.py, line 3" in error and len(error.splitlines()) == 1


def test_the_plot_shows_powers_error_and_logs():
    figure = pair(Jacobi, max_iterations=4).plot()
    powers, error, change = (axes.lines[0].get_xydata().T for axes in figure.axes)
    assert powers.tolist() == [[0, 1, 2, 3, 4], [0, 1, 1.5, 1.75, 1.875]]
    assert error[1] == pytest.approx(0.5 ** np.arange(5))
    assert (figure.axes[2].get_title(), change.tolist()) == ("change", [[1, 2, 3, 4], [1, 0.5, 0.25, 0.125]])
    figure.savefig(pdf := BytesIO(), format="pdf")
    assert b"Type3" not in pdf.getvalue() and figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match=r"no iterations to plot.*load"):
        solve(Problem.from_arrays(**PAIR | {"target": 3})).plot()


def test_the_check_names_regroup_when_state_does_not_follow_the_users():
    class Forgetful(Solver):
        def reset(self):
            self.last = 0

        def iterate(self, problem, power):
            self.last = 0.5 * self.last + 0.5 * problem.required(power)
            return self.last

    with pytest.raises(AssertionError, match=r"failed after ONUs joined.*method regroup") as failure:
        check_controller(Forgetful)
    assert isinstance(failure.value.__cause__, ValueError)
