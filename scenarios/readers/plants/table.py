"""An ONU table: a row for each ONU of a star."""

import re
from collections.abc import Mapping
from typing import Any

from models.common.errors import InputError, shorten
from models.plant.elements import Link, Onu, QosClass
from scenarios.readers.plants.headers import heading, key_of
from scenarios.readers.plants.ledger import Ledger
from scenarios.readers.plants.lookalikes import refuse_look_alike
from scenarios.readers.plants.records import Part, RecordReader, find_decimal
from scenarios.readers.plants.rows import body
from scenarios.readers.sheets.cells import Decimal, cell_text, is_blank, require_computed
from scenarios.readers.sheets.sheet import Row, Sheet

_REQUIRED = ("onu", "length_km")
_ROW = Part("columns", frozenset({"ports", *Link.model_fields, *Onu.model_fields}))
_SUMMARY_ROW = re.compile(r"((grand |sub-?)?totals?|sum|average|mean|summe|gesamt|totale|totaal):?", re.IGNORECASE)


def header_score(row: Row) -> int:
    """A point for each required field, and one more if both go by their own names."""
    found = [each for cell in row if isinstance(cell, str) and (each := heading(cell)) and each.key in _REQUIRED]
    return len({each.key for each in found}) + (len({each.key for each in found if each.rank <= 0}) == len(_REQUIRED))


def read_table(
    sheet: Sheet, classes: Mapping[str, QosClass], decimal: Decimal | None, ledger: Ledger
) -> dict[str, dict[str, Any]]:
    """Each ONU's attributes by its name. A split ratio is among them as `ports`."""
    onus: dict[str, dict[str, Any]] = {}
    first_seen: dict[str, int] = {}
    place = ledger.source
    try:
        titles = [cell_text(cell) for cell in (sheet.rows[sheet.header] if sheet.rows else [])]
        name_at, length_at = (_required_column(titles, key) for key in _REQUIRED)
        ledger.feed(titles[name_at], "onu")
        rows = body(sheet, name_at, ledger)
        if not rows:
            raise InputError("there are no rows below the header")
        columns = _columns(titles, rows, (name_at, length_at), ledger)
        records = {line: [(title, _cell(row, at)) for at, title in columns.items()] for line, row in rows.items()}
        decimal = decimal or find_decimal((cell for cells in records.values() for cell in cells), sheet.usual_mark)
        reader = RecordReader(ledger, classes, decimal)
        present = {found.key for title in columns.values() if (found := heading(title)) and found.field}
        for line, row in rows.items():
            place = f"{ledger.source}, row {line}"
            if sheet.usual_mark and any(map(cell_text, row[len(titles) :])):
                raise InputError("it has more cells than the header; quote any cell that holds the delimiter")
            name = _name(row, titles, name_at, length_at)
            values = reader.read(records[line], _ROW, present)
            place += f" (ONU {name!r})"
            if name in onus:
                raise InputError(f"duplicate name; row {first_seen[name]} has it too")
            _check(name, values, classes)
            onus[name], first_seen[name] = values, line
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return onus


def _cell(row: Row, column: int) -> Any:
    return row[column] if column < len(row) else None


def _required_column(titles: list[str], key: str) -> int:
    ranks = {at: found.rank for at, title in enumerate(titles) if (found := heading(title)) and found.key == key}
    best = [at for at, rank in ranks.items() if rank == min(ranks.values())]
    if len(best) > 1:
        raise InputError(f"the columns {' and '.join(repr(titles[at]) for at in best)} both give {key}; keep one")
    if not best:
        missing = [each for each in _REQUIRED if each not in map(key_of, titles)]
        for title in titles:
            if heading(title) is None:
                refuse_look_alike(title, "", frozenset(missing))
        seen = shorten(repr(title[:30]) for title in titles if title) or "nothing"
        raise InputError(f"the header needs a column {' and a column '.join(missing)} (found {seen})")
    return best[0]


def _columns(titles: list[str], rows: Mapping[int, Row], required: tuple[int, int], ledger: Ledger) -> dict[int, str]:
    """Those that go to the record reader, which is all but the names and the ones that no row could use."""
    columns = {}
    for at in range(max(len(titles), *map(len, rows.values()))):
        title = _cell(titles, at) or ""
        found = heading(title)
        # In a row of an ONU, "ports" would be the ONU's own sockets.
        spare = found and at not in required and (found.key in _REQUIRED or found.stem == "ports")
        empty = all(is_blank(_cell(row, at)) for row in rows.values())
        if spare or (found is None and title and empty):
            ledger.gather("columns not read", title)
        elif at != required[0] and (title or not empty):
            columns[at] = title or f"column {at + 1}, which has no header"
    return columns


def _name(row: Row, titles: list[str], name_at: int, length_at: int) -> str:
    require_computed(cell := _cell(row, name_at))
    length = cell_text(_cell(row, length_at))
    if not cell_text(cell) or not length:
        raise InputError(f"{titles[length_at if cell_text(cell) else name_at]} is empty; fill it in or remove the row")
    if is_blank(length):
        raise InputError(f"{titles[length_at]} is empty ({length!r} is not a number); fill it in or remove the row")
    return cell_text(cell)


def _check(name: str, values: Mapping[str, Any], classes: Mapping[str, QosClass]) -> None:
    if _SUMMARY_ROW.fullmatch(name):
        raise InputError("this looks like a summary of the other rows; remove it, or rename the ONU")
    Link(**{key: values[key] for key in values if key in Link.model_fields})
    Onu(**{key: values[key] for key in values if key in Onu.model_fields}).service(classes)
