"""One row of a table, or one node or link of a graph, turned into our fields.

A cell that is not read gets a notice. A misspelt field name is an error.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

from models.common.errors import InputError
from models.common.settings import positive_loss
from models.plant.elements import Link, Onu, QosClass, Splitter
from scenarios.readers.plants.headers import LOSSES, Advice, Field, Heading, advice_for, heading, misspelt
from scenarios.readers.plants.mapping import MAPPED, BadGuess, Columns, Ledger, line_to_paste, mapped_heading
from scenarios.readers.sheets.cells import (
    Decimal,
    Measure,
    Uncomputed,
    cell_text,
    decimal_mark,
    digits,
    is_blank,
    is_number,
    number,
    reads_either_way,
    require_computed,
    split_unit,
)
from scenarios.readers.sheets.titles import IGNORE
from scenarios.readers.sheets.units import convert, squeezed

Cells = Iterable[tuple[str, Any]]
"""Cells as pairs of (title, value). The title is a column's header or an attribute's name."""

_SPLIT_RATIO = re.compile(r"[12] ?[:x×/] ?(\d+)|(\d+) ?[:x×] ?1|(\d+)[ -]?way")
_NAMES_WITHOUT_UNIT = ("length", "loss", "extraloss", "target", "pmin", "pmax")
_MUCH_LONGER = 1.1
_MOST_GAIN_DB = 0.5
"""An OTDR can show a splice between two kinds of fibre as a small gain."""


class Given(NamedTuple):
    """A cell under a title that names a field."""

    title: str
    heading: Heading
    cell: Any

    @property
    def field(self) -> Field | None:
        """The field, by the cell's own unit or else by the title's. None if the unit is missing or cannot be read."""
        unit = "" if "" in self.heading.units else squeezed(split_unit(self.cell)[1])
        # A workbook's format for decibels often covers the columns in dBm too.
        if not unit or (isinstance(self.cell, Measure) and unit.startswith("db") and unit not in self.heading.units):
            return self.heading.field
        return self.heading.units.get(unit)

    def value(self, decimal: Decimal | None) -> Any:
        """The cell's value in the field's unit. If `decimal` is None, the cell itself must show its decimal mark."""
        require_computed(self.cell)
        if (field := self.field) is None:
            keys = " or ".join(dict.fromkeys(field.key for field in self.heading.units.values()))
            names = "length_km or length_m" if keys == "length_km" else keys
            raise InputError(f"{cell_text(self.cell)!r:.40} has no unit that ocdma-sim reads; use {names}")
        if field.unit is None:
            return cell_text(self.cell)
        if field.key == "ports" and (ratio := _SPLIT_RATIO.fullmatch(digits(str(self.cell)))):
            return float(ratio[1] or ratio[2] or ratio[3])
        bare = split_unit(self.cell)[0] if field.unit else self.cell
        value = number(bare, decimal or decimal_mark([str(bare)], None))
        value = convert(value, field.unit, field.key) if field.unit else value
        is_gainer = field.key in ("loss_db", "extra_loss_db") and value >= -_MOST_GAIN_DB
        return positive_loss(value) if field.key in LOSSES and not is_gainer else value


def find_decimal(cells: Cells, columns: Columns, usual: Decimal | None) -> Decimal | None:
    """The decimal mark that the numbers use. If they disagree, only the columns that must be read decide."""
    given = (
        Given(title, found, cell)
        for title, cell in cells
        if isinstance(cell, str) and (found := columns.heading(title))
    )
    typed = [(it.cell, it.heading) for it in given if (field := it.field) and field.unit]
    with suppress(InputError):
        if mark := decimal_mark((text for text, _ in typed), usual):
            return mark
    return decimal_mark((text for text, found in typed if not found.dispensable), usual)


def check_field(key: str, values: Mapping[str, Any], classes: Mapping[str, QosClass]) -> None:
    """Refuse a value that is out of its range, or at odds with the ONU's other values."""
    if key in Onu.model_fields:
        Onu(**{name: value for name, value in values.items() if name in Onu.model_fields}).service(classes)
    elif key in Link.model_fields:
        Link(**{"length_km": 0, key: values[key]})
    elif key in Splitter.model_fields:
        Splitter(**{key: values[key]})


