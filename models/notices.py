"""Notices: something that a user gave was not used, or a result needs care.

Code that finds one returns it as a line of text, so that it can be saved with the results. The function that the
user called then passes it to `notify`.
"""

import warnings
from collections.abc import Iterable


class OcdmaWarning(UserWarning):
    """A notice. It is one line, and not an error."""


def notify(notices: Iterable[str]) -> None:
    for notice in dict.fromkeys(notices):
        warnings.warn(notice, OcdmaWarning, stacklevel=3)
