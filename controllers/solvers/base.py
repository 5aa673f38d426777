"""What the optimising controllers share: outer iterations that resume from epoch to epoch."""

from abc import abstractmethod

import numpy as np

from controllers import options
from controllers.base import Controller, Observation
from models.common.arrays import Floats, Ints
from models.problem.problem import Problem

TOLERANCE = 1e-8
"""A point is optimal when every power is provably this close, relatively, to the optimum."""


class Solver(Controller):
    """A controller that solves the minimum-power problem, one outer iteration at a time."""

    flops: float

    def __init__(self, iterations_per_epoch: int = 1) -> None:
        self.iterations_per_epoch = options.whole("iterations_per_epoch", iterations_per_epoch, 1, 1000)
        self.reset()

    def reset(self) -> None:
        self.flops = 0.0
        self._ids: Ints = np.empty(0, dtype=np.intp)
        self._solved: tuple[Problem, Floats] | None = None

    @abstractmethod
    def iterate(self, problem: Problem, power: Floats) -> Floats:
        """One outer iteration from `power`, which is within the bounds. So is the result."""

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        """Carry per-user state over to a new set of users."""

    def check_problem(self, problem: Problem) -> None:
        """Raise an InputError for a problem that is past this solver's limits."""

    def seed(self, seed: int) -> None:
        """Start a stochastic solver's draws, outside a simulation."""

    def enrol(self, problem: Problem, ids: Ints) -> None:
        """Say which users the next iterations are about."""
        if ids is not self._ids and not np.array_equal(ids, self._ids):
            self.regroup(problem, self._ids, ids)
        self._ids = ids

    def step(self, obs: Observation) -> Floats:
        problem = obs.problem
        if self._solved and self._solved[0] is problem and (self._solved[1] == obs.power).all():
            return self._solved[1]
        self.enrol(problem, obs.ids)
        power = problem.clip(obs.power)
        if not problem.linear and not np.isfinite(problem.floor).all():
            # Some target is above all that the receiver can give, so there is nothing to iterate towards.
            return power
        for _ in range(self.iterations_per_epoch):
            if self.is_optimal(problem, power):
                self._solved = problem, power
                break
            power = self.iterate(problem, power)
        return power

    def is_optimal(self, problem: Problem, power: Floats, tolerance: float = TOLERANCE) -> bool:
        """Whether a point is feasible and complementary: each user is at its target, or above it at p_min.

        Near a load of 1 a small residual can hide a large error, so the residual is also carried through
        (I − ∇required)⁻¹, which turns it into a bound on the error of each power.
        """
        required, slope = problem.tangent(power)
        wanted = np.maximum(required, problem.p_min)
        residual = np.abs(power - wanted)
        self.flops += problem.tangent_flops + 4 * problem.size
        if not ((residual <= tolerance * wanted).all() and (power <= problem.p_max).all()):
            return False
        free = (required >= problem.p_min * (1 - tolerance)).astype(float)
        error = slope.solve(free, residual + np.finfo(float).eps * wanted, wanted)
        self.flops += slope.solve_flops + 4 * problem.size
        return bool(((error >= 0) & (error <= tolerance * wanted)).all())
