"""The user's own word on what the columns of a table are: the key `columns`."""

import unicodedata
from collections.abc import Collection, Mapping
from functools import lru_cache

from models.common.errors import InputError, quoted

IGNORE = "ignore"


class Mapped:
    """The fields that the user gave for titles. Letter case, spacing and a # before the first title do not matter."""

    def __init__(self, fields: Mapping[str, str] | None, key: str) -> None:
        """`key` is the setting that holds `fields`, for messages."""
        self.fields, self._key = dict(fields or {}), key
        self._loosely = {_folded(title): field for title, field in self.fields.items()}

    def field(self, title: str) -> str | None:
        """The field that was given for a title, or IGNORE, or None if the title was not named."""
        return self.fields.get(title) or self._loosely.get(_folded(title))

    def require_among(self, titles: Collection[str], noun: str) -> None:
        present = set(map(_folded, titles))
        for title in self.fields:
            if _folded(title) not in present:
                found = quoted(filter(None, titles), 30) or "none"
                raise InputError(f"{self._key} names {title!r}, but there is no such {noun} (found {found})")


@lru_cache(maxsize=4096)
def _folded(title: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", title).casefold().split()).strip("\"'").removeprefix("# ")
