"""Checking that what a user's code returned is one finite number for each user."""

from collections.abc import Callable

import numpy as np

from models.common.arrays import Floats


class BadReturn(Exception):
    """The message says what was returned, in words that can follow "returned"."""


def finite_numbers(returned: object, size: int, wanted: str, user: Callable[[int], str]) -> Floats:
    """A copy of `returned` as floats, or BadReturn.

    Args:
        returned: What the user's code returned.
        size: How many numbers there must be.
        wanted: What they are, for the message, as in "powers, one for each user".
        user: Gives the words for the user with an index, for the message.
    """
    try:
        array = np.asarray(returned)
    except (ValueError, TypeError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise BadReturn(f"{short_repr(returned)}, not {size} {wanted}")
    if array.shape != (size,):
        raise BadReturn(f"shape {array.shape}, not {size} {wanted}")
    if not (finite := np.isfinite(array)).all():
        first = int(finite.argmin())
        raise BadReturn(f"{'NaN' if np.isnan(array[first]) else 'infinity'} for {user(first)}")
    return array.astype(float)


def short_repr(value: object) -> str:
    return f"{' '.join(repr(value).split()):.60}"
