"""Running a solver on one problem, with no clock."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from math import log
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from controllers.margin import margin_of
from controllers.options import number, whole
from controllers.plugins import registry
from controllers.plugins.copies import PrivateCopies
from controllers.returned import BadNumbers, finite_numbers
from controllers.solution import Solution
from controllers.solver_run import SolverRun
from controllers.solvers.base import Solver
from controllers.solvers.checks import TOLERANCE, precision_advice
from controllers.solvers.mhnn import ModifiedHopfield
from controllers.solvers.mhnn_printed import PrintedHopfield
from models.common.arrays import Floats
from models.common.errors import InputError
from models.problem.optimum import diagnose
from models.problem.problem import Problem

_USUAL_ITERATIONS, _MOST_DESCENT = 100, 10_000
_MOST_HISTORY = 10_000_000
"""The most powers that those extra iterations may add to `solution.history`."""
_BUILT_IN = {name: kind for name, kind in registry.BUILT_IN.items() if issubclass(kind, Solver)}


def solve(
    problem: Problem,
    method: str | Solver | type[Solver] = "mhnn",
    seed: int = 0,
    *,
    start: ArrayLike | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int | None = None,
    progress: Callable[[str, float], None] | None = None,
    **options: object,
) -> Solution:
    """Find the least launch powers that meet every target of a problem, with no simulation.

    Args:
        problem: The problem, from `Scenario.problem()`, `scenarios.load_problem` or `Problem.from_arrays`.
        method: The solver: "mhnn", "mhnn-printed", "sqp", "alm", "exact" or "pso", or a `Solver` class or instance, or
            "FILE.py:CLASS".
        seed: The seed of the random start, and of the solver's own random draws.
        start: Each user's power to start from, in the problem's unit. None draws them between the bounds.
        tolerance: The solve stops once the relative error of every power is proven to be at most this. It must be above
            0 and at most 0.01, and is 1e-8 by default.
        max_iterations: The most outer iterations. If they run out, the status is "not_converged". By default there are
            100, and for mH-NN with a small `dt` up to 10,000 more, as many as its descent needs.
        progress: A function that is called with the solver's name and the share of the work done, from 0 to 1.
        **options: The arguments of the solver's constructor, such as `dt=0.005` for "mhnn".

    Returns:
        The solution. Check its `status`: an infeasible problem is no error, but has no `power`.

    Raises:
        InputError: If an argument or an option cannot be used, or the problem is too large for the solver.
        ControllerError: If a custom solver raises, or returns anything but finite powers. It names the line.

    Examples:
        >>> problem = Problem.from_arrays(gain=[[1, 0.1], [0.1, 1]], noise=0.5, target=2)
        >>> solution = solve(problem, "sqp")
        >>> solution.status, solution.power.round(4).tolist()
        ('optimal', [1.25, 1.25])
    """
    solver = make_solver(method, options)
    if margin_of(solver).db:
        raise InputError("margin_db is for simulations; to solve with a margin, raise the problem's targets")
    number("tolerance", tolerance, 0, 1e-2)
    if max_iterations is not None:
        whole("max_iterations", max_iterations, 1)
    whole("seed", seed, 0)
    solver.check_problem(problem if registry.is_built_in(solver) else PrivateCopies().problem(problem))
    history = [random_start(problem, seed) if start is None else _given_start(problem, start)]
    no_work = None if solver.flops is None else 0.0
    if not problem.size:
        return Solution("optimal", history[0], tuple(history), no_work, problem)
    max_iterations = max_iterations or _usual_iterations(solver, problem, history[0])
    with _meter(progress, solver, tolerance, max_iterations) as meter:
        if infeasibility := diagnose(problem):
            return Solution("infeasible", None, (), no_work, problem, infeasibility)
        with SolverRun(solver, problem, seed, tolerance=tolerance, keep_logs=True) as run:
            for _ in range(max_iterations):
                history.append(power := run.advance(history[-1]))
                if solver.is_optimal(problem, power, tolerance):
                    return Solution("optimal", power, tuple(history), run.flops, problem, _log=run.log)
                meter(problem, history)
    own_advice = solver.convergence_advice(problem, power)
    advice = precision_advice(problem, history) or own_advice or "raise max_iterations to go on"
    message = f"it stopped at the limit of {max_iterations} iterations; {advice}"
    return Solution("not_converged", power, tuple(history), run.flops, problem, None, message, run.log)


def _usual_iterations(solver: Solver, problem: Problem, start: Floats) -> int:
    """100, plus the iterations that mH-NN needs to descend from the start in steps of its `dt`.

    A descent that would take too long gets no more, so that the advice to raise `dt` comes quickly.
    """
    if not isinstance(solver, ModifiedHopfield) or isinstance(solver, PrintedHopfield) or not solver.dt:
        return _USUAL_ITERATIONS
    # The confinement gives a part of each step back, so the descent is allowed twice the plain number of steps.
    steps = 2 * float((start - problem.floor).max()) / solver.dt
    affordable = 0 < steps <= min(_MOST_DESCENT, _MOST_HISTORY / problem.size)
    return _USUAL_ITERATIONS + (int(steps) if affordable else 0)


@contextmanager
def _meter(
    progress: Callable[[str, float], None] | None, solver: Solver, tolerance: float, most: int
) -> Iterator[Callable[[Problem, list[Floats]], None]]:
    """Yield a function that reports the progress after an iteration.

    The share done is the larger of two: of the iterations allowed, and of the digits of accuracy wanted. It never
    falls.
    """
    if progress is None:
        yield lambda problem, history: None
        return
    name, done = registry.name_of(type(solver)), 0.0

    def report(problem: Problem, history: list[Floats]) -> None:
        nonlocal done
        residual = np.abs(history[-1] / np.maximum(problem.required(history[-1]), problem.p_min) - 1).max()
        digits = log(max(residual, tolerance)) / log(tolerance)
        done = min(max(done, (len(history) - 1) / most, digits), 0.99)
        progress(name, done)

    progress(name, 0.0)
    yield report
    progress(name, 1.0)


def random_start(problem: Problem, seed: int) -> Floats:
    """Powers drawn uniformly between the bounds. Without a p_max, the upper end is a hundred times the floor."""
    top = np.where(np.isfinite(problem.p_max), problem.p_max, 100 * problem.floor)
    return problem.p_min + (top - problem.p_min) * np.random.default_rng(seed).random(problem.size)


def _given_start(problem: Problem, start: ArrayLike) -> Floats:
    try:
        return problem.clip(finite_numbers(start, np.arange(problem.size), (), "powers"))
    except BadNumbers as found:
        raise InputError(f"start must hold {problem.size} finite powers, one for each user; it is {found}") from None


def make_solver(method: object, options: Mapping[str, Any]) -> Solver:
    """A solver from a class, an instance, a name or FILE.py:CLASS. Anything else is an InputError."""
    if isinstance(method, str) and method in _BUILT_IN and not options:
        return _BUILT_IN[method]()  # The checks below would take a tenth as long as a whole solve.
    if isinstance(method, Solver):
        if options:
            raise InputError("options go with a solver's name or class; for an instance, pass them to its constructor")
        return method
    kind, inline = method, dict[str, Any]()
    if isinstance(method, str):
        name, inline = registry.split_options(method)
        kind = registry.find(name)
    if not (isinstance(kind, type) and issubclass(kind, Solver) and registry.is_controller_class(kind)):
        raise not_a_solver(method.__name__ if isinstance(method, type) else method)
    return cast(Solver, registry.create(kind, {**options, **inline}))


def not_a_solver(given: object) -> InputError:
    return InputError(
        f"{given!r:.80} is not a solver. To write one, subclass controllers.Solver and give it a method "
        f"iterate(self, problem, power) that returns the next powers. The built-in solvers are {', '.join(_BUILT_IN)}"
    )
