"""One projection of mH-NN onto its valid subspace, eq. (19) of arXiv:1908.10391."""

import numpy as np

from models.common.arrays import Floats, Mask
from models.problem.coupling import Coupling
from models.problem.problem import Problem

_LEAST_SQUARES = 1e-10
"""On the diagonal of ∇h∇hᵀ, this makes the step a least-squares one for constraints that contradict each other."""
_LONGEST_LOG_STEP = 8.0


class Neurons:
    """The powers p and the slacks q, with h = p − required − q and the Jacobian `slope` of `required` there."""

    def __init__(self, power: Floats, slack: Floats, required: Floats, slope: Coupling) -> None:
        self.power, self.slack, self.required, self.slope = power, slack, required, slope
        self.h = power - required - slack
        self.unit = np.maximum(power, required)
        """Each user's p and q are measured in this, since powers span many decades."""
        self.residual = np.maximum.reduce(np.abs(self.h) / self.unit)

    def distance(self, other: "Neurons") -> float:
        """The largest relative difference between two states of a neuron."""
        return float(((np.abs(self.power - other.power) + np.abs(self.slack - other.slack)) / self.unit).max())


def project(problem: Problem, neurons: Neurons) -> tuple[Floats, Floats, float]:
    """Eq. (19), v ← v − ∇hᵀ(∇h∇hᵀ)⁻¹h, over the neurons that are not saturated. Returns p, q and the FLOPs spent."""
    free_power, free_slack = _free_neurons(problem, neurons)
    if np.count_nonzero(free_power & free_slack):
        return _shortest_step(neurons, free_power, free_slack)
    return _only_step(neurons, free_power, free_slack)


def _free_neurons(problem: Problem, neurons: Neurons) -> tuple[Mask, Mask]:
    """Which powers and which slacks may move. The others are saturated: h presses them against a bound."""
    at_floor = neurons.power <= problem.floor
    free_slack = (neurons.slack > 0) | (at_floor & (neurons.h > 0))
    short_at_p_max = (neurons.power >= problem.p_max) & (neurons.h < 0)
    return ~np.where(free_slack, at_floor, short_at_p_max), free_slack


def _shortest_step(neurons: Neurons, free_power: Mask, free_slack: Mask) -> tuple[Floats, Floats, float]:
    """The general case, where some user has both of its neurons free. ∇h = [I − ∇required, −I], in the free columns."""
    power_unit, slack_unit = neurons.unit * free_power, neurons.unit * free_slack
    cross = neurons.slope.scaled(1 / neurons.unit, power_unit)
    from_slacks = np.where(free_power | free_slack, free_slack, _LEAST_SQUARES)
    y = cross.solve_normal(free_power.astype(float), neurons.h / neurons.unit, from_slacks)
    power = neurons.power - power_unit * (y - cross.transposed_dot(y))
    return power, neurons.slack + slack_unit * y, cross.normal_solve_flops + 2 * cross.product_flops + 13 * y.size


def _only_step(neurons: Neurons, free_power: Mask, free_slack: Mask) -> tuple[Floats, Floats, float]:
    """With one free neuron for each constraint, ∇h is square and eq. (19) is the linear solve v ← v − ∇h⁻¹h.

    A user that falls short at p_max has no free neuron, and nobody has slack to give it. Its constraint is left out.
    """
    slope, weight = neurons.slope, free_power.astype(float)
    power = neurons.power - slope.solve(weight, weight * neurons.h, neurons.unit)
    flops = slope.solve_flops + 7 * power.size
    if not np.minimum.reduce(power) > 0:
        power = _step_in_logarithms(neurons, weight)
        flops += slope.solve_flops + 8 * power.size
    if not np.count_nonzero(free_slack):
        return power, neurons.slack, flops
    slack = free_slack * (power - neurons.required - slope.dot(power - neurons.power))
    return power, slack, flops + slope.product_flops + 4 * power.size


def _step_in_logarithms(neurons: Neurons, weight: Floats) -> Floats:
    """The same solve for log p and h = log(p/required).

    Where the tangent has a load of 1 or more, it has no point with positive powers. In logarithms it always has one.
    """
    power, ratio = neurons.power, neurons.power / neurons.required
    step = neurons.slope.solve(weight * ratio, -weight * np.log(ratio) * power, neurons.unit) / power
    return power * np.exp(np.minimum(step, _LONGEST_LOG_STEP))
