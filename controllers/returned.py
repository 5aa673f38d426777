"""Reading the numbers that a user's code hands over, whichever library made them."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.common.arrays import Floats, Ints
from models.common.errors import InputError, shorten


class BadNumbers(Exception):
    """The message says what was handed over, in words that can follow "returned" or "was given"."""


def as_array(value: object) -> NDArray[Any]:
    """A NumPy array of `value`. It has the dtype object if `value` is no array at all.

    A tensor may track gradients, lie on a GPU, or have a type that NumPy lacks, such as bfloat16.
    """
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "iuf":
        return np.ma.filled(value.astype(float), np.nan)
    for prepare in (_detached, _as_lists):
        try:
            array = np.asarray(prepare(value))
        except (ValueError, TypeError, RuntimeError):
            continue
        if array.dtype.kind != "V":  # which is what NumPy makes of JAX's bfloat16
            return array
    return np.asarray(None)


def _detached(value: Any) -> Any:
    return value.detach() if hasattr(type(value), "detach") else value


def _as_lists(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [as_array(item) for item in value]
    return _detached(value).tolist() if hasattr(type(value), "tolist") else None


def in_order(value: object, ids: Ints, names: Sequence[str] = ()) -> NDArray[Any]:
    """`value` as an array in the order of `ids`. A single column or row becomes a flat array.

    If `value` has labels, as a pandas Series does, they are matched with the `ids` or the `names`. An array of another
    size is returned as it is, for the caller to refuse.
    """
    if type(value) is np.ndarray and value.shape == ids.shape:
        return value
    array = as_array(value)
    if array.shape not in ((ids.size,), (ids.size, 1), (1, ids.size)):
        return array
    labels = _labels(value, axis=array.shape.index(ids.size))
    if labels is None or labels == list(range(ids.size)):
        return array.ravel()
    place = {label: index for index, label in enumerate(labels)}
    for known in (ids.tolist(), names):
        if place.keys() == set(known):
            return array.ravel()[[place[label] for label in known]]
    wanted = "the ONUs' names or ids" if names else "the users' ids"
    raise BadNumbers(
        f"a {type(value).__name__} labelled {shorten(map(short_repr, labels), 4)}, which are not {wanted}. "
        "Label it with those, or use .to_numpy() if it is already in their order"
    )


def _labels(value: Any, axis: int) -> list[Any] | None:
    """The labels along one axis of a pandas or xarray object. None for anything else."""
    if (xarray := sys.modules.get("xarray")) and isinstance(value, xarray.DataArray):
        value = value.to_pandas()
    pandas = sys.modules.get("pandas")
    labelled = pandas and isinstance(value, pandas.Series | pandas.DataFrame)
    # One number needs no label, and a frame of one number does not say which of its two labels is the ONU's.
    return value.axes[axis].tolist() if labelled and value.shape != (1, 1) else None


def finite_numbers(value: object, ids: Ints, names: Sequence[str], wanted: str, ranking: bool = False) -> Floats:
    """A copy of `value` with one finite float for each of `ids`, or BadNumbers.

    Args:
        value: What the user's code returned.
        ids: The ids of the users.
        names: Their names, or nothing if the user's code does not know them.
        wanted: What the numbers are, for the message, as in "powers, one for each user".
        ranking: Whether the numbers only give an order, so that true, false and infinity will do too.
    """
    array = in_order(value, ids, names)
    if array.dtype.kind not in ("biuf" if ranking else "iuf"):
        raise BadNumbers(f"{short_repr(value)}, not {ids.size} {wanted}")
    if array.shape != ids.shape:
        raise BadNumbers(f"shape {array.shape}, not {ids.size} {wanted}")
    if not (finite := ~np.isnan(array) if ranking else np.isfinite(array)).all():
        first = int(finite.argmin())
        user = f"ONU {names[first]!r}" if names else f"user {first}, counted from 0"
        raise BadNumbers(f"{'NaN' if np.isnan(array[first]) else 'infinity'} for {user}")
    return array.astype(float)


def logged_numbers(caller: str, name: str, value: object, ids: Ints, names: Sequence[str] = ()) -> Floats:
    """A value for a log, as one float or one for each of `ids`. `caller` names the method, as in "obs.log"."""
    try:
        array = in_order(value, ids, names)
    except BadNumbers as found:
        raise InputError(f"for {name}, {caller} was given {found}") from None
    if array.dtype.kind not in "biuf" or array.shape not in ((), ids.shape):
        given = f"shape {array.shape}" if array.dtype.kind in "biuf" else f"{value!r:.40}"
        each = "of obs.ids" if names else "user"
        raise InputError(f"{caller} was given {given} for {name}, not a number or one for each {each}")
    return array.astype(float)


def short_repr(value: object) -> str:
    return f"{' '.join(repr(value).split()):.60}"
