"""The baseline that goes straight to the optimum."""

from __future__ import annotations

from controllers.solvers.base import Solver
from models.common.arrays import Floats
from models.problem.optimum import least_fixed_point
from models.problem.problem import Problem


class Exact(Solver):
    """Eq. (6), extended to users at p_min: the optimum in one iteration.

    It solves the linear equations of arXiv:1908.10391 directly, and is the baseline for the other solvers. A non-linear
    receiver has no such equations, so Newton's method finds its optimum.

    Args:
        iterations_per_epoch: The most outer iterations in one epoch of a simulation. One is enough.
        log: An option of every solver. This one logs nothing.
        margin_db: How far above the targets to aim in a simulation, in dB, where there is room.
    """

    flops: float = 0.0

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        least, flops = least_fixed_point(problem)
        self.flops += flops
        return power if least is None else problem.clip(least)
