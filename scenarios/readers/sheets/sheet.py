"""The cells of a CSV, TSV or xlsx file. Its separator, or its sheet, is the one that shows the best header."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from io import StringIO
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from models.common.errors import InputError, quoted, shorten, suggest
from models.common.files import read_text
from scenarios.readers.sheets.cells import Decimal, cell_text, is_number
from scenarios.readers.sheets.workbook import Workbook

MOST_ROWS = 250_000
_BYTES_PER_ROW = 200
_HEADER_WITHIN = 100
_ALIGNED = "  "
_SEPARATORS = ",", ";", "\t", "|", _ALIGNED, " "
"""If several fit a file equally well, the first is taken."""

Row = list[Any]
HeaderScore = Callable[[Row], int]
"""How much a row looks like the header. From 2 on, it has all that is needed."""


class Options(NamedTuple):
    """The keys that say how to read a file."""

    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: str | None = None
    columns: Mapping[str, str] | None = None
    prefix: str = ""
    """What stands before those keys in a scenario, such as "network.", for messages."""


class Sheet(NamedTuple):
    rows: list[Row]
    header: int = 0
    """The index of the row that looks most like the header."""
    separator: str = ""
    notices: tuple[str, ...] = ()


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put a file's name before an error that lacks it."""
    try:
        yield
    except InputError as error:
        if source in str(error).partition("\n")[0]:
            raise
        raise InputError(f"{source}{',' if str(error).startswith('row ') else ':'} {error}") from None


def read_sheet(path: Path, score: HeaderScore, options: Options, most_rows: int = MOST_ROWS) -> Sheet:
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError("this format cannot be read; save it as .xlsx or .csv")
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        sheet, unused = _worksheet(Workbook(path), score, options), "encoding"
    else:
        text = read_text(path, most_rows * _BYTES_PER_ROW, options.encoding, f"{options.prefix}encoding")
        sheet, unused = _delimited(StringIO(text.rstrip("\x1a"), newline=None).readlines(), score, most_rows), "sheet"
    _check_rows(len(sheet.rows), most_rows)
    idle = [f"{options.prefix}{unused} has no effect on this kind of file"] * bool(getattr(options, unused))
    return sheet._replace(notices=(*sheet.notices, *idle))


def _check_rows(rows: int, most: int) -> None:
    if rows > most:
        raise InputError(f"it has more than {most:,} rows, which is the limit")


def _header(rows: list[Row], score: HeaderScore) -> tuple[tuple[int, int], int]:
    """The best row's merit and index. If no title is known, the row with the most words is best, so errors list it."""
    merits = [
        (found := score(row), 0 if found else sum(bool(cell_text(it)) and not is_number(it) for it in row))
        for row in rows[:_HEADER_WITHIN]
    ]
    return max(merits, default=(0, 0)), merits.index(max(merits)) if merits else 0


def _worksheet(book: Workbook, score: HeaderScore, options: Options) -> Sheet:
    corners = {title: book.corner(title, _HEADER_WITHIN) for title in book.titles}
    merits = {title: _header(rows, score)[0] for title, rows in corners.items()}
    best = [title for title, merit in merits.items() if merit == max(merits.values())]
    if options.sheet is None and len(best) > 1 and merits[best[0]][0] >= 2:
        raise InputError(f"it has tables on the sheets {shorten(best)}; set {options.prefix}sheet to the one to read")
    if (name := options.sheet or next(iter(best), "")) not in corners:
        raise InputError(f"it has no sheet {name!r}; {suggest(name, corners)}")
    rows, notices = book.rows(name), []
    if others := [title for title, corner in corners.items() if title != name and _holds_text(corner)]:
        notices.append(f"only the sheet {name!r} was read, not {quoted(others)}")
    if hidden := [line for line in book.hidden_rows(name) if _holds_text(rows[line - 1 : line])]:
        notices.append(f"hidden rows were read like the rest: {shorten(hidden)}")
    return Sheet(rows, _header(rows, score)[1], notices=tuple(notices))


def _holds_text(rows: list[Row]) -> bool:
    return any(cell_text(cell) for row in rows for cell in row)


def _delimited(lines: list[str], score: HeaderScore, most_rows: int) -> Sheet:
    def merit(separator: str) -> tuple[int, int]:
        rows = list(islice(_split(lines[: 10 * _HEADER_WITHIN], separator), _HEADER_WITHIN))
        (found, words), header = _header(rows, score)
        # Spaces also part the words of a title and the chips of a codeword, so they are the last resort.
        is_table = len(rows[header]) in (len(row) for row in rows if any(map(is_number, row))) if rows else False
        if separator.isspace() and separator != "\t" and not (is_table and not any(map(is_number, rows[header]))):
            return 0, _HEADER_WITHIN * (found >= 2 and separator == " ")
        return found, words

    # Without quotes, each line is a row. Counting them is much quicker than splitting them.
    _check_rows(0 if any('"' in line for line in lines) else len(lines), most_rows)
    usual = csv.field_size_limit(most_rows * _BYTES_PER_ROW)
    try:
        separator = max(_SEPARATORS, key=merit)
        rows = list(islice(_split(lines, separator, checked=True), most_rows + 1))
    finally:
        csv.field_size_limit(usual)
    return Sheet(rows, _header(rows, score)[1], separator)


def _split(lines: list[str], separator: str, *, checked: bool = False) -> Iterator[Row]:
    """The rows of the text. If `checked`, a stray quote that would swallow the rows below it is an error."""
    if separator == _ALIGNED:
        lines, separator = [re.sub(" {2,}", "\t", line.strip()) for line in lines], "\t"
    reader, start = csv.reader(lines, delimiter=separator, skipinitialspace=True), 0
    for row in reader:
        if checked and reader.line_num > start + 1 and _swallows(row, separator):
            raise InputError(
                f"line {start + 1} has a quotation mark that makes the rows below part of one cell; remove it"
            )
        yield _rejoined(row) if separator == " " else row
        start = reader.line_num


def _swallows(row: list[str], separator: str) -> bool:
    """Whether a cell that spans lines holds what looks like further rows: as many cells, or numbers in like places."""
    place = next((at for at, cell in enumerate(row) if "\n" in cell), 0)
    numeric = [at for at in range(place) if is_number(row[at])]
    for cells in (line.split(separator) for line in row[place].splitlines()[1:]):
        if numeric and all(at < len(cells) and is_number(cells[at]) for at in numeric):
            return True
        if len(cells) >= max(len(row), 2) and any(map(is_number, cells)):
            return True
    return False


def _rejoined(words: list[str]) -> list[str]:
    """The cells of a row that was split at spaces. A # stays with the word after it, and a unit with its title."""
    cells: list[str] = []
    for word in filter(None, words):
        if cells == ["#"] or (cells and word[0] in "(["):
            cells[-1] += f" {word}"
        else:
            cells.append(word)
    return cells
