"""Ranges as they are typed on a command line: FIRST:LAST:STEP."""

import re
from fractions import Fraction

from models.common.errors import InputError

MOST_POINTS = 10_000
"""Of a sweep, and so of any one range."""

_NUMBER = r"\s*([+-]?(?:\d{1,30}\.?\d{0,30}|\.\d{1,30})(?:[eE][+-]?\d{1,2})?)\s*"
_RANGE = re.compile(":".join([_NUMBER] * 3))


def parse_range(text: str) -> list[float] | None:
    """The values from FIRST to LAST, both included, or None if the text is no range.

    They are the values that one would type: 0.1:0.3:0.1 ends at 0.3, and whole numbers stay whole.
    """
    found = _RANGE.fullmatch(text)
    if found is None:
        return None
    first, last, step = map(Fraction, found.groups())
    if step == 0 or (last - first) / step < 0:
        raise InputError(f"the range {text} never reaches its end; write FIRST:LAST:STEP, such as 32:128:16")
    steps = (last - first) / step
    if steps >= MOST_POINTS:
        raise InputError(f"the range {text} has more than {MOST_POINTS:,} values; take a larger step")
    if steps.denominator != 1:
        before = first + int(steps) * step
        ends = f"{float(before):.12g} or {float(before + step):.12g}"
        raise InputError(f"the range {text} steps over its end; end it at {ends}, or change the step")
    kind = int if all(number.lstrip("+-").isdigit() for number in found.groups()) else float
    return [kind(first + index * step) for index in range(int(steps) + 1)]
