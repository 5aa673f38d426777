"""Which field each column or attribute holds, and the record of that for the user's notices.

The field is the one given in `network.columns`, or else the one in the title.
"""

import dataclasses
import json
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Any

from models.common.errors import InputError, quoted, suggest
from models.common.settings import SettingError
from scenarios.readers.plants.headers import Advice, Heading, Units, heading, squeezed, words
from scenarios.readers.sheets.cells import Field

IGNORE = "ignore"
MAPPED = -10
"""The rank of a mapped title, which is ahead of all others."""

_LENGTHS = {"km": 1.0, "m": 1000.0, "ft": 1000 / 0.3048, "feet": 1000 / 0.3048, "mi": 1 / 1.609344}
_LENGTHS["miles"] = _LENGTHS["mi"]
_MORE_UNITS: dict[str, Units] = {
    "length_km": {unit: Field("length_km", unit, per_km) for unit, per_km in _LENGTHS.items()},
    "target_db": {unit: Field("target_db", unit, linear=True) for unit in ("linear", "lin")},
    **{
        key: {"mw": Field(key, "mw", linear=True), "w": Field(key, "w", 1e-3, linear=True)}
        for key in ("p_min_dbm", "p_max_dbm")
    },
}
"""Only a mapped column is converted from these."""
_UNIT_WORDS = {"db", "dbm", *(unit for units in _MORE_UNITS.values() for unit in units)}
FIELDS = (
    *("onu", "kind", "length_km", "length_m", "ports", "loss_db", "loss_db_per_km", "extra_loss_db", "path_loss_db"),
    *("target_db", "qos_class", "class", "p_min_dbm", "p_max_dbm"),
)
_MEANINGS = {
    "onu": "the ONU's name",
    "length_km": "the fibre's length",
    "ports": "the size of the splitter, which sets its loss",
    "loss_db": "the loss of that fibre or splitter alone",
    "loss_db_per_km": "the fibre's attenuation",
    "extra_loss_db": "a loss on top of those of the fibres and splitters",
    "path_loss_db": "the whole loss from the ONU to the OLT, splitters included",
    "target_db": "the ONU's SNIR target",
    "qos_class": "the ONU's QoS class",
    "p_min_dbm": "the laser's lowest launch power",
    "p_max_dbm": "the laser's highest launch power",
    "kind": "the kind of node",
}


class BadGuess(Exception):
    """Raised when columns whose field was guessed turn out not to hold it. The reading restarts without them."""

    def __init__(self, titles: Collection[str], reason: str) -> None:
        self.reasons = dict.fromkeys(titles, reason)


def checked_mapping(given: Any) -> dict[str, str]:
    """The value of `network.columns`. A dotted key splits a title at its dots, so nested tables are joined again."""
    if not isinstance(given, Mapping):
        raise ValueError('should be a table of titles and fields, such as {"Total loss (dB)" = "path_loss_db"}')
    mapping = {_unquoted(title): field for title, field in _joined(given).items()}
    for title, field in mapping.items():
        if not isinstance(field, str) or field not in (*FIELDS, IGNORE):
            swapped = "the column's title comes first, and then the field" if title in FIELDS else ""
            mend = "; ".join(filter(None, [suggest(str(field), (*FIELDS, IGNORE)), swapped]))
            raise SettingError(title, f"unknown field {field!r}; {mend}")
    return mapping


