"""Notices: something that a user gave was not used, or a result needs care.

Code that finds one returns it as a line of text, so that it can be saved with the results. The function that the
user called then passes it to `notify`.
"""

import warnings
from collections.abc import Iterable
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack

PACKAGES = ("models", "controllers", "sim", "scenarios")


class OcdmaWarning(UserWarning):
    """A notice. It is one line, and not an error."""


def notify(notices: Iterable[str]) -> None:
    """The warning points at the caller's own line."""
    for notice in dict.fromkeys(notices):
        frames = [frame for frame, _ in walk_stack(currentframe())]
        ours = takewhile(lambda frame: frame.f_globals.get("__name__", "").partition(".")[0] in PACKAGES, frames)
        warnings.warn(notice, OcdmaWarning, stacklevel=1 + sum(1 for _ in ours))
