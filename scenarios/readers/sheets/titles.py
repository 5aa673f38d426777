"""Which field a title names: its own name, one of a few synonyms, or an entry of the key `columns`."""

import json
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from models.common.errors import InputError, quoted, suggest
from models.common.settings import SettingError
from scenarios.readers.sheets.cells import cell_text
from scenarios.readers.sheets.sheet import Options, Row
from scenarios.readers.sheets.units import squeezed, units_of, words

IGNORE = "ignore"
MAPPED = -1
"""The rank of a mapped title, which is ahead of all others."""


class Meaning(NamedTuple):
    key: str
    unit: str
    """The unit that the name ends in, or nothing."""
    rank: int
    """Of two titles that name one field, the lower is read."""


@dataclass(frozen=True)
class Vocabulary:
    """The fields of one kind of table."""

    names: Mapping[str, tuple[str, ...]]
    """For each field's key, patterns of its names as `squeezed` gives them, without a unit. The best comes first."""
    required: tuple[tuple[str, ...], ...]
    """A column is needed for one key of each group."""
    hints: tuple[tuple[str, str, str], ...] = ()
    """What to suggest for an unknown title: a pattern of its words and its unit, a field, and a remark."""
    added: Collection[str] = ()
    """The keys whose columns add up, however many there are."""
    joined: Collection[str] = ()
    """The keys to which several columns may be mapped."""
    usual_units: Mapping[str, str] = field(default_factory=dict)
    """The unit of a field whose title need not give one."""
    other_units: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Words that may stand in the place of a field's unit."""

    def meaning(self, title: str, unit: str = "") -> Meaning | None:
        """What a title names by itself. `unit` is the one that its column shows, if any."""
        word = squeezed(title)
        for key, patterns in self.names.items():
            units = [*units_of(key), *self.other_units.get(key, ())]
            for rank, pattern in enumerate(patterns):
                if found := re.fullmatch(f"(?:{pattern})(?P<unit>{'|'.join(units)}|)", word):
                    # The last letter of "Times" is no unit.
                    is_letter = found["unit"] in ("s", "h", "d") and found["unit"] not in words(title)
                    if not is_letter and (found["unit"] or not units or unit in ("", *units)):
                        return Meaning(key, found["unit"], rank)
        return None

    def check(self, columns: Mapping[str, object] | None) -> None:
        """Refuse a value of `columns` that maps a title to no field."""
        for title, name in (columns or {}).items():
            if name != IGNORE and not (isinstance(name, str) and self.meaning(name)):
                swapped = "; the column's title comes first, and then the field" * (title in self.names)
                raise SettingError(
                    title, f"unknown field {name!r}; {suggest(str(name), [*self.names, IGNORE])}{swapped}"
                )


class Titles:
    """A vocabulary with the user's `columns`. Letter case, spacing and a # before the first title do not matter."""

    def __init__(self, vocabulary: Vocabulary, options: Options) -> None:
        self.vocabulary, self.prefix, self._given = vocabulary, options.prefix, dict(options.columns or {})
        vocabulary.check(self._given)
        self._loosely = {_folded(title): name for title, name in self._given.items()}

    def mapped(self, title: str) -> str | None:
        """The field that the user gave for a title, or IGNORE, or None."""
        return self._given.get(title) or self._loosely.get(_folded(title))

    def meaning(self, title: str, unit: str = "") -> Meaning | None:
        if (name := self.mapped(title)) is None:
            return self.vocabulary.meaning(title, unit) if len(title) < 100 else None
        return None if name == IGNORE else (found := self.vocabulary.meaning(name)) and found._replace(rank=MAPPED)

    def score(self, row: Row) -> int:
        """How much a row looks like the header: 1 for some known title, and more only with all that are needed."""
        keys = {found.key for cell in row[:1000] if (found := self.meaning(cell_text(cell)))}
        is_complete = all(keys.intersection(group) for group in self.vocabulary.required)
        return 1 + len(keys) if is_complete else min(len(keys), 1)

    def require_among(self, titles: Collection[str]) -> None:
        present = set(map(_folded, titles))
        for title in self._given:
            if _folded(title) not in present:
                found = quoted(filter(None, titles), 30) or "none"
                raise InputError(f"{self.prefix}columns names {title!r}, but there is no such title (found {found})")

    def suggestion(self, title: str, unit: str, free: Collection[str]) -> tuple[str, str] | None:
        """The field that an unknown title seems to hold, and a remark. It is misspelt, or one of the `free` keys."""
        parted = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title)
        for pattern, name, remark in self.vocabulary.hints:
            if re.search(pattern, " ".join([*words(parted), unit])) and name in (*free, IGNORE):
                return name.removesuffix("km") + "m" if name.endswith("length_km") and unit == "m" else name, remark
        keys = {squeezed(key): key for key in self.vocabulary.names}
        close = get_close_matches(squeezed(title)[:100], keys, n=1, cutoff=0.8)
        return (keys[close[0]], "") if close else None

    def error(self, cause: str, suggestions: Mapping[str, tuple[str, str]]) -> InputError:
        """An error that shows the whole `columns` block, ready to paste. Each suggestion is a field and a remark."""
        entries = {title: (name, "") for title, name in self._given.items()} | dict(suggestions)
        lines = [f"[{self.prefix or 'events.'}columns]"]
        for title, (name, remark) in entries.items():
            key = json.dumps(" ".join(title.split()), ensure_ascii=False)
            lines.append(f'{key} = "{name}"' + f"  # {remark}" * bool(remark))
        where = "into the scenario" if self.prefix else "below that event's other keys"
        where += ", in place of the columns that it has now" * bool(self._given)
        return InputError(f"{cause}. Check these lines, and paste them {where}:\n\n" + "\n".join(lines))


def _folded(title: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", title).casefold().split()).strip("\"'").removeprefix("# ")
