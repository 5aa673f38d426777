"""Judging a solver's iterate: whether it is a list of powers at all, and whether it is the optimum."""

from collections.abc import Callable
from inspect import unwrap

import numpy as np

from controllers.returned import BadReturn, finite_numbers
from models.common.arrays import Floats
from models.common.errors import InputError
from models.problem.problem import Problem

TOLERANCE = 1e-8
"""A point is optimal when every power is provably this close, relatively, to the optimum."""


def checked_iterate(iterate: Callable[[Problem, Floats], object], problem: Problem, power: Floats) -> Floats:
    """Call a solver's `iterate` and return a copy of its result. Anything but finite powers is an InputError."""
    returned = iterate(problem, power.copy())
    try:
        return finite_numbers(returned, problem.size, "powers, one for each user", "user {}, counted from 0".format)
    except BadReturn as found:
        code = getattr(unwrap(iterate), "__code__", None)
        place = f" ({code.co_filename}, line {code.co_firstlineno})" if code else ""
        raise InputError(f"iterate{place} returned {found}") from None


def certify(problem: Problem, power: Floats, tolerance: float) -> tuple[bool, float]:
    """Whether each user is at its target, or above it at p_min, and the FLOPs spent to find that out.

    Near a load of 1 a small residual can hide a large error, so the residual is also carried through
    (I − ∇required)⁻¹, which turns it into a bound on the error of each power.
    """
    required, slope = problem.tangent(power)
    wanted = np.maximum(required, problem.p_min)
    residual = np.abs(power - wanted)
    flops = problem.tangent_flops + 4 * problem.size
    if not ((residual <= tolerance * wanted).all() and (power <= problem.p_max).all()):
        return False, flops
    free = (required >= problem.p_min * (1 - tolerance)).astype(float)
    error = slope.solve(free, residual + np.finfo(float).eps * wanted, wanted)
    return bool(((error >= 0) & (error <= tolerance * wanted)).all()), flops + slope.solve_flops + 4 * problem.size
