"""Driving a solver one outer iteration at a time, outside a simulation."""

from typing import NoReturn, Self

import numpy as np

from controllers.base import ControllerError
from controllers.plugins import registry
from controllers.plugins.calling import counted_flops
from controllers.plugins.copies import PrivateCopies
from controllers.plugins.usercode import describe_failure
from controllers.solvers.base import Solver, start_afresh
from controllers.solvers.checks import TOLERANCE, checked_iterate
from controllers.solvers.iteration_log import IterationLog
from models.common.arrays import Floats, Ints
from models.problem.problem import Problem


class SolverRun:
    """A context manager that resets a solver and then steps it. A custom solver's failure becomes a ControllerError."""

    def __init__(
        self, solver: Solver, problem: Problem, seed: int, *, tolerance: float = TOLERANCE, keep_logs: bool = False
    ) -> None:
        self._solver, self._problem, self._seed = solver, problem, seed
        self._tolerance, self._keep_logs = tolerance, keep_logs
        self._ids: Ints = np.arange(problem.size)
        self.log = IterationLog(self._ids)
        self._copies = None if registry.is_built_in(solver) else PrivateCopies()

    def __enter__(self) -> Self:
        try:
            start_afresh(self._solver)
        except (Exception, SystemExit) as error:
            self._blame(error, "before its first iteration")
        state = self._solver._run_state
        state.seed, state.rng = self._seed, None
        state.tolerance, state.log = self._tolerance, self.log if self._keep_logs else None
        return self

    def __exit__(self, *_: object) -> None:
        state = self._solver._run_state
        state.tolerance, state.log = TOLERANCE, None

    def change_users(self, problem: Problem, ids: Ints) -> None:
        """Go on with another problem. `ids` numbers its users in rising order, so that their state is carried over."""
        self._problem = problem
        self._ids = self.log.ids = ids

    def advance(self, power: Floats) -> Floats:
        """The iterate that follows `power`, within the bounds."""
        self.log.iteration += 1
        try:
            shown = self._copies.problem(self._problem) if self._copies else self._problem
            self._solver.enrol(shown, self._ids.copy() if self._copies else self._ids)
            return self._problem.clip(checked_iterate(self._solver.iterate, shown, power, self._ids))
        except (Exception, SystemExit) as error:
            self._blame(error, f"in iteration {self.log.iteration}")

    @property
    def flops(self) -> float | None:
        return counted_flops(self._solver)

    def _blame(self, error: BaseException, when: str) -> NoReturn:
        kind = type(self._solver)
        if registry.is_built_in(self._solver):
            raise error  # The problem or its receiver is at fault, and the error says how.
        raise ControllerError(f"solver {kind.__name__} failed {when}: {describe_failure(error)}") from error
