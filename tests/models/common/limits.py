"""Checking the range of values that a setting takes."""

from math import inf, nextafter

import pytest

from models import InputError

ABOVE_ZERO = 5e-324


def check_range(kind, key, least, most, **others):
    """Both ends are taken, and the next number beyond each is refused. Whole ends stand for a whole setting."""
    for end, outwards in ((least, -1), (most, 1)):
        if end is not None:
            kind(**others | {key: end})
            beyond = end + outwards if isinstance(end, int) else nextafter(end, outwards * inf)
            with pytest.raises(InputError, match=key):
                kind(**others | {key: beyond})
