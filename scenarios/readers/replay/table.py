"""The rows of a table whose columns are named after keys, such as `at_ms` or `loss_db`."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from models.common.errors import InputError, quoted, shorten
from scenarios.readers.plants.headers import squeezed
from scenarios.readers.sheets.cells import (
    Decimal,
    Field,
    cell_text,
    decimal_mark,
    digits,
    is_blank,
    is_number,
    number,
    split_unit,
)
from scenarios.readers.sheets.sheet import Sheet, SheetRow, cell_at, is_workbook, read_sheet

_UNITS = ("ms", "db", "dbm", "w")


class FileOptions(NamedTuple):
    """The settings that say how to read a file. Each is None if it is to be detected."""

    encoding: str | None
    decimal: Decimal | None
    sheet: str | None


class ReplayTable(NamedTuple):
    records: dict[int, dict[str, Any]]
    """By the row's number, from 1: the cells that are not blank, by their keys."""
    decimal: Decimal | None
    notices: list[str]
    unread: dict[int, str]
    """By the row's number: the title of the first filled column that was not read, in each row that has one."""

    def number(self, key: str, cell: Any) -> float:
        """The number in a cell. The cell may repeat its key's unit, as in "3 dB"."""
        unit = key.rpartition("_")[2]
        return number(cell, Field(key, unit if unit in _UNITS else ""), self.decimal, "decimal")


@contextmanager
def naming(path: Path, row: int | None = None) -> Iterator[None]:
    """Put the file and the row before an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path.name}{f', row {row}' if row else ''}: {error}") from None


def read_table(
    path: Path, titles: Mapping[str, str], required: Collection[str], numeric: Collection[str], options: FileOptions
) -> ReplayTable:
    """Read a table's rows as records.

    `titles` maps each title that is read to its key. The cells of the `numeric` keys decide the decimal mark.
    """
    keys = {squeezed(title): key for title, key in titles.items()}

    def score(row: SheetRow) -> int:
        return len({keys.get(squeezed(cell)) for cell in row if isinstance(cell, str)}.intersection(required))

    notices: list[str] = []
    sheet = read_sheet(path, score, options.encoding, options.sheet, notices, prefix="")
    header = [cell_text(cell) for cell in sheet.rows[sheet.header]] if sheet.rows else []
    with naming(path):
        columns = _columns(header, keys, required)
        rows, remarks = _body(sheet, header)
    records, unread = {}, {}
    for line, row in rows.items():
        spare = (title for at, title in enumerate(header) if at not in columns and not is_blank(cell_at(row, at)))
        if title := next(filter(None, spare), None):
            unread[line] = title
        with naming(path, line):
            if sheet.usual_mark and any(map(cell_text, row[len(header) :])):
                raise InputError("it has more cells than the header; quote any cell that holds the delimiter")
            records[line] = {columns[at]: cell for at, cell in enumerate(row) if at in columns and not is_blank(cell)}
            if missing := [key for key in required if key not in records[line]]:
                raise InputError(f"{missing[0]} is empty; fill it in or remove the row")
    cells = (cell for record in records.values() for key, cell in record.items() if key in numeric)
    typed = [digits(split_unit(cell)[0]) for cell in cells if isinstance(cell, str)]
    with naming(path):
        decimal = options.decimal or decimal_mark(typed, sheet.usual_mark)
    remarks += _unread(header, columns, rows.values(), set(titles.values()))
    without_effect = ["encoding" if is_workbook(path) else "sheet", *([] if typed else ["decimal"])]
    remarks += [f"{key} has no effect on this file" for key in without_effect if getattr(options, key) is not None]
    return ReplayTable(records, decimal, notices + [f"{path.name}: {remark}" for remark in remarks], unread)


def _columns(header: list[str], keys: Mapping[str, str], required: Collection[str]) -> dict[int, str]:
    places: dict[str, int] = {}
    for at, title in enumerate(header):
        if (key := keys.get(squeezed(title))) and (first := places.setdefault(key, at)) != at:
            raise InputError(f"the columns {header[first]!r} and {title!r} both give {key}; keep one")
    if missing := [key for key in required if key not in places]:
        found = quoted(filter(None, header), 8) or "nothing"
        mend = "if the file has it under another title, rename that column. Times must be in ms"
        raise InputError(f"the header needs a column {' and a column '.join(missing)} (found {found}); {mend}")
    return {at: key for key, at in places.items()}


def _body(sheet: Sheet, header: list[str]) -> tuple[dict[int, SheetRow], list[str]]:
    """The rows below the header, without empty ones, comments and the header's repeats, and notices."""
    rows, skipped = {}, []
    for line, row in enumerate(sheet.rows, 1):
        cells = list(map(cell_text, row))
        if not any(cells) or cells == header:
            continue
        # "#3" may be an ONU's name or a row's number, so a comment among other cells needs its space.
        is_comment = cells[0].startswith("# ") or (cells[0].startswith("#") and not any(cells[1:]))
        if line > sheet.header and not is_comment:
            rows[line] = row
        elif any(is_number(cell.lstrip("# ")) for cell in cells):
            skipped.append(line)
    if not rows:
        raise InputError("there are no rows below the header")
    return rows, [f"rows that hold numbers were skipped as titles or comments: {shorten(skipped)}"] if skipped else []


def _unread(header: list[str], columns: Mapping[int, str], rows: Collection[SheetRow], keys: set[str]) -> list[str]:
    filled = {at for row in rows for at, cell in enumerate(row) if at not in columns and not is_blank(cell)}
    names = []
    for at in sorted(filled):
        title = header[at] if at < len(header) else ""
        close = get_close_matches(title.lower(), keys.difference(columns.values()), n=1, cutoff=0.7)
        name = quoted([title]) if title else f"column {at + 1}"
        names.append(f"{name} (did you mean {close[0]!r}?)" if close else name)
    return [f"columns not read: {shorten(names, 200)}"] if names else []
