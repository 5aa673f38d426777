"""The modified Hopfield network, Algorithm 1 of arXiv:1908.10391.

The neurons are the powers p and the slacks q ≥ 0. The valid subspace is h = p − required(p) − q = 0, which is eq. (4).
"""

from __future__ import annotations

from math import isnan

import numpy as np

from controllers import options
from controllers.solvers.base import Solver
from controllers.solvers.mhnn_projection import Neurons, project
from models.common.arrays import Floats
from models.problem.problem import Problem

_ROUND_OFF = 1e-13
_SMALL = 1e-9  # A point with a smaller residual counts as feasible.
_MOST_PROJECTIONS = 100
_LEAST_DESCENT = 0.1  # The share of one step by which the sum power must fall.


class ModifiedHopfield(Solver):
    """Modified Hopfield network (mH-NN): descend the sum power, then confine to the valid subspace.

    This is Algorithm 1 of arXiv:1908.10391. Each outer iteration lowers every power by `dt`, and then projects the
    powers back onto the constraints. It logs the two energies of eq. (14), as `energy_opt` and `energy_conf`.

    Args:
        iterations_per_epoch: The most outer iterations in one epoch of a simulation, from 1 to 1000.
        dt: The step of the descent, in the problem's unit of power, which is W in a simulation. None takes the largest
            power, so that one iteration reaches the optimum. A smaller step descends through feasible points.
        log: Whether a simulation keeps the energies in `result.logs`. `solve` always keeps them.
        margin_db: How far above the targets to aim in a simulation, in dB, where there is room.
    """

    flops: float = 0.0

    def __init__(
        self, iterations_per_epoch: int = 1, dt: float | None = None, *, log: bool = False, margin_db: float = 0.0
    ) -> None:
        self.dt = None if dt is None else options.number("dt", dt, 0)
        super().__init__(iterations_per_epoch, log=log, margin_db=margin_db)

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        """One pass of Algorithm 1 on `problem`, starting from `power`: descend, renew the slacks, and confine.

        The pass ends after the confinement, so that the powers that it returns meet the constraints.
        """
        with np.errstate(all="ignore"):
            step = power.max() if self.dt is None else self.dt
            while True:
                lowered = self._optimise(problem, power, step)
                neurons = self._confine(problem, self._renew_slacks(problem, lowered))
                if step >= power.max() or not self._is_stuck(problem, power, neurons, step):
                    return neurons.power
                step *= 2

    def _optimise(self, problem: Problem, power: Floats, step: float) -> Floats:
        """Lower E_opt of eq. (15): p ← p − Δt·∇f, where ∇f = 1. Then activate."""
        self.flops += 3 * problem.size
        return _activate(problem, power - step)

    def _renew_slacks(self, problem: Problem, power: Floats) -> Neurons:
        """Line 2 of Algorithm 1: q ← max(0, p − required(p)), so that only users who fall short have h ≠ 0."""
        self.flops += problem.tangent_flops + 6 * problem.size
        required, slope = problem.tangent(power)
        return Neurons(power, np.maximum(power - required, 0.0), required, slope)

    def _confine(self, problem: Problem, neurons: Neurons) -> Neurons:
        """Lower E_conf of eq. (16): project with eq. (19) and activate, until h vanishes or no neuron can move."""
        self._log_energies(neurons.power, neurons.h, neurons.required)
        if neurons.residual <= _ROUND_OFF:
            return neurons
        for _ in range(_MOST_PROJECTIONS + problem.size):
            power, slack, flops = project(problem, neurons)
            power, slack = _activate(problem, power), np.fmax(slack, 0.0)
            before, neurons = neurons, Neurons(power, slack, *problem.tangent(power))
            self.flops += flops + problem.tangent_flops + 9 * problem.size
            self._log_energies(neurons.power, neurons.h, neurons.required)
            if self._has_settled(before, neurons):
                break
        return neurons

    def _has_settled(self, before: Neurons, after: Neurons) -> bool:
        """Whether one more projection would move no neuron by enough to matter."""
        if after.residual <= _ROUND_OFF or isnan(after.residual):
            return True
        if _SMALL < after.residual < before.residual / 2:
            return False
        # Steps are in proportion to the residual, but far longer near a load of 1.
        next_step = after.distance(before) * after.residual / before.residual
        return bool(next_step <= self._run_state.tolerance / 100)

    def _is_stuck(self, problem: Problem, start: Floats, end: Neurons, step: float) -> bool:
        """Whether the confinement failed or undid the descent. A long enough step always cures both.

        A descent is undone when it lowers a strong interferer, and the projection then lifts that user and its victims
        again.
        """
        if not end.slack[end.power > problem.floor].any():
            return False  # Nobody has power to spare, so a longer step would end here too.
        if not end.residual <= _SMALL:
            return True
        if (start - end.power).sum() >= _LEAST_DESCENT * step:
            return False
        self.flops += problem.required_flops + 2 * problem.size
        started_feasible = (problem.required(start) <= start * (1 + _SMALL)).all()
        return bool(started_feasible)

    def _log_energies(self, power: Floats, h: Floats, scale: Floats) -> None:
        """The two terms of eq. (14)."""
        if self.keeps_logs:
            relative = h / scale
            self.log(energy_opt=np.add.reduce(power), energy_conf=relative.dot(relative) / 2)

    def convergence_advice(self, problem: Problem, power: Floats) -> str | None:
        if self.dt is not None and self.dt < (power - problem.floor).max():
            return (
                f"dt = {self.dt:g} is small beside the largest power, {power.max():.3g}, so the descent is slow; "
                "raise dt or max_iterations, or leave dt out"
            )
        return None


def _activate(problem: Problem, power: Floats) -> Floats:
    """The activation function of eq. (8), a ramp from the floor to p_max."""
    return np.fmin(np.fmax(power, problem.floor), problem.p_max)
