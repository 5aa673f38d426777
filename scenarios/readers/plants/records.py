"""One row of a table, or one node or link of a graph, turned into our fields."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from models.common.errors import InputError
from models.common.settings import positive_loss
from scenarios.readers.plants.headers import Heading, heading, key_of, squeezed
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.lookalikes import LOSSES, refuse_look_alike
from scenarios.readers.sheets.cells import (
    Decimal,
    Field,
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

Cells = Iterable[tuple[str, Any]]
"""Each with its header or attribute name."""

_SPLIT_RATIO = re.compile(r"[12] ?[:x×/] ?(\d+)|(\d+) ?[:x×] ?1|(\d+)[ -]?way")


class Part(NamedTuple):
    """What a record describes."""

    titles: str
    """What notices call its headers, such as "link attributes"."""
    keys: frozenset[str]
    """The fields that it can take."""


class _Given(NamedTuple):
    title: str
    heading: Heading
    field: Field
    cell: Any


def field_of(found: Heading, cell: Any) -> Field | None:
    """A cell's own unit goes before its header's."""
    unit = "" if "" in found.units else split_unit(cell)[1]
    return found.units.get(squeezed(unit)) if unit else found.field


def find_decimal(cells: Cells, usual: Decimal | None) -> Decimal | None:
    typed = [
        (digits(split_unit(cell)[0]), field)
        for title, cell in cells
        if isinstance(cell, str) and (found := heading(title)) and (field := field_of(found, cell)) and field.unit
    ]
    # Nobody measures a fibre to the millimetre, so habit cannot settle 12.500 m.
    doubtful = any(field.unit == "m" and reads_either_way(text) for text, field in typed)
    return decimal_mark((text for text, _ in typed), None if doubtful else usual)


@dataclass
class RecordReader:
    ledger: Ledger
    classes: Collection[str]
    decimal: Decimal | None = None

    def filled(self, cells: Cells) -> list[tuple[str, Any]]:
        """A user's class may be called "None" or "NA"."""
        return [
            (title, cell)
            for title, cell in cells
            if not is_blank(cell) or (key_of(title) == "qos_class" and cell_text(cell) in self.classes)
        ]

    def read(self, cells: Cells, part: Part, present: Collection[str] = ()) -> dict[str, Any]:
        """`present` names fields that the source has a place for, even if this record leaves them blank."""
        rivals: dict[str, list[_Given]] = {}
        others = []
        for title, cell in self.filled(cells):
            if (found := heading(title)) and (field := field_of(found, cell)) and field.key in part.keys:
                rivals.setdefault(field.key, []).append(_Given(title, found, field, cell))
            else:
                others.append((title, cell))
        if "loss_db" in rivals:
            for given in rivals.pop("loss_db_per_km", []):
                self.ledger.gather(f"{part.titles} not read where a loss in dB is given", given.title)
        missing = part.keys - {*rivals, *present}
        if "loss_db_per_km" in (*rivals, *present):
            missing -= {"loss_db"}
        for title, cell in others:
            _refuse_if_it_matters(title, cell, part, missing)
            self.ledger.gather(f"{part.titles} not read", title)
        return {key: self._settle(key, rivals[key], part) for key in sorted(rivals)}

    def _settle(self, key: str, rivals: list[_Given], part: Part) -> Any:
        """Extra losses of different kinds add up. Of any other field, the best-named is read."""
        adds = key == "extra_loss_db"
        best = min(given.heading.rank for given in rivals)
        chosen: dict[str, _Given] = {}
        for given in rivals:
            if not adds and given.heading.rank > best:
                self.ledger.gather(f"{part.titles} not read where another gives {key}", given.title)
            elif (first := chosen.setdefault(given.heading.stem if adds else key, given)) is not given:
                raise InputError(f"{first.title!r} and {given.title!r} both give {key}; keep one")
        values = [self._value(given) for given in chosen.values()]
        return sum(values) if adds else values[0]

    def _value(self, given: _Given) -> Any:
        self.ledger.feed(given.title, given.field.key)
        try:
            require_computed(given.cell)
            return cell_text(given.cell) if given.field.unit is None else self._number(given.cell, given.field)
        except ValueError as error:
            raise InputError(f"{given.title}: {error}") from None

    def _number(self, cell: Any, field: Field) -> float:
        if field.key == "ports" and (ratio := _SPLIT_RATIO.fullmatch(digits(str(cell)))):
            return float(ratio[1] or ratio[2] or ratio[3])
        bare = split_unit(cell)[0] if field.unit else cell
        self.ledger.has_typed_numbers |= isinstance(bare, str)
        value = number(bare, field, self.decimal or decimal_mark([digits(str(bare))], None))
        return positive_loss(value) if field.key in LOSSES else value


def _refuse_if_it_matters(title: str, cell: Any, part: Part, missing: frozenset[str]) -> None:
    found, unit = heading(title), split_unit(cell)[1]
    if found is None:
        refuse_look_alike(title, unit, missing)
    elif found.key in part.keys and field_of(found, cell) is None:
        # A bare word such as "target" or "attenuation" may head a column of remarks.
        matters = is_number(cell) or isinstance(cell, Uncomputed) or found.key == "length_km"
        if found.field or (matters and found.key in missing | {"extra_loss_db"}):
            keys = " or ".join(dict.fromkeys(field.key for field in found.units.values()))
            mend = "length_km or length_m" if found.key == "length_km" else keys
            raise InputError(f"{f'{title}: {cell}' if unit else title!r} has no unit that ocdma-sim reads; use {mend}")
    elif found.key in LOSSES and is_number(cell) and re.search("[1-9]", str(cell)):
        mend = "use extra_loss_db" if "extra_loss_db" in part.keys else "give it on each link or splitter"
        raise InputError(f"{title!r} cannot be one of the {part.titles}; {mend}")
