"""An iterate of SQP, and the coordinates in which its subproblem is written."""

from functools import cached_property

import numpy as np

from models.common.arrays import Floats
from models.problem.problem import Problem

_LONGEST_LOG_STEP = 20.0


class Point:
    """An iterate, and the coordinates around it: each power in units of its own size, and Γ/Γ* ≥ 1."""

    def __init__(self, problem: Problem, power: Floats) -> None:
        self.power = power
        self.required, self.slope = problem.tangent(power)
        self.residual = -self.step_to(np.maximum(self.required, problem.p_min))
        """Power above what is wanted, in units. Where none is positive, the point is below the optimum."""

    @cached_property
    def unit(self) -> Floats:
        return np.maximum(self.power, self.required)

    @property
    def below_optimum(self) -> bool:
        return bool(self.residual.max() <= 1e-6 * -self.residual.min())

    def step_to(self, power: Floats) -> Floats:
        return (power - self.power) / self.unit

    def moved(self, step: Floats) -> Floats:
        return self.power + step * self.unit

    def violation(self, trial: "Point") -> Floats:
        """How far each user is short of its target at a trial point, in this point's units."""
        return np.maximum(1 - trial.power / trial.required, 0.0) * self.required / self.unit

    def ratio(self) -> Floats:
        """The weight of each user's interference in its linearised constraint."""
        # From below, the tangent of a user at p_min with SNIR to spare would overshoot; eq. (4) is linear as it is.
        ratio = self.power / self.required
        return np.minimum(ratio, 1.0) if self.below_optimum else ratio


class LogPoint(Point):
    """For a non-linear receiver: log p, and log(p/required) ≥ 0. The physical one's problem is convex in these."""

    @cached_property
    def unit(self) -> Floats:
        return self.power

    def step_to(self, power: Floats) -> Floats:
        return np.log(power / self.power)

    def moved(self, step: Floats) -> Floats:
        return self.power * np.exp(np.minimum(step, _LONGEST_LOG_STEP))

    def violation(self, trial: Point) -> Floats:
        return np.maximum(np.log(trial.required / trial.power), 0.0)

    def ratio(self) -> Floats:
        return self.power / self.required
