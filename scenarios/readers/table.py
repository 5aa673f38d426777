"""An ONU table: a row for each ONU of a star."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from models.errors import InputError, shorten
from models.parts import Link, Onu, QosClass
from scenarios.readers.fields import Decimal, Field, decimal_mark, digits, field_for, number, refuse_near_miss
from scenarios.readers.sheets import Row, read_sheet

_REQUIRED = ("onu", "length_km")
_KEYS = {"onu", *Link.model_fields, *Onu.model_fields}
_BLANKS = {"", "-", "–", "—", "n/a", "na"}
_SUMMARY_ROW = re.compile(r"((grand |sub-?)?totals?|sum|average|mean|summe|gesamt|totale|totaal):?", re.IGNORECASE)


def read_table(
    path: Path,
    classes: Mapping[str, QosClass],
    encoding: str | None,
    decimal: Decimal | None,
    sheet: str | None,
) -> dict[str, dict[str, Any]]:
    """Each ONU's attributes by its name."""
    rows, top, usual_mark = read_sheet(path, _score, encoding, sheet)
    onus: dict[str, dict[str, Any]] = {}
    first_seen: dict[str, int] = {}
    place = path.name
    try:
        header = rows[top] if rows else []
        columns = _columns(header)
        body = [(line, row) for line, row in enumerate(rows[top + 1 :], top + 2) if _holds_data(row, header)]
        if not body:
            raise InputError("there are no rows below the header")
        typed = (
            digits(row[column], field.unit)
            for _, row in body
            for column, field in columns.items()
            if field.unit is not None and column < len(row) and isinstance(row[column], str)
        )
        decimal = decimal or decimal_mark(typed, usual_mark)
        for line, row in body:
            place = f"{path.name}, row {line}"
            if usual_mark and any(map(_text, row[len(header) :])):
                raise InputError("it has more cells than the header; quote any cell that holds the delimiter")
            values = _values(row, header, columns, decimal)
            name = values.pop("onu")
            place += f" (ONU {name!r})"
            if _SUMMARY_ROW.fullmatch(name):
                raise InputError("this looks like a summary of the other rows; remove it, or rename the ONU")
            if name in onus:
                raise InputError(f"duplicate name; row {first_seen[name]} has it too")
            Link(**{key: values[key] for key in values if key in Link.model_fields})
            Onu(**{key: values[key] for key in values if key in Onu.model_fields}).service(classes)
            onus[name], first_seen[name] = values, line
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return onus


def _text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else unicodedata.normalize("NFC", str(cell)).strip().strip("\u200b\ufeff")


def _score(row: Row) -> int:
    keys = {field.key for cell in row if (field := field_for(_text(cell)))}
    return len(keys & set(_REQUIRED))


def _holds_data(row: Row, header: Row) -> bool:
    cells = [cell for cell in map(_text, row) if cell]
    return bool(cells) and row != header and not (len(cells) == 1 and cells[0].startswith("#"))


def _columns(header: Row) -> dict[int, Field]:
    titles = [_text(cell) for cell in header]
    columns = {index: field for index, title in enumerate(titles) if (field := field_for(title)) and field.key in _KEYS}
    keys = [field.key for field in columns.values()]
    for key in keys:
        if keys.count(key) > 1:
            both = " and ".join(repr(titles[index]) for index, field in columns.items() if field.key == key)
            raise InputError(f"the columns {both} both give {key}; keep one")
    for index, title in enumerate(titles):
        if index not in columns:
            refuse_near_miss(title, keys)
    if missing := [key for key in _REQUIRED if key not in keys]:
        found = shorten(repr(title[:30]) for title in titles if title) or "nothing"
        raise InputError(f"the header needs a column {' and a column '.join(missing)} (found {found})")
    return columns


def _values(row: Row, header: Row, columns: Mapping[int, Field], decimal: Decimal | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for column, field in columns.items():
        cell = row[column] if column < len(row) else None
        text = _text(cell)
        if text and (field.key == "onu" or text.casefold() not in _BLANKS):
            try:
                values[field.key] = text if field.unit is None else number(cell, field, decimal)
            except InputError as error:
                raise InputError(f"{_text(header[column])}: {error}") from None
        elif field.key in _REQUIRED:
            raise InputError(f"{_text(header[column])} is empty; fill it in or remove the row")
    return values
