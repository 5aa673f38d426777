"""Running a solver on one problem, with no clock."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from itertools import islice
from math import log
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from controllers.options import number, whole
from controllers.plugins import registry
from controllers.solvers.base import TOLERANCE, Solver
from models.common.arrays import Floats
from models.common.errors import InputError
from models.problem.optimum import Infeasibility, diagnose
from models.problem.problem import Problem

_MOST_LINES = 16


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    status: Literal["optimal", "infeasible", "not_converged"]
    power: Floats | None
    """The last iterate, or None for an infeasible problem."""
    history: tuple[Floats, ...]
    """The start, then the powers after each outer iteration."""
    flops: float
    problem: Problem
    infeasibility: Infeasibility | None = None

    @property
    def iterations(self) -> int:
        return max(len(self.history) - 1, 0)

    @property
    def spectral_radius(self) -> float:
        """Only a linear channel has one."""
        return self.problem.load

    def to_dict(self) -> dict[str, Any]:
        """What `solve --json` prints."""
        why = self.infeasibility
        reason = why and {
            "cause": why.cause,
            "users": list(why.users),
            "backoff_db": why.backoff_db,
            "message": str(why),
        }
        return {
            "status": self.status,
            "power": None if self.power is None else self.power.tolist(),
            "iterations": self.iterations,
            "spectral_radius": self.spectral_radius if self.problem.linear else None,
            **(reason or {}),
        }

    def __repr__(self) -> str:
        lines = str(self).splitlines()
        hidden = len(lines) - _MOST_LINES
        return "\n".join([*lines[:_MOST_LINES], f"and {hidden} more users, in .power"] if hidden > 0 else lines)

    def _repr_html_(self) -> str:
        rows = ([escape(cell) for cell in line.partition(": ")[::2]] for line in repr(self).splitlines())
        return f"<table>{''.join(f'<tr><th>{key}</th><td>{value}</td></tr>' for key, value in rows)}</table>"

    def __str__(self) -> str:
        if self.power is None:
            return f"infeasible: {self.infeasibility}"
        lines = [f"status: {self.status}", f"iterations: {self.iterations}"]
        if self.problem.linear:
            lines.append(f"spectral radius: {self.spectral_radius:.6g}")
        lines += [
            f"sum power: {self.power.sum():.7g}",
            *(f"user {user}: {power:.7g}" for user, power in enumerate(self.power)),
        ]
        return "\n".join(lines)


def solve(
    problem: Problem,
    method: str | Solver = "mhnn",
    seed: int = 0,
    *,
    start: ArrayLike | None = None,
    tolerance: float = TOLERANCE,
    max_iterations: int = 100,
    progress: Callable[[str, float], None] | None = None,
    **options: Any,
) -> Solution:
    """Iterate from `start`, or from random powers, until every power is within `tolerance` of the optimum.

    `progress` is given the solver's name and the share of the work done, at the start and after each iteration.
    Other keywords go to the solver's constructor.
    """
    solver = _solver(method, options)
    number("tolerance", tolerance, 0, 1e-2)
    whole("max_iterations", max_iterations, 1)
    solver.check_problem(problem)
    history = [random_start(problem, seed) if start is None else _given_start(problem, start)]
    if not problem.size:
        return Solution("optimal", history[0], tuple(history), 0.0, problem)
    with _meter(progress, solver, tolerance, max_iterations) as meter:
        if infeasibility := diagnose(problem):
            return Solution("infeasible", None, (), 0.0, problem, infeasibility)
        for power in islice(iterates(solver, problem, history[0], whole("seed", seed, 0)), max_iterations):
            history.append(power)
            if solver.is_optimal(problem, power, tolerance):
                return Solution("optimal", power, tuple(history), solver.flops, problem)
            meter(problem, history)
    return Solution("not_converged", history[-1], tuple(history), solver.flops, problem)


@contextmanager
def _meter(
    progress: Callable[[str, float], None] | None, solver: Solver, tolerance: float, most: int
) -> Iterator[Callable[[Problem, list[Floats]], None]]:
    """The share done is that of the iterations allowed, or of the digits wanted if that is more. It never falls."""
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


def iterates(solver: Solver, problem: Problem, power: Floats, seed: int = 0) -> Iterator[Floats]:
    """A fresh run's outer iterates, without end."""
    solver.reset()
    solver.seed(seed)
    solver.enrol(problem, np.arange(problem.size))
    while True:
        power = solver.iterate(problem, power)
        yield power


def random_start(problem: Problem, seed: int) -> Floats:
    """Uniform between the bounds. Without p_max, up to a hundred times what noise alone calls for."""
    top = np.where(np.isfinite(problem.p_max), problem.p_max, 100 * problem.floor)
    rng = np.random.default_rng(whole("seed", seed, 0))
    return problem.p_min + (top - problem.p_min) * rng.random(problem.size)


def _given_start(problem: Problem, start: ArrayLike) -> Floats:
    power = np.asarray(start, dtype=float)
    if power.shape != (problem.size,) or not np.isfinite(power).all():
        raise InputError(f"start must hold {problem.size} finite powers")
    return problem.clip(power)


def _solver(method: str | Solver, options: dict[str, Any]) -> Solver:
    if options and not isinstance(method, str):
        raise InputError("options go with a solver's name; give an instance its options yourself")
    solver: object = method
    if isinstance(method, str):
        # Checking options against a signature takes a tenth as long as a whole solve.
        if method in registry.BUILT_IN and not options:
            solver = registry.BUILT_IN[method]()
        else:
            name, inline = registry.split_options(method)
            solver = registry.create(registry.find(name), options | inline)
    if not isinstance(solver, Solver):
        solvers = ", ".join(name for name, kind in registry.BUILT_IN.items() if issubclass(kind, Solver))
        raise InputError(f"{method!r} is not a solver and runs only in a simulation; choose from {solvers}")
    return solver
