"""When two values of a metric are the same but for round-off."""

import numpy as np
from numpy.typing import ArrayLike

from models.common.arrays import Floats

_RELATIVE = 1e-6
_RELATIVE_BER = 1e-4
"""A low BER changes up to a hundred times as much as the SNIR from which it follows."""
_SMALLEST = {"_db": 1e-6, "_ms": 1.5e-6, "_j": 1e-15, "nmse": 1e-12, "worst_power_error": 1e-6}
"""By the end of the name, for metrics whose exact value is often 0. The clock ticks every 1e-6 ms."""


def differences(metric: str, values: ArrayLike, others: ArrayLike) -> Floats:
    """Values minus others. Round-off neither makes a difference nor ranks two equal ones. Equal infinities give 0."""
    first, second = np.asarray(values, dtype=float), np.asarray(others, dtype=float)
    smallest = next((size for end, size in _SMALLEST.items() if metric.endswith(end)), 0.0)
    relative = _RELATIVE_BER if metric.endswith("_ber") else _RELATIVE
    with np.errstate(invalid="ignore"):
        same = np.isclose(first, second, relative, smallest) | np.isclose(second, first, relative, smallest)
        found = np.where(same, 0.0, first - second)
    return np.array([float(f"{each:.9g}") for each in found])


def all_same(metric: str, values: ArrayLike) -> bool:
    """NaN stands for no value, and is left out."""
    known = np.asarray(values, dtype=float)
    known = known[~np.isnan(known)]
    return not differences(metric, known, known[:1]).any()
