"""The baseline that goes straight to the optimum."""

from controllers.solvers.base import Solver
from models.common.arrays import Floats
from models.problem.optimum import least_fixed_point
from models.problem.problem import Problem


class Exact(Solver):
    """Eq. (6), extended to users at p_min: the optimum in one iteration.

    A non-linear receiver has no closed form, and Newton's method finds its fixed point.
    """

    flops: float = 0.0

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        least, flops = least_fixed_point(problem)
        self.flops += flops
        return power if least is None else problem.clip(least)
