"""The least fixed point on a non-linear receiver, by Newton's method in the logarithms of the powers.

Under Yates's conditions the fixed point is unique, and a point at which nobody has power to spare lies below it.
Such a point beyond a bound therefore proves that the bound cannot be kept.
"""

import numpy as np

from models.common.arrays import Floats, Mask
from models.common.errors import InputError
from models.problem.coupling import Coupling
from models.problem.problem import Problem

_SETTLED = 2e-14
_NEAR = 1e-12
_AT_THE_LIMIT = 1e-6  # If the steps run out with a residual below this, the load is 1 to that accuracy.
_MOST_STEPS = 300
_REACH = 8.0
_STEADY_STEPS = 4  # A bisection never takes this many equal steps one way, so the reach may grow again.
_BEYOND = 1e12  # At this many times the strongest floor, noise is negligible and more power cannot help.
_SHORT_OF_ONE = 1 - 1e-9  # Keeps the step's sign where round-off would put the local load at 1 or more.


def settle(problem: Problem, bound: Floats | float, below: Floats | None = None) -> tuple[Floats | None, float]:
    """The fixed point, or None where there is none within the bound, and the FLOPs spent.

    For the physical receiver log required is convex in log p, so the steps rise to the fixed point. For others a
    step may overshoot, and each one that turns back halves the reach of the next, as in a bisection.

    The steps start from the floor, or from powers that are known to lie `below` the fixed point.
    """
    power, flops = problem.floor, problem.required_flops
    if not problem.size:
        return power, flops
    if not np.isfinite(power).all():
        return None, flops
    top = _top(problem, bound)
    if below is not None:
        power = np.maximum(np.minimum(problem.required(below), top), power)
    reach, onward, previous, last = _REACH, 0, np.inf, np.zeros(problem.size)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            required, slope = problem.tangent(power)
            wanted = np.maximum(required, problem.p_min)
            short = np.log(wanted / power)
            least, most = np.minimum.reduce(short), np.maximum.reduce(short)
            residual = max(most, -least)
            flops += problem.tangent_flops + slope.product_flops + slope.solve_flops + 20 * problem.size
            if residual <= _SETTLED or previous / 2 <= residual <= _NEAR:
                return wanted, flops
            if most == np.inf or (least >= -_NEAR and (wanted > top).any()):
                return None, flops
            if np.isnan(most):
                break
            step = _carried(problem, power, required, slope, short)
            onward = onward + 1 if step.dot(last) >= 0 else 0
            if not onward:
                reach = min(reach, np.abs(last).max()) / 2
            elif onward > _STEADY_STEPS:
                reach = min(2 * reach, _REACH)
            moved = _limited(problem, power, step, reach, 2 * top)
            last, previous, power = np.log(moved / power), residual, moved
    if residual < _AT_THE_LIMIT:
        return None, flops
    raise InputError(
        "the least powers cannot be found: the receiver's SNIR must be finite and meet Yates's conditions at all "
        f"received powers up to {(problem.channel.direct * power).max():.3g} W"
    )


def backoff_estimate(problem: Problem) -> float | None:
    """The common back-off at which the first user reaches p_max, or None where the steps do not settle.

    The back-off is one more unknown, and that user's bound one more equation.
    """
    if not problem.size or not np.isfinite(top := _top(problem, problem.p_max)).all():
        return None
    power = np.clip(np.min(top * problem.channel.direct) / problem.channel.direct, problem.p_min, top)
    backoff, change = float(np.max(problem.target / problem.channel.cir(power))), 0.0
    with np.errstate(all="ignore"):
        for _ in range(30):
            required, slope = problem.backed_off(backoff).tangent(power)
            if not np.isfinite(required).all():
                # The last step went past the receiver's saturation, so half of it is taken back.
                change /= 2
                backoff /= float(np.exp(change))
                continue
            relief = np.log(required / problem.backed_off(backoff * 1.00001).required(power)) / np.log(1.00001)
            # The user nearest to its bound sets the back-off even if it is at p_min, so it counts as free.
            free = (required > problem.p_min) | (required / top == np.max(required / top))
            short = np.log(np.where(free, required, problem.p_min) / power)
            weight = _weight(power, required, slope, free)
            rise, fall = (slope.solve(weight, each * power, power) / power for each in (short, relief * free))
            change = float(np.max(((np.log(power / top) + rise) / fall)[free], initial=-np.inf))
            if not abs(change) < 100:
                return None
            backoff *= float(np.exp(change))
            if max(abs(change), np.abs(short).max()) < 1e-10:
                return backoff
            power = np.clip(power * np.exp(rise - change * fall), problem.p_min, top)
    return None


def _top(problem: Problem, bound: Floats | float) -> Floats:
    """The highest power worth trying for each user: the bound, or the power at which noise is negligible."""
    gain = problem.channel.direct
    return np.minimum(bound * (1 + _NEAR), _BEYOND * (gain * problem.floor).max() / gain)


def _carried(problem: Problem, power: Floats, required: Floats, slope: Coupling, short: Floats) -> Floats:
    """Newton's step in log power: each user's shortfall, plus what the rise of the users above p_min adds to it."""
    return slope.solve(_weight(power, required, slope, required > problem.p_min), short * power, power) / power


def _weight(power: Floats, required: Floats, slope: Coupling, free: Mask) -> Floats:
    """The factors that turn the Jacobian's rows into those of log required by log power, each summing to below 1."""
    return free * power / np.maximum(required, slope.dot(power) / _SHORT_OF_ONE)


def _limited(problem: Problem, power: Floats, step: Floats, reach: float, ceiling: Floats) -> Floats:
    """The powers after a step of at most `reach` in log power.

    A longer step is shortened by scaling all powers alike. That keeps their proportions, so no user ends above its
    target.
    """
    low, high = np.minimum.reduce(step), np.maximum.reduce(step)
    if max(high, -low) > reach:
        step = np.clip(step - (high - reach if high > -low else low + reach), min(low, 0.0), max(high, 0.0))
        step = np.clip(step, -reach, reach)
    moved = power * np.exp(step)
    if (over := np.maximum.reduce(moved / ceiling)) > 1:
        moved /= over
    return np.maximum(moved, problem.floor)
