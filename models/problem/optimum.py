"""The optimum as a least fixed point, and why a problem has none."""

from dataclasses import dataclass

import numpy as np

from models.common.arrays import Floats
from models.common.documenting import fields_in_help
from models.common.errors import shorten
from models.common.units import to_db
from models.problem.coupling import RankOneCoupling
from models.problem.newton import backoff_estimate, settle
from models.problem.problem import Problem

_ROUND_OFF = 1e-12
_HUGE = 1e10
_MOST_SWEEPS = 50
_GUESSES = 3


def least_fixed_point(problem: Problem) -> tuple[Floats | None, float]:
    """The least p with p = max(p_min, required(p)), or None where no power is enough, and the FLOPs spent."""
    return _linear_fixed_point(problem) if problem.linear else settle(problem, np.inf)


def _linear_fixed_point(problem: Problem) -> tuple[Floats | None, float]:
    """Each pass solves eq. (6) for the users that have left p_min. That set only grows, so the passes end."""
    coupling = problem.coupling
    with np.errstate(all="ignore"):
        power, flops = rough_powers(problem)
        free = power > problem.p_min
        while True:
            power = coupling.solve(free.astype(float), np.where(free, problem.alone, problem.p_min), power)
            flops += coupling.solve_flops + _sweep_flops(problem)
            if not (np.isfinite(power) & (power > 0)).all():
                return None, flops
            rising = ~free & (problem.required(power) > problem.p_min)
            if not rising.any():
                return None if _at_a_load_of_one(problem, power) else np.maximum(power, problem.p_min), flops
            free |= rising


def _at_a_load_of_one(problem: Problem, power: Floats) -> bool:
    """Whether the powers are only round-off: at a load of exactly 1 there is no solution, but a solve may give a huge
    one.

    The load is costly, so it is computed only when the powers are huge.
    """
    return bool((power > _HUGE * problem.floor).any()) and problem.load > 1 - _ROUND_OFF


def rough_powers(problem: Problem) -> tuple[Floats, float]:
    """A lower bound on the optimum that has each user's order of magnitude, and the FLOPs spent."""
    power, sweeps, rough = problem.floor, 0, True
    while rough and sweeps < _MOST_SWEEPS:
        previous, power = power, np.maximum(problem.required(power), problem.p_min)
        rough = bool((power > 1.5 * previous).any())
        sweeps += 1
    return power, sweeps * _sweep_flops(problem)


def _sweep_flops(problem: Problem) -> float:
    return problem.required_flops + 4 * problem.size


def optimum(problem: Problem, below: Floats | None = None) -> Floats | None:
    """The powers that solve the problem, or None when it is infeasible. The search may start from powers `below`."""
    if (power := _inside_the_bounds(problem)) is not None:
        return power
    power, _ = _linear_fixed_point(problem) if problem.linear else settle(problem, problem.p_max, below)
    if power is None or (power > problem.p_max * (1 + _ROUND_OFF)).any():
        return None
    return np.minimum(power, problem.p_max)


def _inside_the_bounds(problem: Problem) -> Floats | None:
    """A shortcut for a linear tree: the optimum from one solve, or None unless every user is inside its bounds."""
    if not (problem.linear and isinstance(problem.coupling, RankOneCoupling)):
        return None
    with np.errstate(all="ignore"):
        power = problem.coupling.solve(np.ones(problem.size), problem.alone, problem.alone)
    return power if np.count_nonzero((power > problem.p_min) & (power < problem.p_max)) == power.size else None


def is_feasible(problem: Problem) -> bool:
    """Whether some powers within the bounds meet every target."""
    return (not problem.linear and _has_witness(problem)) or optimum(problem) is not None


def least_backoff(problem: Problem) -> float:
    """The smallest factor, to 1e-9, by which all targets of an infeasible problem must fall."""
    return max(critical_backoff(problem), 1.0)


def critical_backoff(problem: Problem) -> float:
    """The smallest factor, to 1e-9, that makes a problem feasible when it divides all targets. It may be below 1."""

    def feasible(backoff: float) -> bool:
        return is_feasible(problem.backed_off(backoff))

    estimate = _linear_backoff_estimate(problem) if problem.linear else backoff_estimate(problem)
    if estimate is not None:
        low, high = estimate * (1 - 5e-10), estimate * (1 + 5e-10)
        if not feasible(low) and feasible(high):
            return high
    low, high = (0.5, 1.0) if feasible(1.0) else (1.0, 2.0)
    while low > 1e-30 and feasible(low):
        low, high = low * low, low
    while high < 1e150 and not feasible(high):
        low, high = high, high * high
    while high > low * (1 + 1e-9):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if feasible(middle) else (middle, high)
    return high


def _linear_backoff_estimate(problem: Problem) -> float | None:
    """The back-off at which the first user just reaches p_max, or None if the iteration does not settle.

    A back-off divides every required power alike, so each pass takes the one that puts the highest user at p_max.
    """
    power, backoff = problem.floor, 0.0
    for _ in range(_MOST_SWEEPS):
        required = problem.required(power)
        previous, backoff = backoff, float((required / problem.p_max).max(initial=0.0))
        if not 0 < backoff < np.inf:
            break
        if abs(backoff - previous) < _ROUND_OFF * backoff:
            return backoff
        power = np.maximum(required / backoff, problem.p_min)
    return None


@fields_in_help
@dataclass(frozen=True)
class Infeasibility:
    """Why no powers can meet every target. `str()` of it gives the reason in a sentence."""

    cause: str
    """"load" if no powers are enough, however high they are. "p_max" if higher limits on the powers would do."""
    load: float | None
    """The spectral radius of Λ*·H, which must be below 1. None if the channel is not linear."""
    users: tuple[int, ...]
    """The users that would need more than their p_max, counted from 0. It is empty if the cause is "load"."""
    backoff_db: float
    """The least amount, in dB, by which all targets must fall together to make the problem feasible."""

    def __str__(self) -> str:
        if self.users:
            why = f"users {shorten(self.users)} (counted from 0) would need more than p_max"
        elif self.load is None:
            why = "no power is enough for these targets on this receiver"
        else:
            why = f"the load (spectral radius) is {self.load:.6g}, and no power is enough at 1 or more"
        return f"{why}; lowering every target by {np.ceil(self.backoff_db * 1e4) / 1e4:.4f} dB makes it feasible"


def diagnose(problem: Problem) -> Infeasibility | None:
    """The reason that a problem is infeasible, or None when it is feasible."""
    if not problem.linear and _has_witness(problem):
        return None
    power, _ = least_fixed_point(problem)
    users = () if power is None else tuple(np.flatnonzero(power > problem.p_max * (1 + _ROUND_OFF)).tolist())
    if power is not None and not users:
        return None
    backoff_db = float(to_db(least_backoff(problem)))
    return Infeasibility("p_max" if users else "load", problem.load if problem.linear else None, users, backoff_db)


def _has_witness(problem: Problem) -> bool:
    """Whether a quick guess meets every target, which spares the search for the optimum.

    An SNIR improves when all powers rise together, so the guess lifts them until the first is at p_max.
    """
    required = problem.alone
    with np.errstate(all="ignore"):
        for _ in range(_GUESSES):
            power = problem.clip(required / np.max(required / problem.p_max, initial=0.0))
            required = problem.required(power)
            if (required - power <= 0).all():
                return True
    return False
