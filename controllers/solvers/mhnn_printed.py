"""mH-NN as arXiv:1908.10391 prints it: in watts and CIR, with h = Γ − Γ* − q and every neuron in the projection."""

from collections.abc import Callable

import numpy as np

from models.common.arrays import Floats
from models.problem.problem import Problem

PRINTED_DT = 0.1
"""The paper's Δt, in watts."""

_CONFINED = 1e-9
_MOST_PROJECTIONS = 100


class PrintedNetwork:
    """The slacks start at 0 and are kept from one iteration to the next, which is one reading of Algorithm 1."""

    def __init__(self, users: int, dt: float, log_energies: Callable[[Floats, Floats, Floats], None]) -> None:
        self.slack, self._dt, self._log_energies = np.zeros(users), dt, log_energies
        self._started = False

    def iterate(self, problem: Problem, power: Floats) -> tuple[Floats, float]:
        """The next iterate, and the FLOPs spent. The first one only confines the start."""
        flops = 0.0
        if self._started:
            power, flops = problem.clip(power - self._dt), 4.0 * problem.size
        self._started = True
        power, more = self.confine(problem, power)
        return power, flops + more

    def confine(self, problem: Problem, power: Floats) -> tuple[Floats, float]:
        """Eq. (19) over all 2K neurons, with ∇h = [∇Γ, −I], then the activation, until h vanishes."""
        flops = 0.0
        for _ in range(_MOST_PROJECTIONS):
            cir, diagonal, cross = problem.cir_gradient(power)
            h = cir - problem.target - self.slack
            self._log_energies(power, h, problem.target)
            if (np.abs(h) <= _CONFINED * problem.target).all():
                break
            y = cross.solve_normal(diagonal, h)
            flops += problem.tangent_flops + cross.product_flops + cross.normal_solve_flops + 14 * problem.size
            if not np.isfinite(y).all():
                break
            power = problem.clip(power - diagonal * y + cross.transposed_dot(y))
            self.slack = np.maximum(self.slack + y, 0.0)
        return power, flops
