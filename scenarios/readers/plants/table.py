"""An ONU table: a row for each ONU of a star."""

from collections.abc import Iterable, Mapping
from typing import Any

from models.common.errors import InputError
from models.plant.elements import Link, Onu, QosClass
from scenarios.readers.plants.advice import Advice
from scenarios.readers.plants.headers import heading
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.records import RecordReader
from scenarios.readers.plants.rows import body
from scenarios.readers.plants.titles import REQUIRED, column_titles, prefer_fibre_loss, required_column, used_columns
from scenarios.readers.plants.unread import Part
from scenarios.readers.plants.values import Cells, find_decimal
from scenarios.readers.sheets.cells import cell_text, is_blank, names_a_summary, require_computed
from scenarios.readers.sheets.sheet import Row, Sheet, cell_at

_ROW = Part("columns", frozenset({"ports", *Link.model_fields, *Onu.model_fields}))


def read_table(sheet: Sheet, reader: RecordReader) -> dict[str, dict[str, Any]]:
    """Each ONU's attributes by its name. A split ratio is among them as `ports`."""
    onus: dict[str, dict[str, Any]] = {}
    first_seen: dict[str, int] = {}
    ledger, columns = reader.ledger, reader.columns
    place = ledger.source
    try:
        header = [cell_text(cell) for cell in (sheet.rows[sheet.header] if sheet.rows else [])]
        titles = column_titles(header, sheet.rows[sheet.header + 1 :])
        columns.require_among(titles, "column")
        name_at, length_at = (required_column(titles, key, columns) for key in REQUIRED)
        name_heading = columns.heading(titles[name_at])
        ledger.feed(titles[name_at], "onu", guessed=name_heading is not None and name_heading.guessed)
        rows = body(sheet, name_at, ledger)
        if not rows:
            raise InputError("there are no rows below the header")
        prefer_fibre_loss(titles, columns)
        used = used_columns(titles, rows, name_at, reader)
        records = {line: [(title, cell_at(row, at)) for at, title in used.items()] for line, row in rows.items()}
        cells = (cell for record in records.values() for cell in record)
        reader.decimal = reader.decimal or find_decimal(cells, columns, sheet.usual_mark)
        headings = [*map(columns.heading, titles), *map(heading, titles)]
        present = {found.key for found in headings if found and found.field}
        for line, row in rows.items():
            place = f"{ledger.source}, row {line}"
            if sheet.usual_mark and any(map(cell_text, row[len(header) :])):
                raise InputError("it has more cells than the header; quote any cell that holds the delimiter")
            name = _name(row, titles, name_at, length_at)
            values = reader.read(records[line], _ROW, f"row {line}", present)
            place += f" (ONU {name!r})"
            if name in onus:
                raise InputError(f"duplicate name; row {first_seen[name]} has it too, so rename one of them")
            _check(name, values, reader.classes)
            onus[name], first_seen[name] = values, line
        _withdraw_partial_lengths(records.values(), ledger)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return onus


def _withdraw_partial_lengths(records: Iterable[Cells], ledger: Ledger) -> None:
    """Do not suggest reading a column with gaps as the length, since every ONU needs a length."""
    for title in {title for record in records for title, cell in record if title in ledger.unread and is_blank(cell)}:
        if ledger.unread[title] == Advice("length_km"):
            ledger.unread[title] = Advice("length_km", "it does not give a length for every ONU")


def _name(row: Row, titles: list[str], name_at: int, length_at: int) -> str:
    require_computed(cell := cell_at(row, name_at))
    length = cell_text(cell_at(row, length_at))
    if not cell_text(cell) or not length:
        raise InputError(f"{titles[length_at if cell_text(cell) else name_at]} is empty; fill it in or remove the row")
    if is_blank(length):
        raise InputError(f"{titles[length_at]} is empty ({length!r} is not a number); fill it in or remove the row")
    return cell_text(cell)


def _check(name: str, values: Mapping[str, Any], classes: Mapping[str, QosClass]) -> None:
    if names_a_summary(name):
        raise InputError("this looks like a summary of the other rows; remove it, or rename the ONU")
    Link(**{key: values[key] for key in values if key in Link.model_fields})
    Onu(**{key: values[key] for key in values if key in Onu.model_fields}).service(classes)
