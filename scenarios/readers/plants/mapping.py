"""Which field each column or attribute holds, and the record of that for the user's notices.

The field is the one given in `network.columns`, or else the one in the title.
"""

import dataclasses
import json
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from typing import Any

from models.common.errors import quoted, suggest
from models.common.settings import SettingError, column_titles
from scenarios.readers.plants.headers import TREE_FIELDS, Advice, Field, Heading, heading
from scenarios.readers.sheets.titles import IGNORE, Mapped
from scenarios.readers.sheets.units import refuse_unknown_unit, title_unit, units_of

MAPPED = -10
"""The rank of a mapped title, which is ahead of all others."""

FIELDS = (
    *("onu", "kind", "length_km", "length_m", "ports", "loss_db", "loss_db_per_km", "extra_loss_db", "path_loss_db"),
    *("target_db", "qos_class", "class", "p_min_dbm", "p_max_dbm"),
    *("parent", "parent_length_km", "parent_length_m", "splitter_loss_db"),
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
    "parent": "the name of the splitter above that row, which makes the plant a tree",
    "parent_length_km": "the fibre above the splitter in the column parent (one feeder for all is network.feeder_km)",
    "splitter_loss_db": "the measured loss of that row's splitter",
}


class BadGuess(Exception):
    """Raised when columns whose field was guessed turn out not to hold it. The reading restarts without them."""

    def __init__(self, titles: Collection[str], reason: str) -> None:
        self.reasons = dict.fromkeys(titles, reason)


def checked_mapping(given: Any) -> dict[str, str]:
    """The value of `network.columns`."""
    mapping = column_titles(given)
    for title, field in mapping.items():
        if not isinstance(field, str) or field not in (*FIELDS, IGNORE):
            swapped = "the column's title comes first, and then the field" if title in FIELDS else ""
            mend = "; ".join(filter(None, [suggest(str(field), (*FIELDS, IGNORE)), swapped]))
            raise SettingError(title, f"unknown field {field!r}; {mend}")
        if field.startswith(("parent_", "splitter_")) and "parent" not in mapping.values():
            raise SettingError(title, f'{field} is for a tree, so another column must be mapped to "parent"')
    return mapping


def line_to_paste(title: str, field: str) -> str:
    """The advice that tells the user which line of [network.columns] maps this title to this field."""
    if field.endswith("length_km") and title_unit(title) == "m":
        field = field.removesuffix("km") + "m"
    key = json.dumps(" ".join(title.split()), ensure_ascii=False)
    line = f'add {key} = "{field}" under [network.columns]'
    return f'{line} ("length_m" for metres)' if field == "length_km" and not title_unit(title) else line


@lru_cache(maxsize=4096)
def mapped_heading(title: str, field: str) -> Heading:
    """The heading of a title that the user mapped to a field.

    Its numbers are in the title's unit if that converts to the field's unit, and otherwise in the field's unit.
    """
    own = heading(field)
    assert own is not None
    refuse_unknown_unit(title, own.key)
    units, unit = {**own.units, **{unit: Field(own.key, unit) for unit in units_of(own.key)}}, title_unit(title)
    # A field's name that is mapped to another field is a mistake in the file, which the mapping corrects.
    convertible = title not in FIELDS and unit in units and units[unit].key == own.key
    return Heading(title, unit if convertible else own.unit, units, MAPPED, guessed=False)


class Columns:
    """The meaning of a source's titles."""

    def __init__(self, mapping: Mapping[str, str] | None, has_target: bool) -> None:
        """`has_target` says whether the scenario sets a target or class for the ONUs."""
        given = Mapped(mapping, "network.columns")
        self.mapped, self.require_among = given.field, given.require_among
        self.is_tree = "parent" in given.fields.values()
        self.bad_guesses: dict[str, str] = {}
        """Titles that are left unread, each with the reason."""
        self._outranked: dict[str, str] = {}
        self._has_target = has_target or bool({"target_db", "qos_class", "class"} & set(given.fields.values()))

    def heading(self, title: str) -> Heading | None:
        if field := self.mapped(title):
            return None if field == IGNORE else mapped_heading(title, field)
        found = None if title in self.bad_guesses or self.gives_way(title) else heading(title)
        return None if found and found.key in TREE_FIELDS and not self.is_tree else found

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
