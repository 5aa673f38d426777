"""Array types and helpers shared by all packages."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from models.common.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def real_numbers(name: str, values: object) -> Floats:
    """A copy of a user's `values` as floats. If they are anything else, the InputError calls them `name`."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} should hold only real numbers")
    return array.astype(float)


def selector(ids: Ints, size: int) -> Ints | slice:
    """An index for sorted `ids` into an array of `size` entries. If all are selected it is a slice, to save a copy."""
    return slice(None) if ids.size == size else ids


def run_starts(values: NDArray[Any]) -> Mask:
    """Marks the first of each run of equal values."""
    starts = np.empty(values.size, dtype=bool)
    starts[:1], starts[1:] = True, values[1:] != values[:-1]
    return starts


def frozen(array: _Array) -> _Array:
    """Make an array read-only, so that it can be handed to users' code without a copy."""
    array.setflags(write=False)
    return array


def mean_and_deviation(values: Floats) -> tuple[float, float]:
    """The mean of some finite numbers, and their sample standard deviation, which is NaN for a single number.

    Their sum or squares could overflow, so they are first scaled by a power of two, which changes no digit.
    """
    exponent = int(np.frexp(np.abs(values).max())[1])
    scaled = np.ldexp(values, -exponent)
    with np.errstate(over="ignore"):
        mean, deviation = np.ldexp([scaled.mean(), scaled.std(ddof=1) if values.size > 1 else np.nan], exponent)
    return float(mean), float(deviation)
