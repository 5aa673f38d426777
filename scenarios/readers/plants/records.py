"""One row of a table, or one node or link of a graph, turned into our fields."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from models.common.errors import InputError
from models.plant.elements import QosClass
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.mapping import IGNORE, MAPPED, BadGuess, Columns, line_to_paste
from scenarios.readers.plants.unread import Part, pass_over, refuse_slip
from scenarios.readers.plants.values import Cells, Given, check_field
from scenarios.readers.sheets.cells import Decimal, Measure, cell_text, digits, is_blank, reads_either_way, split_unit

_MUCH_LONGER = 1.1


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
        return value

    def _note_doubts(self, given: Given, value: Any) -> None:
        field, text = given.field, split_unit(given.cell)[0]
        # Nobody measures a fibre to the millimetre, so 12.500 m may well be 12.5 km.
        if field and field.unit == "m" and isinstance(text, str) and reads_either_way(digits(text)):
            self.ledger.doubtful_number = self.ledger.doubtful_number or (given.title, cell_text(given.cell), value)
        if isinstance(given.cell, Measure) and given.heading.field not in (None, field):
            self.ledger.gather("columns read in the unit that their cells show, not in their title's", given.title)
