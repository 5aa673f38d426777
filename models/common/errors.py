"""The exception family. The command line prints these as short messages."""

import re
from collections.abc import Iterable
from difflib import get_close_matches


class OcdmaError(Exception):
    """The base of every error that ocdma-sim raises on purpose. Catch it to handle them all."""


class InputError(OcdmaError, ValueError):
    """A scenario, file, option or argument cannot be used. The message names the cause. It is also a ValueError."""


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that an unknown one is probably a misspelling of."""
    choices = {name.lower(): name for name in known}
    close = get_close_matches(word.lower(), choices, n=1)
    return choices[close[0]] if close else None


def suggest(word: str, known: Iterable[str]) -> str:
    """Advice for an unknown word: the nearest known word, or else the list of choices."""
    choices = list(known)
    if (close := nearest(word, choices)) is not None:
        return f"did you mean {close!r}?"
    return f"choose from {shorten(choices, 16)}" if choices else "there are none"


def shorten(items: Iterable[object], most: int = 8) -> str:
    """A comma-separated list that fits in a message."""
    words = [str(item) for item in items]
    more = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + more


def quoted(names: Iterable[object], most: int = 200) -> str:
    """Names from a user's file, each in quotes, as a list for a message."""
    return shorten((repr(str(name)[:60]) for name in names), most)


def visible(text: str) -> str:
    """A user's text with its control characters written out, as in \\x1b, so that a terminal does not obey them."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]", lambda found: ascii(found[0])[1:-1], text)
