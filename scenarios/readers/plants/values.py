"""The value of one cell for one of a plant's fields."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from math import log10
from typing import Any, NamedTuple

from models.common.errors import InputError
from models.common.settings import positive_loss
from models.plant.elements import Link, Onu, QosClass, Splitter
from scenarios.readers.plants.headers import LOSSES, Heading, squeezed
from scenarios.readers.plants.mapping import Columns
from scenarios.readers.sheets.cells import (
    Decimal,
    Field,
    Measure,
    cell_text,
    decimal_mark,
    digits,
    number,
    require_computed,
    split_unit,
)

Cells = Iterable[tuple[str, Any]]
"""Cells as pairs of (title, value). The title is a column's header or an attribute's name."""

_SPLIT_RATIO = re.compile(r"[12] ?[:x×/] ?(\d+)|(\d+) ?[:x×] ?1|(\d+)[ -]?way")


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
        value = number(bare, field, decimal or decimal_mark([digits(str(bare))], None))
        if field.linear and value <= 0:
            raise InputError(f"{cell_text(self.cell)!r} should be above 0, since it is not in dB")
        value = 10 * log10(value) if field.linear else value
        return positive_loss(value) if field.key in LOSSES else value


def find_decimal(cells: Cells, columns: Columns, usual: Decimal | None) -> Decimal | None:
    """The decimal mark that the numbers use. If they disagree, only the columns that must be read decide."""
    given = (
        Given(title, found, cell)
        for title, cell in cells
        if isinstance(cell, str) and (found := columns.heading(title))
    )
    typed = [(digits(split_unit(it.cell)[0]), it.heading) for it in given if (field := it.field) and field.unit]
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
