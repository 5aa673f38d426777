"""Notices: something that a user gave was not used, or a result needs care.

Code that finds one returns it as a line of text, so that it can be saved with the results. The function that the
user called then passes it to `notify`.
"""

import warnings
from collections.abc import Iterable
from inspect import currentframe
from itertools import takewhile
from traceback import walk_stack

from models.common.errors import visible

PACKAGES = ("models", "controllers", "sim", "scenarios")


class OcdmaWarning(UserWarning):
    """The category of ocdma-sim's notices: some input was not used, or a result needs care. The work goes on.

    Use `warnings.simplefilter("error", OcdmaWarning)` to make notices errors, or "ignore" to hide them.
    """


def notify(notices: Iterable[str]) -> None:
    """Issue each distinct notice as an OcdmaWarning that points at the line where the user called this package."""
    for notice in dict.fromkeys(notices):
        frames = [frame for frame, _ in walk_stack(currentframe())]
        ours = takewhile(lambda frame: frame.f_globals.get("__name__", "").partition(".")[0] in PACKAGES, frames)
        warnings.warn(visible(notice), OcdmaWarning, stacklevel=1 + sum(1 for _ in ours))
