"""Sequential quadratic programming, Algorithm 2 of arXiv:1908.10391."""

from typing import NamedTuple

import numpy as np

from controllers.base import carry_over
from controllers.qp import Subproblem
from controllers.solver import Solver
from models.arrays import Floats, Ints
from models.coupling import Coupling
from models.problem import Problem

_FIRST_PENALTY = 100.0
_MOST_PENALTY = 1e8
_MOST_CURVATURE = 0.5
_REACH = 1e3
_ARMIJO = 1e-4
_PATIENCE = 8
_STEP_LENGTHS = (1.0, 0.5, 0.25)


class _Point(NamedTuple):
    power: Floats
    required: Floats
    slope: Coupling
    """The Jacobian of `required`."""
    unit: Floats
    residual: Floats
    """Power above what is wanted, in units. Where none is positive, the point is below the optimum."""

    @property
    def below_optimum(self) -> bool:
        return bool(self.residual.max() <= 1e-6 * -self.residual.min())


class SequentialQuadratic(Solver):
    """Sequential quadratic programming (SQP) with an elastic subproblem and an ℓ1 line search.

    Each iteration measures a user's power in its own unit, the larger of what it has and what it requires.
    The optimum is the least feasible point, so these weights on the objective do not move it.
    """

    def reset(self) -> None:
        super().reset()
        self._multipliers = np.empty(0)

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        self._multipliers = carry_over(self._multipliers, old_ids, new_ids, 0.0)
        self._penalty = _FIRST_PENALTY
        self._last = np.zeros(new_ids.size)
        self._wandered = 0

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        point = self._evaluate(problem, power)
        accepted = None
        if not self._is_lost(point, continuing=np.array_equal(power, self._last)):
            accepted = self._line_search(problem, point, *self._direction(problem, point))
        self._last = self._restore(problem) if accepted is None else accepted
        return self._last

    def _is_lost(self, point: _Point, continuing: bool) -> bool:
        """A watchdog. The units change at each iteration, so a falling merit alone cannot rule out a cycle."""
        far = continuing and not point.below_optimum and point.residual.max() > 1e-3
        self._wandered = self._wandered + 1 if far else 0
        return self._wandered >= _PATIENCE

    def _evaluate(self, problem: Problem, power: Floats) -> _Point:
        power = problem.clip(np.maximum(power, problem.floor))
        required, slope = problem.tangent(power)
        unit = np.maximum(power, required)
        self.flops += problem.tangent_flops + 3 * problem.size
        return _Point(power, required, slope, unit, (power - np.maximum(required, problem.p_min)) / unit)

    def _direction(self, problem: Problem, point: _Point) -> tuple[Floats, Floats]:
        """Solve eq. (21) as a minimisation subject to Γ + ∇Γ·d ≥ Γ*. Returns d and the violation it mends."""
        power, required, slope, unit, residual = point
        ratio, lowest = power / required, problem.clip(problem.floor)
        if point.below_optimum:
            # The tangent of a user at p_min with SNIR to spare would overshoot; its constraint is linear as it is.
            ratio, lowest = np.minimum(ratio, 1.0), power
        cross = slope.scaled(ratio / unit, unit)
        shortfall = (required - power) / unit
        # The subproblem is magnified as the residual shrinks, which makes the QP solver's tolerance relative.
        zoom = max(np.abs(residual).max(), 1e-15)
        low = np.maximum((lowest - power) / unit / zoom, -_REACH)
        high = np.minimum((problem.p_max - power) / unit / zoom, _REACH)
        needed = np.maximum(shortfall / zoom, -10 * _REACH)
        curvature = self._curvature(problem, point) * zoom
        step, multipliers, flops = Subproblem(curvature, cross, needed, low, high, self._penalty).solve()
        self.flops += flops + 2 * cross.product_flops + 25 * problem.size
        step = np.clip(np.nan_to_num(step), low, high) * zoom
        self._multipliers = np.clip(np.nan_to_num(multipliers), 0.0, self._penalty)
        if self._multipliers.max() > self._penalty / 10 and residual.max() < 1e-3:
            self._penalty = min(10 * self._penalty, _MOST_PENALTY)
        return step, np.maximum(shortfall, 0.0) - np.maximum(shortfall - step + cross.dot(step), 0.0)

    def _curvature(self, problem: Problem, point: _Point) -> Floats:
        """The Hessian of the Lagrangian (20), convexified: the magnitudes of its diagonal, capped.

        A non-linear receiver's second derivatives are left out, as in the Gauss–Newton method.
        """
        squares = point.slope.scaled(1 / point.required, point.unit).squared()
        self.flops += 2 * squares.product_flops + 5 * problem.size
        diagonal = squares.transposed_dot(2 * self._multipliers * point.power / point.unit)
        return np.clip(diagonal, 0.0, _MOST_CURVATURE)

    def _line_search(self, problem: Problem, point: _Point, step: Floats, mended: Floats) -> Floats | None:
        """Backtrack until the merit falls: sum power plus violations, weighted by twice their multipliers.

        A trial below the optimum needs no such test, because every later step rises towards the optimum.
        """
        weight = 2 * self._multipliers
        predicted = weight.dot(mended) - step.sum()
        violation = np.maximum(point.required - point.power, 0.0) / point.unit
        for length in _STEP_LENGTHS:
            trial = self._evaluate(problem, point.power + length * step * point.unit)
            left = np.maximum(1 - trial.power / trial.required, 0.0) * point.required / point.unit
            saved = weight.dot(violation - left) - length * step.sum()
            self.flops += 12 * problem.size
            enough = _ARMIJO * length * predicted - 1e-15 * (weight.sum() + problem.size)
            if trial.below_optimum or saved >= enough:
                return trial.power
        return None

    def _restore(self, problem: Problem) -> Floats:
        """Restoration: the powers that noise alone would call for are always below the optimum."""
        self._multipliers = np.zeros(problem.size)
        return problem.clip(problem.floor)
