"""Judging a solver's iterate: whether it is a list of powers at all, and whether it is the optimum."""

from collections.abc import Callable, Sequence
from inspect import unwrap

import numpy as np

from controllers.returned import BadNumbers, finite_numbers
from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.common.rounding import to_binary_digits
from models.problem.optimum import optimum
from models.problem.problem import Problem

TOLERANCE = 1e-8
"""A point is optimal when every power is provably this close, relatively, to the optimum."""
_PRECISIONS = {"bfloat16": 8, "float16": 11, "float32": 24}
"""The significant binary digits of each type."""
_LONG_ENOUGH = 10
"""With fewer iterations, a slow solver cannot be told from one that has stalled."""


def checked_iterate(iterate: Callable[[Problem, Floats], object], problem: Problem, power: Floats, ids: Ints) -> Floats:
    """Call a solver's `iterate` and return a copy of its result. Anything but finite powers is an InputError."""
    returned = iterate(problem, power.copy())
    try:
        return finite_numbers(returned, ids, (), "powers, one for each user")
    except BadNumbers as found:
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


def precision_advice(problem: Problem, history: Sequence[Floats]) -> str | None:
    """Advice for a solver whose powers have stalled near the optimum because they have too few digits. Else None."""
    power, best = history[-1], optimum(problem)
    free = power[(power > problem.p_min) & (power < problem.p_max)]
    kinds = (kind for kind, bits in _PRECISIONS.items() if np.array_equal(to_binary_digits(free, bits), free))
    if best is None or not free.size or (kind := next(kinds, None)) is None:
        return None
    error, earlier = (float(np.abs(each / best - 1).max()) for each in (power, history[len(history) // 2]))
    resolution = 2.0 ** (1 - _PRECISIONS[kind])
    stalled = error <= 4 * resolution or (len(history) > _LONG_ENOUGH and error >= earlier)
    if not stalled or error > min(1000 * resolution, 0.1):
        return None
    reached = next((each for each in 10.0 ** np.arange(-7, -1) if certify(problem, power, each)[0]), None)
    accept = f", or accept that with tolerance={reached:g} (--tolerance {reached:g})" if reached else ""
    return (
        f"its powers have only the precision of {kind}, so they stall at a relative error of {error:.0e}. "
        f"Compute in float64{accept}"
    )
