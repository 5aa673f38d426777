"""The base class of solvers: outer iterations that run alone, or resume from epoch to epoch of a simulation."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from controllers import options
from controllers.base import Controller, Observation
from controllers.solvers.checks import TOLERANCE, certify, checked_iterate
from controllers.solvers.iteration_log import IterationLog
from models.common.arrays import Floats, Ints
from models.common.streams import stream
from models.problem.problem import Problem


@dataclass(eq=False)
class RunState:
    """What the base class remembers during one solve or one simulation."""

    ids: Ints | None = None
    solved: tuple[Problem, Floats] | None = None
    tolerance: float = TOLERANCE
    seed: int = 0
    rng: np.random.Generator | None = None
    """Made from the seed when the solver first draws."""
    log: IterationLog | None = None
    """Keeps what is logged, outside a simulation."""
    obs: Observation | None = None
    """The epoch that is being answered, in a simulation."""


class Solver(Controller):
    """A method for the minimum-power problem. Only `iterate` is required.

    It runs alone in `solve` and `compare_solvers`, and in a simulation wherever a `Controller` does. Clear your own
    state in `reset`. To count FLOPs, set `self.flops = 0` there and add to it. Your `__init__` and `reset` need not
    call `super()`.

    Two options apply in a simulation, also to a class with a constructor of its own:

    - `iterations_per_epoch`: the most outer iterations in one epoch, 1 by default.
    - `log`: whether what `self.log` is given goes into `result.logs`, false by default.
    """

    common_options: ClassVar[tuple[str, ...]] = ("iterations_per_epoch", "log")
    iterations_per_epoch = 1
    _logs_in_simulations = False
    _given_rng: np.random.Generator | None = None

    def __init__(self, iterations_per_epoch: int = 1, *, log: bool = False) -> None:
        self.set_common_options(iterations_per_epoch=iterations_per_epoch, log=log)

    def set_common_options(self, iterations_per_epoch: int | None = None, log: bool | None = None) -> None:
        """Set the two options that every solver has. One that is left out keeps its value."""
        if iterations_per_epoch is not None:
            self.iterations_per_epoch = options.whole("iterations_per_epoch", iterations_per_epoch, 1, 1000)
        if log is not None:
            self._logs_in_simulations = options.flag("log", log)

    @abstractmethod
    def iterate(self, problem: Problem, power: Floats) -> ArrayLike:
        """One outer iteration: return a power for each user, in the problem's unit.

        `power` is the last iterate, within the bounds, and is yours to change. The result is clipped to the bounds.
        """

    def log(self, /, **values: ArrayLike) -> None:
        """Record numbers, or arrays with an entry for each user, in `solution.logs` or `result.logs`."""
        state = self._run_state
        if state.log is not None:
            state.log.add(values)
        elif state.obs is not None and self._logs_in_simulations:
            state.obs.log(**values)

    @property
    def keeps_logs(self) -> bool:
        """Whether anything keeps what is logged. Test it before working out a value only to log it."""
        state = self._run_state
        return state.log is not None or (state.obs is not None and self._logs_in_simulations)

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers that follow the seed of the solve or of the scenario."""
        state = self._run_state
        if self._given_rng is not None:
            return self._given_rng
        if state.obs is not None:
            return state.obs.rng
        state.rng = state.rng or stream(state.seed, "solver")
        return state.rng

    @rng.setter
    def rng(self, own: np.random.Generator) -> None:
        self._given_rng = own

    def reset(self) -> None:
        """Forget any earlier problem. Called before each solve and each simulation."""
        self._run_state = RunState()
        if self.flops is not None:
            self.flops = 0.0

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        """Carry per-user state over to a new set of users. Called before the first iteration too."""

    def check_problem(self, problem: Problem) -> None:
        """Raise an InputError for a problem that is past this solver's limits."""

    def convergence_advice(self, problem: Problem, power: Floats) -> str | None:
        """What to change, if the solver knows why a solve ran out of iterations at `power`."""
        return None

    def seed(self, seed: int) -> None:
        """Start the draws of `rng`, outside a simulation."""
        self._run_state.seed, self._run_state.rng = seed, None

    def enrol(self, problem: Problem, ids: Ints) -> None:
        """Say which users the next iterations are about."""
        state = self._run_state
        if state.ids is None:
            self.regroup(problem, ids[:0], ids)
        elif ids is not state.ids and not np.array_equal(ids, state.ids):
            self.regroup(problem, state.ids, ids)
        state.ids = ids

    @cached_property
    def _run_state(self) -> RunState:
        """Made at its first use, since a subclass need not call `__init__` or `reset`."""
        return RunState()

    def step(self, obs: Observation) -> Floats:
        """Resume from the observed powers, and rest once they are optimal."""
        state = self._run_state
        if state.solved and state.solved[0] is obs.problem and (state.solved[1] == obs.power).all():
            return state.solved[1]
        state.obs = obs
        try:
            return self._iterate_for_an_epoch(obs.problem, obs)
        finally:
            state.obs = None

    def _iterate_for_an_epoch(self, problem: Problem, obs: Observation) -> Floats:
        self.enrol(problem, obs.ids)
        answer = obs.power
        if not problem.linear and not np.isfinite(problem.floor).all():
            # Some target is above all that the receiver can give, so there is nothing to iterate towards.
            return problem.clip(answer)
        for _ in range(self.iterations_per_epoch):
            power = problem.clip(answer)
            if self.is_optimal(problem, power):
                self._run_state.solved = problem, power
                return power
            answer = checked_iterate(self.iterate, problem, power)
        return answer

    def is_optimal(self, problem: Problem, power: Floats, tolerance: float = TOLERANCE) -> bool:
        """Whether every power is provably within `tolerance` of the optimum. The test's FLOPs are counted."""
        optimal, flops = certify(problem, power, tolerance)
        if self.flops is not None:
            self.flops += flops
        return optimal


def start_afresh(solver: Solver) -> None:
    """Reset the base class and the subclass, whether or not the subclass's `reset` calls `super()`."""
    Solver.reset(solver)
    solver.reset()


def run_state(solver: Solver) -> RunState:
    """For the code that drives a solver. It is no member, so that it cannot clash with a name in a user's class."""
    return solver._run_state
