"""The paper's two dynamic experiments. Like the paper's, they act on a solver's iterates and have no clock."""

from dataclasses import dataclass

import numpy as np

from controllers.solver_run import SolverRun
from controllers.solvers.base import Solver
from controllers.solving import random_start
from models.common.arrays import Floats
from scenarios.studies.paper.trials import MOST_ITERATIONS, Case
from sim import Perturbation

PERTURBATION = Perturbation()
PERTURBED_ITERATIONS = 15


@dataclass(frozen=True, eq=False)
class Recovery:
    history: Floats
    """A row for the start and for each iterate, with NaN for a user who has not joined."""
    iterations: int | None
    """The number of iterations until the stopping rule was met, or None if it never was."""


def after_join(solver: Solver, case: Case, seed: int) -> Recovery:
    """Every fourth user gets 10 iterations. The rest then join at random powers, and the count starts."""
    start, first = random_start(case.problem, seed), np.arange(0, case.users, 4)
    history = np.full((2 * MOST_ITERATIONS + 1, case.users), np.nan)
    history[0, first] = start[first]
    with SolverRun(solver, case.problem, seed) as run:
        run.change_users(case.problem.take(first), first)
        for n in range(MOST_ITERATIONS):
            history[n + 1, first] = run.advance(history[n, first])
        history[MOST_ITERATIONS] = np.where(np.isnan(history[MOST_ITERATIONS]), start, history[MOST_ITERATIONS])
        run.change_users(case.problem, np.arange(case.users))
        for n in range(MOST_ITERATIONS, 2 * MOST_ITERATIONS):
            history[n + 1] = run.advance(history[n])
    return Recovery(history, _converged_at(case, history[MOST_ITERATIONS:], earliest=1))


def under_perturbation(solver: Solver, case: Case, seed: int) -> Recovery:
    """Eq. (28) is added to iterates 2 to 7, and the solver goes on from there, clipped to p_max.

    The count starts with the first iteration, and the stopping rule is applied once the perturbation is over.
    """
    history = [random_start(case.problem, seed)]
    with SolverRun(solver, case.problem, seed) as run:
        for n in range(1, PERTURBED_ITERATIONS + 1):
            history.append(run.advance(case.problem.clip(history[-1])) + PERTURBATION.watts(n))
    iterates = np.array(history)
    return Recovery(iterates, _converged_at(case, iterates, earliest=PERTURBATION.last + 1))


def _converged_at(case: Case, history: Floats, earliest: int) -> int | None:
    return next((n for n in range(earliest, len(history)) if case.has_converged(history[n - 1], history[n])), None)
