"""Cells that are not read. A misspelt field name is an error, and anything else gets a notice."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from models.common.errors import InputError
from models.plant.elements import QosClass
from scenarios.readers.plants.advice import Advice, advice_for, misspelt
from scenarios.readers.plants.headers import heading
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.mapping import IGNORE, Columns, line_to_paste, mapped_heading
from scenarios.readers.plants.values import Given, check_field
from scenarios.readers.sheets.cells import Uncomputed, decimal_mark, digits, is_number, split_unit

_NAMES_WITHOUT_UNIT = ("length", "loss", "extraloss", "target", "pmin", "pmax")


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
            decimal = decimal_mark([digits(str(split_unit(cell)[0]))], None) or "."
            check_field(key, {key: Given(title, mapped_heading(title, key), cell).value(decimal)}, classes)
        except ValueError as error:
            ledger.unread[title] = Advice(key, str(error))
