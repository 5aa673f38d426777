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
_BYTES_PER_ROW = 200
_HEADER_WITHIN = 100
_USUAL_MARKS: dict[str, Decimal] = {",": ".", ";": ",", "\t": ".", "|": ".", " ": "."}
"""The delimiters, each with the decimal mark that usually goes with it. If several fit a file, the first is taken."""

HeaderScore = Callable[[SheetRow], int]


class Sheet(NamedTuple):
    rows: list[SheetRow]
    header: int
    """The index of the header among the rows. It is -1 if the table starts in its first row, with no header."""
    usual_mark: Decimal | None
    """The decimal mark that usually goes with the file's delimiter. None if the file is not delimited text."""
    is_spaced: bool = False
    """Whether spaces stand between the cells. An empty cell then leaves no trace."""

    @property
    def titles(self) -> list[str]:
        return [cell_text(cell) for cell in self.rows[self.header]] if self.rows and self.header >= 0 else []


def cell_at(row: SheetRow, column: int) -> Any:
    """A row may end before its last columns."""
    return row[column] if column < len(row) else None


def is_workbook(path: Path) -> bool:
    return path.suffix.lower() in (".xlsx", ".xlsm")


def read_sheet(
    path: Path,
    score: HeaderScore,
    encoding: str | None,
    name: str | None,
    notices: list[str],
    prefix: str,
    most: int = MOST_ROWS,
) -> Sheet:
    """The table whose header scores best: a file's delimiter and sheet are found by its header.

    What was guessed or left unread is added to `notices`. Messages put `prefix`, such as "network.", before a key.
    A table of more than `most` rows is refused.
    """
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path.name}: this format cannot be read; save it as .xlsx or .csv")
    if is_workbook(path):
        sheet = _worksheet(path, score, name, notices, prefix, most)
    else:
        text = read_text(path, encoding, most * _BYTES_PER_ROW, notices, f"{prefix}encoding")
        # Without quotes, each line is a row. Counting them is much quicker than splitting them.
        _check_size(path, 0 if '"' in text else text.count("\n"), most)
        sheet = _delimited(path, score, text, most)
    _check_size(path, len(sheet.rows), most)
    return sheet


def _check_size(path: Path, rows: int, most: int) -> None:
    if rows > most:
        raise InputError(f"{path.name} has more than {most:,} rows, which is the limit")


def _header(rows: list[SheetRow], score: HeaderScore) -> tuple[int, int]:
    scores = [score(row) for row in rows[:_HEADER_WITHIN]] or [0]
    return max(scores), scores.index(max(scores))


def _delimited(path: Path, score: HeaderScore, text: str, most: int) -> Sheet:
    lines = StringIO(text).readlines()

    def fit(delimiter: str) -> tuple[int, int]:
        """If no row looks like the header, the most titles win, so that the error lists them one by one."""
        rows = list(islice(_split(lines, delimiter), _HEADER_WITHIN))
        best, header = _header(rows, score)
        if delimiter == " " and not _heads_columns(rows[header:]):
            # Without titles, spaces are the last resort: they lose to any delimiter that scores at all.
            return 0, _HEADER_WITHIN * (best >= 2)
        return best, len(rows[0]) if rows and not best else 0

    delimiter = max(_USUAL_MARKS, key=fit)
    try:
        rows = list(islice(_split(lines, delimiter, checked=True), most + 1))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    return Sheet(rows, _header(rows, score)[1], _USUAL_MARKS[delimiter], delimiter == " ")


def _heads_columns(rows: list[SheetRow]) -> bool:
    """Whether the first of these rows, which were split at spaces, has a title for each cell of a row below it.

    Spaces also stand between the words of a heading and between the chips of a codeword, where they divide no columns.
    """
    widths = [len(row) for row in rows if any(map(is_number, row))]
    return bool(widths) and not any(map(is_number, rows[0])) and len(rows[0]) in widths


def _worksheet(path: Path, score: HeaderScore, name: str | None, notices: list[str], prefix: str, most: int) -> Sheet:
    sheets = read_workbook(path, most + 1)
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


def _split(lines: list[str], delimiter: str, *, checked: bool = False) -> Iterator[list[str]]:
    """The rows of the text. If `checked`, a stray quote that would swallow the rows below it is an error."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    start = 0
    try:
        for row in reader:
            if checked and reader.line_num > start + 1 and _swallows(lines[start : reader.line_num], row, delimiter):
                raise csv.Error("a quotation mark there would make the rows below part of one cell")
            yield _rejoined(row) if delimiter == " " else row
            start = reader.line_num
    except csv.Error as error:
        if checked:
            raise InputError(f'line {start + 1} cannot be read: {error}; close or remove any stray "') from None


def _rejoined(words: list[str]) -> list[str]:
    """The cells of a row that was split at spaces. A # stays with the word after it, and a unit with its title."""
    cells: list[str] = []
    for word in filter(None, words):
        if cells == ["#"] or (cells and word[0] in "(["):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells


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
