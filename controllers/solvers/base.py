"""The base class of solvers: outer iterations that run alone, or resume from epoch to epoch of a simulation."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from controllers import options
from controllers.base import Controller, Observation, with_margin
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
    """The base of all solvers of the minimum-power problem. A solver of your own needs only `iterate`.

    A solver runs alone in `solve` and `compare_solvers`, and in a simulation wherever a `Controller` does. Clear your
    own state in `reset`. To count FLOPs, set `self.flops = 0` there and add to it. Your `__init__` and `reset` need not
    call `super()`.

    Every solver has the three options below, even if its own constructor does not name them. They matter only in a
    simulation.

    Args:
        iterations_per_epoch: The most outer iterations in one epoch, from 1 to 1000.
        log: Whether the values passed to `self.log` are kept in `result.logs`.
        margin_db: How far above the targets to aim, in dB, where there is room.

    Example:
        ```python
        class FixedPoint(Solver):
            def iterate(self, problem, power):
                return problem.required(power)
        ```
    """

    common_options: ClassVar[tuple[str, ...]] = ("iterations_per_epoch", "log", "margin_db")
    iterations_per_epoch = 1
    _logs_in_simulations = False

    def __init__(self, iterations_per_epoch: int = 1, *, log: bool = False, margin_db: float = 0.0) -> None:
        self.set_common_options(iterations_per_epoch, log, margin_db=margin_db)

    def set_common_options(
        self, iterations_per_epoch: int | None = None, log: bool | None = None, *, margin_db: float | None = None
    ) -> None:
        """Set the three options that every solver has. One that is None keeps its value.

        Args:
            iterations_per_epoch: The most outer iterations in one epoch of a simulation, from 1 to 1000.
            log: Whether a simulation keeps the values passed to `self.log`.
            margin_db: How far above the targets to aim in a simulation, in dB, where there is room.
        """
        super().set_common_options(margin_db=margin_db)
        if iterations_per_epoch is not None:
            self.iterations_per_epoch = options.whole("iterations_per_epoch", iterations_per_epoch, 1, 1000)
        if log is not None:
            self._logs_in_simulations = options.flag("log", log)

    @abstractmethod
    def iterate(self, problem: Problem, power: Floats) -> ArrayLike:
        """Do one outer iteration.

        Args:
            problem: The problem. In a simulation it changes as ONUs join and leave, and as the channel changes.
            power: Each user's power after the last iteration, within the bounds. It is a copy that you may change.

        Returns:
            The next power of each user, in the problem's unit. The result is clipped to the bounds.
        """

    def log(self, /, **values: ArrayLike) -> None:
        """Record the solver's own variables, as in `self.log(step=0.1)`.

        They go into `solution.logs`. In a simulation they go into `result.logs`, if the option `log` is true.

        Args:
            **values: Each is a number, or an array with an entry for each user.
        """
        state = self._run_state
        if state.log is not None:
            state.log.add(values)
        elif state.obs is not None and self._logs_in_simulations:
            state.obs.log(**values)

    @property
    def keeps_logs(self) -> bool:
        """Whether logged values are kept at present. Test it to avoid computing a value that is only logged."""
        state = self._run_state
        return state.log is not None or (state.obs is not None and self._logs_in_simulations)

    @property
    def rng(self) -> np.random.Generator:
        """Random numbers that follow the seed of the solve or of the scenario."""
        state = self._run_state
        if state.obs is not None:
            return state.obs.rng
        state.rng = state.rng or stream(state.seed, "solver")
        return state.rng

    def reset(self) -> None:
        """Clear any state from an earlier problem. It is called before each solve and each simulation."""
        self._run_state = RunState()
        if self.flops is not None:
            self.flops = 0.0

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        """Override this to keep state for each user.

        It is called before the first iteration, and whenever the users change.

        Args:
            problem: The problem of the new set of users.
            old_ids: The ids of the users until now, in rising order. It is empty before the first iteration.
            new_ids: The ids of the problem's users, in rising order. A user that stays keeps its id.
        """

    def check_problem(self, problem: Problem) -> None:
        """Override this to refuse a `problem` that is past the solver's limits, by raising an InputError."""

    def convergence_advice(self, problem: Problem, power: Floats) -> str | None:
        """Override this to say what the user should change when a solve runs out of iterations.

        Args:
            problem: The problem that was being solved.
            power: The powers after the last iteration.

        Returns:
            The advice for `solution.message`, or None if there is none.
        """
        return None

    def enrol(self, problem: Problem, ids: Ints) -> None:
        """Tell the solver which users the next iterations are for, and call `regroup` if they have changed.

        `solve` and a simulation call it, so you need it only if you call `iterate` yourself.

        Args:
            problem: The problem of those users.
            ids: Their ids, in rising order.
        """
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
        """Answer one epoch of a simulation with up to `iterations_per_epoch` iterations on `obs.problem`.

        They start from the observed powers, `obs.power`. If those are already optimal, they are returned as they are.
        """
        state, obs = self._run_state, with_margin(self, obs)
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
            answer = checked_iterate(self.iterate, problem, power, obs.ids)
        return answer

    def is_optimal(self, problem: Problem, power: Floats, tolerance: float = TOLERANCE) -> bool:
        """Whether every power is proven to be near the optimum. The work of this test is added to `flops`.

        Args:
            problem: The problem.
            power: Each user's power, in the problem's unit.
            tolerance: The largest relative error that any power may have.
        """
        optimal, flops = certify(problem, power, tolerance)
        if self.flops is not None:
            self.flops += flops
        return optimal


def start_afresh(solver: Solver) -> None:
    """Reset the base class and the subclass, whether or not the subclass's `reset` calls `super()`."""
    Solver.reset(solver)
    solver.reset()
