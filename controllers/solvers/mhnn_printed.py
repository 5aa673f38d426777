"""mH-NN as arXiv:1908.10391 prints it: in watts and CIR, with h = Γ − Γ* − q and every neuron in the projection."""

import numpy as np

from controllers import options
from controllers.solvers.mhnn import ModifiedHopfield
from models.common.arrays import Floats, Ints
from models.problem.problem import Problem

_CONFINED = 1e-9
_MOST_PROJECTIONS = 100


class PrintedHopfield(ModifiedHopfield):
    """mH-NN with the projection as the paper prints it, keeping its slacks. It stalls under real interference.

    The slacks start at 0 and are kept from one iteration to the next, which is one reading of Algorithm 1.

    Args:
        iterations_per_epoch: The most outer iterations in one epoch of a simulation, from 1 to 1000.
        dt: The step of the descent, in the problem's unit of power. The paper's is 0.1 W.
        log: Whether a simulation keeps the energies of eq. (14) in `result.logs`.
        margin_db: How far above the targets to aim in a simulation, in dB, where there is room.
    """

    dt: float

    def __init__(
        self, iterations_per_epoch: int = 1, dt: float = 0.1, *, log: bool = False, margin_db: float = 0.0
    ) -> None:
        super().__init__(iterations_per_epoch, options.number("dt", dt, 0), log=log, margin_db=margin_db)

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        self._slack, self._started = np.zeros(new_ids.size), False

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        """Descend by `dt`, and confine. The first iteration only confines the start."""
        if self._started:
            power = problem.clip(power - self.dt)
            self.flops += 4 * problem.size
        self._started = True
        with np.errstate(all="ignore"):
            return self._confine_all(problem, power)

    def _confine_all(self, problem: Problem, power: Floats) -> Floats:
        """Eq. (19) over all 2K neurons, with ∇h = [∇Γ, −I], then the activation, until h vanishes."""
        for _ in range(_MOST_PROJECTIONS):
            cir, diagonal, cross = problem.cir_gradient(power)
            h = cir - problem.target - self._slack
            self._log_energies(power, h, problem.target)
            if (np.abs(h) <= _CONFINED * problem.target).all():
                break
            y = cross.solve_normal(diagonal, h)
            self.flops += problem.tangent_flops + cross.product_flops + cross.normal_solve_flops + 14 * problem.size
            if not np.isfinite(y).all():
                break
            power = problem.clip(power - diagonal * y + cross.transposed_dot(y))
            self._slack = np.maximum(self._slack + y, 0.0)
        return power

    def convergence_advice(self, problem: Problem, power: Floats) -> str | None:
        return "mH-NN as printed in the paper stalls before it reaches the optimum; choose mhnn"
