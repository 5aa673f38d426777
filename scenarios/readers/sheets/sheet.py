"""The raw cells of a CSV, TSV or xlsx file."""

import csv
import re
from collections.abc import Callable, Iterator
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from models.common.errors import InputError, quoted, shorten, suggest
from scenarios.readers.sheets.cells import Decimal, cell_text, is_number
from scenarios.readers.sheets.workbook import SheetRow, read_workbook
from scenarios.readers.text import read_text

__all__ = ["Sheet", "SheetRow", "cell_at", "is_workbook", "read_sheet"]

MOST_ROWS = 250_000
_HEADER_WITHIN = 100
_USUAL_MARKS: dict[str, Decimal] = {",": ".", ";": ",", "\t": ".", "|": "."}

HeaderScore = Callable[[SheetRow], int]


class Sheet(NamedTuple):
    rows: list[SheetRow]
    header: int
    """The index of the header among the rows."""
    usual_mark: Decimal | None
    """The decimal mark that usually goes with the file's delimiter. None if the file is not delimited text."""


def cell_at(row: SheetRow, column: int) -> Any:
    """A row may end before its last columns."""
    return row[column] if column < len(row) else None


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheet(
    path: Path, score: HeaderScore, encoding: str | None, name: str | None, notices: list[str], prefix: str
) -> Sheet:
    """The table whose header scores best: a file's delimiter and sheet are found by its header.

    What was guessed or left unread is added to `notices`. Messages put `prefix`, such as "network.", before a key.
    """
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path.name}: this format cannot be read; save it as .xlsx or .csv")
    if is_workbook(path):
        sheet = _worksheet(path, score, name, notices, prefix)
    else:
        sheet = _delimited(path, score, read_text(path, encoding, notices=notices, key=f"{prefix}encoding"))
    if len(sheet.rows) > MOST_ROWS:
        raise InputError(f"{path.name} has more than {MOST_ROWS:,} rows, which is the limit")
    return sheet


def _header(rows: list[SheetRow], score: HeaderScore) -> tuple[int, int]:
    scores = [score(row) for row in rows[:_HEADER_WITHIN]] or [0]
    return max(scores), scores.index(max(scores))


def _delimited(path: Path, score: HeaderScore, text: str) -> Sheet:
    def fit(delimiter: str) -> tuple[int, int]:
        """If no row looks like the header, the most titles win, so that the error lists them one by one."""
        rows = list(islice(split(text, delimiter), _HEADER_WITHIN))
        best = _header(rows, score)[0]
        return best, len(rows[0]) if rows and not best else 0

    delimiter = max(_USUAL_MARKS, key=fit)
    try:
        rows = list(islice(split(text, delimiter, checked=True), MOST_ROWS + 1))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    return Sheet(rows, _header(rows, score)[1], _USUAL_MARKS[delimiter])


def _worksheet(path: Path, score: HeaderScore, name: str | None, notices: list[str], prefix: str) -> Sheet:
    sheets = read_workbook(path, MOST_ROWS + 1)
    if name is None:
        scores = {title: _header(sheet.rows, score)[0] for title, sheet in sheets.items()}
        best = [title for title in sheets if scores[title] == max(scores.values())]
        if len(best) > 1 and scores[best[0]] >= 2:
            raise InputError(
                f"{path.name} has tables on the sheets {shorten(best)}; set {prefix}sheet to the one to read"
            )
        name = next(iter(best), "")
    if name not in sheets:
        raise InputError(f"{path.name} has no sheet {name!r}; {suggest(name, sheets)}")
    rows, hidden, merged = sheets.pop(name)
    if others := [title for title, sheet in sheets.items() if _holds_text(sheet.rows)]:
        notices.append(f"{path.name}: only the sheet {name!r} was read, not {quoted(others)}")
    if hidden := [row for row in hidden if _holds_text(rows[row - 1 : row])]:
        notices.append(f"{path.name}: hidden rows were read like the rest: {shorten(hidden)}")
    if merged:
        notices.append(f"{path.name}: merged cells were read as a value for each of their rows: {shorten(merged)}")
    return Sheet(rows, _header(rows, score)[1], None)


def _holds_text(rows: list[SheetRow]) -> bool:
    return any(cell_text(cell) for row in rows for cell in row)


def split(text: str, delimiter: str, *, checked: bool = False) -> Iterator[list[str]]:
    """The rows of the text. If `checked`, a stray quote that would swallow the rows below it is an error."""
    lines = StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for row in reader:
            if checked and reader.line_num > start + 1 and _swallows(lines[start : reader.line_num], row, delimiter):
                raise csv.Error("a quotation mark there would make the rows below part of one cell")
            yield row
            start = reader.line_num
    except csv.Error as error:
        if checked:
            raise InputError(f'line {start + 1} cannot be read: {error}; close or remove any stray "') from None


def _swallows(lines: list[str], row: list[str], delimiter: str) -> bool:
    """Whether a row that spans several lines comes from a stray quote.

    A cell may rightly span lines, if its quotes pair up and those lines do not look like rows themselves.
    """
    below = [line.split(delimiter) for line in lines[1:] if line.strip()]
    numeric = [column for column, cell in enumerate(row) if is_number(cell)]
    if numeric and any(len(cells) == len(row) and all(is_number(cells[at]) for at in numeric) for cells in below[:-1]):
        return True
    # The last line holds the rest of the row, so only numbers ahead of the closing quote count.
    inside = below[-1][: lines[-1].partition('"')[0].count(delimiter)] if below else []
    if numeric and numeric[0] < len(inside) and len(below[-1]) == len(row) and is_number(inside[numeric[0]]):
        return True
    try:
        list(
            csv.reader(
                (re.sub('" +', '"', line) for line in lines), delimiter=delimiter, skipinitialspace=True, strict=True
            )
        )
    except csv.Error:
        return bool(below)
    return False