class Part(NamedTuple):
    """The kind of thing that a record describes: a table's row, a link, or a kind of node."""

    titles: str
    """What notices call its headers, such as "link attributes"."""
    keys: frozenset[str]
    """The fields that it can take."""


def refuse_slip(title: str, cell: Any, missing: frozenset[str]) -> None:
    """Raise an InputError if an unread title is a missing field's name, misspelt or without a unit.

    `missing` holds the fields that could be given here and are not.
    """
    found = heading(title)
    if found is None:
        if key := misspelt(title, missing):
            raise InputError(f"{title!r} is not read; did you mean {key!r}? If not, {line_to_paste(title, IGNORE)}")
    elif found.key in missing and found.field is None:
        # A bare word such as "target" may head a column of remarks.
        has_number = is_number(cell) or isinstance(cell, Uncomputed)
        if found.key == "length_km" or (has_number and found.stem in _NAMES_WITHOUT_UNIT):
            raise InputError(f"{title!r} has no unit that ocdma-sim reads; {line_to_paste(title, found.key)}")


def pass_over(
    title: str, cell: Any, part: Part, columns: Columns, classes: Mapping[str, QosClass], ledger: Ledger
) -> None:
    """Record that a cell was not read. Its notice suggests a mapping only if all the column's cells would suit it."""
    found = columns.heading(title)
    if columns.mapped(title) and found and found.key not in part.keys:
        ledger.misplaced[title] = part.titles
    if case := columns.gives_way(title):
        ledger.outranked[title] = case
    if title in columns.bad_guesses and (guess := heading(title)):
        ledger.unread[title] = Advice(guess.key, columns.bad_guesses[title])
    elif columns.mapped(title) or (advice := advice_for(title, split_unit(cell)[1], part.keys)) is None:
        ledger.gather(f"{part.titles} not read", title)
    elif not ledger.unread.setdefault(title, advice).obstacle:
        key = ledger.unread[title].field
        try:
            decimal = decimal_mark([str(cell)], None) or "."
            value = Given(title, mapped_heading(title, key), cell).value(decimal)
            check_field(key, {key: max(value, 0) if key in LOSSES else value}, classes)
        except ValueError as error:
            ledger.unread[title] = Advice(key, str(error))


