"""Driving a solver one outer iteration at a time, outside a simulation."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from controllers.base import ControllerError
from controllers.logbook import Log, Logbook
from controllers.plugins import registry
from controllers.plugins.calling import counted_flops
from controllers.plugins.usercode import describe_failure
from controllers.solvers.base import Solver, send_logs_to, start_afresh
from controllers.solvers.checks import checked_iterate
from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.problem.problem import Problem


class SolverRun:
    """A solver at work from a fresh state, as a context manager. Its failures become ControllerErrors."""

    def __init__(self, solver: Solver, problem: Problem, seed: int, *, keep_logs: bool = False) -> None:
        self._solver, self._problem, self._seed = solver, problem, seed
        self._ids: Ints = np.arange(problem.size)
        self._logbook, self._keep_logs = Logbook(problem.size), keep_logs
        self._iteration = 0

    def __enter__(self) -> Self:
        with self._blamed_on_solver():
            start_afresh(self._solver)
            # A user's class may well keep a number of its own under the name `seed`.
            seed = type(self._solver).seed
            (seed if callable(seed) else Solver.seed)(self._solver, self._seed)
        send_logs_to(self._solver, self._log if self._keep_logs else None)
        return self

    def __exit__(self, *_: object) -> None:
        send_logs_to(self._solver, None)

    def change_users(self, problem: Problem, ids: Ints) -> None:
        """Go on with another problem, whose users have these rising ids."""
        self._problem, self._ids = problem, ids

    def advance(self, power: Floats) -> Floats:
        """The iterate that follows `power`, within the bounds."""
        self._iteration += 1
        with self._blamed_on_solver():
            self._solver.enrol(self._problem, self._ids)
            return self._problem.clip(checked_iterate(self._solver.iterate, self._problem, power))

    @property
    def flops(self) -> float | None:
        return counted_flops(self._solver)

    def logs(self) -> dict[str, Log]:
        """With the number of the iteration as the time."""
        return self._logbook.logs()

    def _log(self, /, **values: ArrayLike) -> None:
        try:
            for name, value in values.items():
                self._logbook.add(name, self._iteration, self._ids, value)
        except InputError as error:
            raise InputError(str(error).replace("obs.log", "self.log").replace("obs.ids", "the users")) from None

    @contextmanager
    def _blamed_on_solver(self) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            kind = type(self._solver)
            if kind in registry.BUILT_IN.values():
                raise  # The problem or its receiver is at fault, and the error says how.
            cause = error if isinstance(error, ControllerError) else describe_failure(error)
            raise ControllerError(f"solver {kind.__name__} failed in iteration {self._iteration}: {cause}") from error
