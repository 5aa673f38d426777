"""Sequential quadratic programming, Algorithm 2 of arXiv:1908.10391."""

from __future__ import annotations

import numpy as np

from controllers.base import carry_over
from controllers.solvers.base import Solver
from controllers.solvers.sqp_point import LogPoint, Point
from controllers.solvers.sqp_subproblem import Subproblem
from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.problem.coupling import DenseCoupling
from models.problem.problem import Problem

MOST_DENSE_USERS = 1800
"""The most users with a dense gain matrix. That many take about two minutes on one core."""

_FIRST_PENALTY = 100.0
_MOST_PENALTY = 1e8
_MOST_CURVATURE = 0.5
_FIRST_REACH = 1e3  # The longest step, in units of the residual.
_MOST_REACH = 1e8
_ARMIJO = 1e-4
_PATIENCE = 8
_STEP_LENGTHS = (1.0, 0.5, 0.25)


class SequentialQuadratic(Solver):
    """Sequential quadratic programming (SQP) with an elastic subproblem and an L1 line search.

    This is Algorithm 2 of arXiv:1908.10391. Each outer iteration solves a quadratic model of the problem, and searches
    along its step. It measures each user's power in a unit of its own: the larger of what the user has and what it
    requires. That does not move the optimum, at which every single power is the least that is feasible.

    `solve` refuses a dense gain matrix of more than 1,800 users. A scenario's problem has no such limit.

    Args:
        iterations_per_epoch: The most outer iterations in one epoch of a simulation, from 1 to 1000.
        log: An option of every solver. This one logs nothing.
        margin_db: How far above the targets to aim in a simulation, in dB, where there is room.
    """

    flops: float = 0.0

    def __init__(self, iterations_per_epoch: int = 1, *, log: bool = False, margin_db: float = 0.0) -> None:
        super().__init__(iterations_per_epoch, log=log, margin_db=margin_db)
        self.reset()

    def check_problem(self, problem: Problem) -> None:
        if problem.size > MOST_DENSE_USERS and problem.linear and isinstance(problem.channel.cross, DenseCoupling):
            raise InputError(
                f"sqp takes a gain matrix of at most {MOST_DENSE_USERS:,} users, not {problem.size:,}, since its time "
                "grows with the cube of their number; choose mhnn, alm or exact, which reach the same optimum"
            )

    def reset(self) -> None:
        super().reset()
        self._multipliers = np.empty(0)
        self._problem: Problem | None = None

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        self._multipliers = carry_over(self._multipliers, old_ids, new_ids, 0.0)
        self._penalty, self._reach = _FIRST_PENALTY, _FIRST_REACH
        self._last = np.zeros(new_ids.size)
        self._wandered = 0

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        point = self._evaluate(problem, power)
        accepted = None
        # A residual that a moving channel keeps up is no sign of a cycle.
        steady, self._problem = problem is self._problem, problem
        if not self._is_lost(point, continuing=steady and np.array_equal(power, self._last)):
            accepted = self._line_search(problem, point, *self._direction(problem, point))
        self._last = self._restore(problem) if accepted is None else accepted
        return self._last

    def _is_lost(self, point: Point, continuing: bool) -> bool:
        """Whether the iterates have stayed far from the optimum for too long.

        The units change at each iteration, so a merit that falls every time does not rule out a cycle.
        """
        far = continuing and not point.below_optimum and point.residual.max() > 1e-3
        self._wandered = self._wandered + 1 if far else 0
        return self._wandered >= _PATIENCE

    def _evaluate(self, problem: Problem, power: Floats) -> Point:
        self.flops += problem.tangent_flops + 3 * problem.size
        return (Point if problem.linear else LogPoint)(problem, problem.clip(np.maximum(power, problem.floor)))

    def _direction(self, problem: Problem, point: Point) -> tuple[Floats, Floats]:
        """Solve eq. (21) as a minimisation subject to Γ + ∇Γ·d ≥ Γ*. Returns d and the violation it removes."""
        residual, lowest = point.residual, point.power if point.below_optimum else problem.clip(problem.floor)
        cross = point.slope.scaled(point.ratio() / point.unit, point.unit)
        shortfall = point.step_to(point.required)
        # The subproblem is magnified as the residual shrinks, which makes the QP solver's tolerance relative.
        zoom = max(np.abs(residual).max(), 1e-15)
        low = np.maximum(point.step_to(lowest) / zoom, -self._reach)
        high = np.minimum(point.step_to(problem.p_max) / zoom, self._reach)
        needed = np.maximum(shortfall / zoom, -10 * self._reach)
        curvature = self._curvature(problem, point) * zoom
        step, multipliers, flops = Subproblem(curvature, cross, needed, low, high, self._penalty).solve()
        self.flops += flops + 2 * cross.product_flops + 25 * problem.size
        step = np.clip(np.nan_to_num(step), low, high)
        # Near a load of 1, the way to the optimum is 1/(1 − load) times as long as the residual.
        if np.abs(step).max() > self._reach / 2:
            self._reach = min(10 * self._reach, _MOST_REACH)
        step *= zoom
        self._multipliers = np.clip(np.nan_to_num(multipliers), 0.0, self._penalty)
        if self._multipliers.max() > self._penalty / 10 and residual.max() < 1e-3:
            self._penalty = min(10 * self._penalty, _MOST_PENALTY)
        return step, np.maximum(shortfall, 0.0) - np.maximum(shortfall - step + cross.dot(step), 0.0)

    def _curvature(self, problem: Problem, point: Point) -> Floats:
        """The Hessian of the Lagrangian (20), convexified: the magnitudes of its diagonal, capped.

        A non-linear receiver's second derivatives are left out, as in the Gauss–Newton method.
        """
        squares = point.slope.scaled(1 / point.required, point.unit).squared()
        self.flops += 2 * squares.product_flops + 5 * problem.size
        diagonal = squares.transposed_dot(2 * self._multipliers * point.power / point.unit)
        return np.clip(diagonal, 0.0, _MOST_CURVATURE)

    def _line_search(self, problem: Problem, point: Point, step: Floats, mended: Floats) -> Floats | None:
        """Backtrack until the merit falls: sum power plus violations, weighted by twice their multipliers.

        A trial below the optimum needs no such test, because every later step rises towards the optimum.
        """
        weight = 2 * self._multipliers
        predicted = weight.dot(mended) - step.sum()
        violation = np.maximum(point.step_to(point.required), 0.0)
        for length in _STEP_LENGTHS:
            trial = self._evaluate(problem, point.moved(length * step))
            saved = weight.dot(violation - point.violation(trial)) - length * step.sum()
            self.flops += 12 * problem.size
            enough = _ARMIJO * length * predicted - 1e-15 * (weight.sum() + problem.size)
            if trial.below_optimum or saved >= enough:
                return trial.power
        return None

    def _restore(self, problem: Problem) -> Floats:
        """Start over from the floor: the powers that noise alone calls for, which are always below the optimum."""
        self._multipliers = np.zeros(problem.size)
        return problem.clip(problem.floor)
