"""Array types shared by all packages."""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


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
