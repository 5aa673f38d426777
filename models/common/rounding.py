"""Rounding that keeps a sort or a choice from hanging on round-off."""

import numpy as np

from models.common.arrays import Floats


def to_binary_digits(values: Floats, digits: int) -> Floats:
    """Keep this many significant binary digits, so that numbers that differ only by round-off become equal."""
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.round(mantissa * 2.0**digits), exponent - digits)