@dataclass
class RecordReader:
    ledger: Ledger
    columns: Columns
    classes: Mapping[str, QosClass]
    decimal: Decimal | None = None
    feeder_km: float = 0.0

    def filled(self, cells: Cells) -> list[tuple[str, Any]]:
        """The cells that are neither blank nor ignored. "None" or "NA" is not blank if a QoS class has that name."""
        return [
            (title, cell)
            for title, cell in cells
            if self.columns.mapped(title) != IGNORE
            and (not is_blank(cell) or (self.columns.key(title) == "qos_class" and cell_text(cell) in self.classes))
        ]

    def read(self, cells: Cells, part: Part, place: str, present: Collection[str] = ()) -> dict[str, Any]:
        """The fields of one row, node or link.

        `present` names the fields that the source has a column for, even if this record leaves them blank.
        """
        rivals: dict[str, list[Given]] = {}
        others = []
        for title, cell in self.filled(cells):
            if (given := self._given(title, cell)) and (key := (given.field or given.heading).key) in part.keys:
                rivals.setdefault(key, []).append(given)
            else:
                others.append((title, cell))
        missing = part.keys - {*rivals, *present}
        if "loss_db_per_km" in (*rivals, *present):
            missing -= {"loss_db"}
        for title, cell in others:
            if not self.columns.mapped(title):
                refuse_slip(title, cell, missing)
            pass_over(title, cell, part, self.columns, self.classes, self.ledger)
        self._choose_between_losses(rivals, part)
        return self._values({key: self._chosen(key, each, part) for key, each in rivals.items()}, place)

    def _given(self, title: str, cell: Any) -> Given | None:
        """The cell with its field. None unless the title names a field, and the title or the cell names a unit."""
        if (found := self.columns.heading(title)) is None:
            return None
        given = Given(title, found, cell)
        return given if found.field or given.field else None

    def _choose_between_losses(self, rivals: dict[str, list[Given]], part: Part) -> None:
        """If a fibre has a loss in dB and one in dB/km, keep the first, unless only the second is mapped."""
        winner, loser = "loss_db", "loss_db_per_km"
        if winner in rivals and loser in rivals:
            mapped = [key for key in (winner, loser) if any(given.heading.rank == MAPPED for given in rivals[key])]
            if mapped == [loser]:
                winner, loser = loser, winner
            for given in rivals.pop(loser):
                self._outranked(given, rivals[winner][0], part)

    def _chosen(self, key: str, rivals: list[Given], part: Part) -> list[Given]:
        """The cells to read for a field: all kinds of extra loss, which add up, or else the one of the best rank."""
        adds = key == "extra_loss_db"
        best = min(rivals, key=lambda given: given.heading.rank)
        chosen: dict[str, Given] = {}
        for given in rivals:
            if not adds and given.heading.rank > best.heading.rank:
                self._outranked(given, best, part)
            elif (first := chosen.setdefault(given.heading.stem if adds else key, given)) is not given:
                tie = f"{first.title!r} and {given.title!r} both give {key}"
                if given.heading.dispensable:
                    raise BadGuess([first.title, given.title], f"{tie}; choose one in network.columns")
                raise InputError(f"{tie}; to leave one out, {line_to_paste(given.title, IGNORE)}")
        return list(chosen.values())

    def _outranked(self, loser: Given, winner: Given, part: Part) -> None:
        if winner.heading.key == "length_km" and winner.heading.guessed and self._is_much_longer(loser, winner):
            both = f"{winner.title!r} and {loser.title!r} could each be the fibre's length"
            raise InputError(f"{both}; if it is the second, {line_to_paste(loser.title, 'length_km')}")
        self.ledger.outranked.setdefault(loser.title, f"{winner.title!r} is given")
        pass_over(loser.title, loser.cell, part, self.columns, self.classes, self.ledger)

    def _is_much_longer(self, distance: Given, fibre: Given) -> bool:
        """Whether a distance is well above the fibre's length plus the feeder's.

        No fibre is shorter than the distance that it spans, so such a fibre can be only a part of the path.
        """
        with suppress(InputError):
            return distance.value(self.decimal) > _MUCH_LONGER * (fibre.value(self.decimal) + self.feeder_km)
        return False

    def _values(self, chosen: Mapping[str, list[Given]], place: str) -> dict[str, Any]:
        """Each field's value. Guessed fields are read last, so that they are checked against those that are certain."""
        guesses = {key: [it.title for it in each if it.heading.dispensable] for key, each in chosen.items()}
        values = {}
        for key in sorted(chosen, key=lambda key: bool(guesses[key])):
            parts = [self._value(key, given, place) for given in chosen[key]]
            values[key] = sum(parts) if key == "extra_loss_db" else parts[0]
            try:
                if guesses[key]:
                    check_field(key, values, self.classes)
            except InputError as error:
                raise BadGuess(guesses[key], f"in {place}, {error}") from None
        return dict(sorted(values.items()))

    def _value(self, key: str, given: Given, place: str) -> Any:
        try:
            value = given.value(self.decimal)
        except ValueError as error:
            if given.heading.dispensable:
                raise BadGuess([given.title], f"in {place}, {error}") from None
            raise InputError(f"{given.title}: {error}") from None
        self.ledger.feed(given.title, key, given.heading.guessed)
        if isinstance(given.cell, str) and not isinstance(value, str):
            self.ledger.has_typed_numbers = True
        self._note_doubts(given, value)
        if key in LOSSES and value < 0:
            self.ledger.gather(f"small gains in {given.title!r}, such as an OTDR shows, were read as no loss", place)
            return 0.0
        return value

    def _note_doubts(self, given: Given, value: Any) -> None:
        field, text = given.field, split_unit(given.cell)[0]
        # Nobody measures a fibre to the millimetre, so 12.500 m may well be 12.5 km.
        if field and field.unit == "m" and isinstance(text, str) and reads_either_way(digits(text)):
            self.ledger.doubtful_number = self.ledger.doubtful_number or (given.title, cell_text(given.cell), value)
        if isinstance(given.cell, Measure) and given.heading.field not in (None, field):
            self.ledger.gather("columns read in the unit that their cells show, not in their title's", given.title)
