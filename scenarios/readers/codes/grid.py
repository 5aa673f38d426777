"""A code table with a row for each codeword: its header, and each row's name and numbers."""

import re
from typing import Any, NamedTuple

from models.common.errors import InputError, quoted, shorten
from scenarios.readers.codes.columns import Column, is_name_title, name_columns, number_columns
from scenarios.readers.codes.numbers import any_numbers, counts_up, holds_numbers, is_bit, split_numbers
from scenarios.readers.codes.pulses import header_score, holds_data, title_key
from scenarios.readers.sheets.cells import cell_text, is_blank
from scenarios.readers.sheets.sheet import Row, Sheet, cell_at

_EXACT_DIGITS = 15
"""A spreadsheet keeps only this many digits of a number."""


class Line(NamedTuple):
    row: int
    name: str | None
    wavelength: str | None
    numbers: list[str]
    """The row's bits or pulse positions, as they were typed."""


def row_score(row: Row) -> int:
    """How much a row looks like part of a code, which decides the delimiter and the sheet.

    A header with known titles scores best, and next a row that splits into numbers.
    """
    cells = [cell_text(cell) for cell in row]
    if (titles := header_score(row)) >= 2:
        return 10 + titles
    if any(re.search("[;\t|]", cell) for cell in cells):
        return 0
    return 2 + (len(cells) > 1) if any(map(holds_numbers, cells)) else 0


def read_lines(sheet: Sheet) -> tuple[list[Line], list[str]]:
    """The codewords' rows, and notices."""
    filled = {line: list(map(_text, row)) for line, row in enumerate(sheet.rows, 1)}
    filled = {line: cells for line, cells in filled.items() if holds_data(cells)}
    header, body = _header_and_body(filled)
    columns = _columns(header, list(body.values()))
    wavelengths = [column for column in columns if title_key(column.title) == "wavelength"][:1]
    names = name_columns([column for column in columns if column not in wavelengths and any(column.cells)])
    numbers = number_columns([column for column in columns if column not in (*names, *wavelengths)])
    lines = [
        Line(
            line,
            names[-1].cells[at] if names else None,
            wavelengths[0].cells[at] if wavelengths else None,
            _numbers([column.cells[at] for column in numbers]),
        )
        for at, line in enumerate(body)
    ]
    notices = []
    used = {column.place for column in (*numbers, *names[-1:], *wavelengths)}
    if unused := [it.title or it.place + 1 for it in columns if it.place not in used and any(it.cells)]:
        notices.append(f"columns that were not used: {quoted(unused)}")
    if not header and all(len(cells) > columns[-1].place + 1 for cells in body.values()):
        notices.append(f"column {columns[-1].place + 2} is empty, so the codewords end before it")
    skipped = [line for line, cells in filled.items() if line not in body and cells != header]
    if skipped := [line for line in skipped if _is_mostly_digits(filled[line])]:
        notices.append(f"rows above the codewords hold numbers, but were not used: {shorten(skipped)}")
    return lines, notices


def _columns(header: list[str], rows: list[list[str]]) -> list[Column]:
    """The table's columns, without the empty ones at the left and right."""
    places = range(max(map(len, [header, *rows])))
    columns = [Column(at, cell_at(header, at) or "", [cell_at(row, at) or "" for row in rows]) for at in places]
    filled = [column.place for column in columns if column.title or any(column.cells)]
    return columns[filled[0] : filled[-1] + 1]


def _is_mostly_digits(cells: list[str]) -> bool:
    """Whether a row has more digits than letters. A title does not, but a codeword with a typing error does."""
    text = "".join(cells)
    return sum(map(str.isdigit, text)) > sum(map(str.isalpha, text))


def _text(cell: Any) -> str:
    """A cell's text.

    A number that a spreadsheet has rounded is written with an exponent, so that it is refused later.
    """
    too_long = isinstance(cell, int | float) and 10**_EXACT_DIGITS <= cell < 1e308
    return f"{cell:e}" if too_long else cell_text(cell)


def _header_and_body(filled: dict[int, list[str]]) -> tuple[list[str], dict[int, list[str]]]:
    lines = list(filled)
    titled = [at for at, line in enumerate(lines[:100]) if header_score(filled[line]) >= 2]
    start = titled[0] + 1 if titled else next((at for at, line in enumerate(lines) if any_numbers(filled[line])), None)
    if start is None or start == len(lines):
        raise InputError("it has no rows of codewords")
    if not titled and _numbers_the_columns(filled[lines[start]], [filled[line] for line in lines[start + 1 :]]):
        start += 1
    header = filled[lines[start - 1]] if start else []
    if sum(map(bool, header)) == 1 and not any(map(title_key, header)):
        header = []  # A lone cell is the sheet's title.
    return header, {line: filled[line] for line in lines[start:] if filled[line] != header}


def _numbers_the_columns(first: list[str], below: list[list[str]]) -> bool:
    """Whether a row such as 0,1,2,3 is a header, as pandas writes one."""
    numbers = [cell for cell in first if holds_numbers(cell)]
    if not below or len(numbers) < 3 or not counts_up(numbers):
        return False
    has_corner = is_name_title(first[0]) and bool(below[0][0])
    return has_corner or all(is_bit(cell) for cells in below for cell in cells[1:] if cell)


def _numbers(cells: list[str]) -> list[str]:
    while cells and is_blank(cells[-1]):
        cells.pop()
    return split_numbers(cells[0]) if len(cells) == 1 else [cell.strip("()[]{} ") for cell in cells]
