"""Checks on the options of the built-in controllers."""

from math import inf, isfinite
from numbers import Integral, Real

from models.common.errors import InputError


def number(name: str, value: float, low: float, high: float = inf, *, allow_low: bool = False) -> float:
    """The option as a float. It must be above `low`, or equal to it if `allow_low`, and at most `high`."""
    usable = isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)
    if not (usable and low <= value <= high and (allow_low or value > low)):
        wanted = f" {'of at least' if allow_low else 'above'} {low:g}" if low > -inf else ""
        wanted += f" and at most {high:g}" if high < inf else ""
        raise InputError(f"{name} = {value!r} should be a number{wanted}")
    return float(value)


def flag(name: str, value: bool) -> bool:
    """The option, which must be True or False."""
    if not isinstance(value, bool):
        raise InputError(f"{name} = {value!r} should be true or false")
    return value


def whole(name: str, value: int, low: int, high: float = inf) -> int:
    """The option as an int. It must be from `low` to `high`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= value <= high:
        wanted = f"from {low} to {high}" if high < inf else f"of at least {low}"
        raise InputError(f"{name} = {value!r} should be a whole number {wanted}")
    return int(value)