def _joined(table: Mapping[Any, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for title, value in table.items():
        if isinstance(value, Mapping):
            flat |= {f"{title}.{rest}": field for rest, field in _joined(value).items()}
        else:
            flat[str(title)] = value
    return flat


def _unquoted(title: str) -> str:
    """As in --set 'network.columns."Total loss"=path_loss_db'."""
    return title[1:-1] if len(title) > 2 and title[0] == title[-1] and title[0] in "\"'" else title


def line_to_paste(title: str, field: str) -> str:
    """The advice that tells the user which line of [network.columns] maps this title to this field."""
    if field == "length_km" and title_unit(title) == "m":
        field = "length_m"
    key = json.dumps(" ".join(title.split()), ensure_ascii=False)
    line = f'add {key} = "{field}" under [network.columns]'
    return f'{line} ("length_m" for metres)' if field == "length_km" and not title_unit(title) else line


@lru_cache(maxsize=4096)
def _folded(title: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", _unquoted(title)).casefold().split())


def title_unit(title: str) -> str:
    """The last unit that a title names, or nothing."""
    if squeezed(title).endswith("dbkm"):
        return "dbkm"
    return next((unit for unit in map(squeezed, reversed(words(title))) if unit in _UNIT_WORDS), "")


@lru_cache(maxsize=4096)
def mapped_heading(title: str, field: str) -> Heading:
    """The heading of a title that the user mapped to a field.

    Its numbers are in the title's unit if that converts to the field's unit, and otherwise in the field's unit.
    """
    own = heading(field)
    assert own is not None
    units, unit = {**own.units, **_MORE_UNITS.get(own.key, {})}, title_unit(title)
    # A field's name that is mapped to another field is a mistake in the file, which the mapping corrects.
    convertible = title not in FIELDS and unit in units and units[unit].key == own.key
    return Heading(title, unit if convertible else own.unit, units, MAPPED, guessed=False)


class Columns:
    """The meaning of a source's titles. Letter case and spacing do not matter in the user's mapping."""

    def __init__(self, mapping: Mapping[str, str] | None, has_target: bool) -> None:
        """`has_target` says whether the scenario sets a target or class for the ONUs."""
        self.mapping = dict(mapping or {})
        self.bad_guesses: dict[str, str] = {}
        """Titles that are left unread, each with the reason."""
        self._outranked: dict[str, str] = {}
        self._loosely = {_folded(title): field for title, field in self.mapping.items()}
        self._has_target = has_target or bool({"target_db", "qos_class", "class"} & set(self.mapping.values()))

    def mapped(self, title: str) -> str | None:
        """The field that `network.columns` gives for a title, or IGNORE, or None if it does not name the title."""
        return self.mapping.get(title) or self._loosely.get(_folded(title))

    def heading(self, title: str) -> Heading | None:
        if field := self.mapped(title):
            return None if field == IGNORE else mapped_heading(title, field)
        return None if title in self.bad_guesses or self.gives_way(title) else heading(title)

    def gives_way(self, title: str) -> str | None:
        """The reason why a guessed title is not read, or None if there is none.

        A plain "SINR" is as often a measurement as a target, so it is not read if the target is set elsewhere.
        """
        found = heading(title) if self._has_target and not self.mapped(title) else None
        if found and found.stem in ("snir", "sinr"):
            return "the scenario sets the target"
        return self._outranked.get(title)

    def guess_no_path_loss(self, titles: Collection[str], case: str) -> None:
        """Leave unread every title that is only guessed to be a path loss. `case` is the reason, for the notice.

        A path loss replaces all other losses, so a wrong guess would silently discard those that were given.
        """
        for title in titles:
            if (found := self.heading(title)) and found.key == "path_loss_db" and found.guessed:
                self._outranked[title] = case

    def key(self, title: str) -> str | None:
        return found.key if (found := self.heading(title)) else None

    def require_among(self, titles: Collection[str], noun: str) -> None:
        present = set(map(_folded, titles))
        for title in self.mapping:
            if _folded(title) not in present:
                found = quoted(filter(None, titles), 30) or "none"
                raise InputError(f"network.columns names {title!r}, but there is no such {noun} (found {found})")


@dataclasses.dataclass
class Ledger:
    """What became of each title of one source. A title is a column's header or an attribute's name."""

    source: str
    notices: list[str] = dataclasses.field(default_factory=list)
    columns: dict[str, str] = dataclasses.field(default_factory=dict)
    """The field that each title was read as."""
    guesses: dict[str, str] = dataclasses.field(default_factory=dict)
    """The titles in `columns` whose field was guessed, because the title is not the field's own name."""
    unread: dict[str, Advice] = dataclasses.field(default_factory=dict)
    """The titles that were not read, but look important."""
    outranked: dict[str, str] = dataclasses.field(default_factory=dict)
    """For a title that lost to another source of its field, the reason, such as "'loss_db' is given"."""
    misplaced: dict[str, str] = dataclasses.field(default_factory=dict)
    """Mapped titles that stand where their field has no meaning, each with that place, such as "link attributes"."""
    has_typed_numbers: bool = False
    """Whether any number was given as text, so that the decimal mark matters."""
    doubtful_number: tuple[str, str, float] | None = None
    """The first length in metres whose mark could be a thousands separator, as in 12.500: (title, text, km)."""
    _passed: dict[str, dict[str, None]] = dataclasses.field(default_factory=dict)

    def note(self, notice: str) -> None:
        self.notices.append(f"{self.source}: {notice}")

    def feed(self, title: str, key: str, guessed: bool = False) -> None:
        """Record that a title was read as the field `key`."""
        # The cells' own units can send one column to two fields.
        if key not in self.columns.setdefault(title, key).split(", "):
            self.columns[title] += f", {key}"
        if guessed:
            self.guesses.setdefault(title, key)

    def gather(self, remark: str, name: str) -> None:
        """Add a name to the notice that begins with `remark`. Names with the same remark share one notice."""
        self._passed.setdefault(remark, {})[name] = None

    def all_notices(self, without_effect: Collection[str], is_table: bool) -> tuple[str, ...]:
        """Every notice about the source.

        `without_effect` holds the fields that have no effect on this plant, and need no advice.
        """
        remarks = [*self._guessed(without_effect, is_table), *self._not_read(without_effect)]
        remarks += [f"{remark}: {quoted(names)}" for remark, names in self._passed.items()]
        return (*self.notices, *(f"{self.source}: {remark}" for remark in remarks))

    def _guessed(self, without_effect: Collection[str], is_table: bool) -> Iterator[str]:
        for title, key in self.guesses.items():
            read_as = f"{title!r} was read as {key}, {_MEANINGS[key]}"
            if key in without_effect:
                continue
            if key == "loss_db" and is_table:
                yield (
                    f"{title!r} was read as loss_db, the loss of the ONU's own fibre, and the splitter's loss is added "
                    f'to it. If it includes the splitter, {line_to_paste(title, "path_loss_db")}; if not, use "loss_db"'
                )
            elif key in ("onu", "length_km"):
                yield f"{read_as}. To confirm that, {line_to_paste(title, key)}"
            else:
                yield f'{read_as}. To confirm that, {line_to_paste(title, key)}; to leave it out, use "ignore"'

    def _not_read(self, without_effect: Collection[str]) -> Iterator[str]:
        for title, (key, obstacle) in self.unread.items():
            where = f" where {self.outranked[title]}" if title in self.outranked else ""
            if key in without_effect:
                yield f"{title!r} was not read{where}"
            elif obstacle:
                yield f"{title!r} was not read{where}: {obstacle}. To leave it out, {line_to_paste(title, 'ignore')}"
            else:
                offer = f'If it is {_MEANINGS[key]}, {line_to_paste(title, key)}; to leave it out, use "ignore"'
                yield f"{title!r} was not read{where}. {offer}"
