"""A code table with a row for each codeword: which cells are names, and which hold the codeword's numbers."""

import re
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

from models.common.errors import InputError, quoted, shorten
from scenarios.readers.codes.pulses import header_score, holds_data, title_key
from scenarios.readers.sheets.cells import cell_text, digits, is_blank
from scenarios.readers.sheets.sheet import Row, Sheet, cell_at

_NUMBERS = re.compile(r"[\s(\[{'\"]*[+-]?\d[\d\s.,e+\-)\]}'\"]*|true|false")
_NAME_TITLES = ("", "id", "index", "idx", "name", "no", "nr", "number", "label", "ont", "i", "k", "n")
_FIGURE_TITLES = ("weight", "w", "length", "f", "sum", "total", "count")
_EXACT_DIGITS = 15
"""A spreadsheet keeps no more of a number."""


class Line(NamedTuple):
    row: int
    name: str | None
    wavelength: str | None
    numbers: list[str]
    """As they were typed."""


def row_score(row: Row) -> int:
    """Finds the delimiter and the sheet: a header of ours scores best, and then a row that splits into numbers."""
    cells = [cell_text(cell) for cell in row]
    if (titles := header_score(row)) >= 2:
        return 10 + titles
    if any(re.search("[;\t|]", cell) for cell in cells):
        return 0
    return 2 + (len(cells) > 1) if any(map(holds_numbers, cells)) else 0


@lru_cache(maxsize=4096)
def holds_numbers(text: str) -> bool:
    return _NUMBERS.fullmatch(digits(text)) is not None


def split_numbers(text: str) -> list[str]:
    """The numbers of one cell, such as "0 1 4" or "(0, 1, 4)"."""
    return re.findall(r"[^\s,()\[\]{}'\"]+", text)


def read_lines(sheet: Sheet) -> tuple[list[Line], list[str]]:
    """The codewords' rows, and notices."""
    filled = {line: list(map(_text, row)) for line, row in enumerate(sheet.rows, 1)}
    filled = {line: cells for line, cells in filled.items() if holds_data(cells)}
    header, body = _header_and_body(filled)
    width = max(map(len, body.values()))
    columns = [at for at in range(width) if any(cell_at(cells, at) for cells in body.values())]
    titles = {at: cell_at(header, at) or "" for at in columns}
    wavelength_at = next((at for at in columns if title_key(titles[at]) == "wavelength"), None)
    names = _name_columns([at for at in columns if at != wavelength_at], header, body)
    data = _data_columns({at: titles[at] for at in columns if at not in (*names, wavelength_at)}, body)
    # An empty column among the numbers is a gap in them, not a margin.
    data = sorted({*data, *(at for at in range(data[0], data[-1]) if at not in columns)})
    lines = [
        Line(
            line,
            cell_at(cells, names[-1]) or "" if names else None,
            None if wavelength_at is None else cell_at(cells, wavelength_at) or "",
            _numbers([cell_at(cells, at) or "" for at in data]),
        )
        for line, cells in body.items()
    ]
    notices = []
    if unused := [titles[at] or at + 1 for at in columns if at not in (*data, *names[-1:], wavelength_at)]:
        notices.append(f"columns that were not used: {quoted(unused)}")
    skipped = [line for line, cells in filled.items() if line not in body and cells != header]
    if skipped := [line for line in skipped if any(map(holds_numbers, filled[line]))]:
        notices.append(f"rows above the codewords hold numbers, but were not used: {shorten(skipped)}")
    return lines, notices


def _text(cell: Any) -> str:
    """A number too long for a spreadsheet keeps its exponent, which no layout accepts."""
    too_long = isinstance(cell, int | float) and 10**_EXACT_DIGITS <= cell < 1e308
    return f"{cell:e}" if too_long else cell_text(cell)


def _header_and_body(filled: dict[int, list[str]]) -> tuple[list[str], dict[int, list[str]]]:
    lines = list(filled)
    titled = [at for at, line in enumerate(lines[:100]) if header_score(filled[line]) >= 2]
    start = titled[0] + 1 if titled else next((at for at, line in enumerate(lines) if _has_numbers(filled[line])), None)
    if start is None or start == len(lines):
        raise InputError("it has no rows of codewords")
    if not titled and _numbers_the_columns(filled[lines[start]], [filled[line] for line in lines[start + 1 :]]):
        start += 1
    header = filled[lines[start - 1]] if start else []
    if sum(map(bool, header)) == 1 and not any(map(title_key, header)):
        header = []  # A lone cell is the sheet's title.
    return header, {line: filled[line] for line in lines[start:] if filled[line] != header}


def _has_numbers(cells: list[str]) -> bool:
    return any(map(holds_numbers, cells))


def counts_up(texts: list[str]) -> bool:
    """Whether they are 0, 1, 2 and so on, or 1, 2, 3."""
    return len(texts) > 1 and any(texts == [str(at + first) for at in range(len(texts))] for first in (0, 1))


def _numbers_the_columns(first: list[str], below: list[list[str]]) -> bool:
    """Whether a row such as 0,1,2,3 is a header, as pandas writes one."""
    numbers = [cell for cell in first if holds_numbers(cell)]
    if not below or len(numbers) < 3 or not counts_up(numbers):
        return False
    corner = first[0] == "" or title_key(first[0]) == "codeword" or _stem(first[0]) in _NAME_TITLES[1:]
    has_corner = corner and not holds_numbers(first[0]) and not first[0][-1:].isdigit() and bool(below[0][0])
    return has_corner or all(_is_bit(cell) for cells in below for cell in cells[1:] if cell)


def _is_bit(text: str) -> bool:
    return re.fullmatch(r"[01]([.,]0*)?(e[+-]0+)?|true|false", text.casefold()) is not None


def _stem(title: str) -> str:
    return "".join(re.findall(r"[^\W\d_]+", title.casefold()))


def _name_columns(columns: list[int], header: list[str], body: dict[int, list[str]]) -> list[int]:
    """The columns at the left that name or count the codewords. The last of them gives the names."""
    names = []
    for index, at in enumerate(columns[:-1]):
        cells, title = [cell_at(cells, at) or "" for cells in body.values()], cell_at(header, at) or ""
        rest = [cell_at(cells, other) or "" for cells in body.values() for other in columns[index + 1 :]]
        if not any(map(holds_numbers, rest)):
            break
        by_title = title_key(title) == "codeword" or (_stem(title) in _NAME_TITLES and not re.search(r"\d", title))
        # Ahead of bits, or of cells that each hold a whole codeword, a count cannot be a part of the codeword.
        whole = len(columns) == index + 2 and all(len(split_numbers(it)) > 1 or is_bit_string(it) for it in rest)
        counts = counts_up(cells) and (whole or (cells[-1] != "1" and all(_is_bit(it) for it in rest if it)))
        if not (counts or not _has_numbers(cells) or (by_title and any(header[at + 1 :]))):
            break
        names.append(at)
    return names


def is_bit_string(text: str) -> bool:
    return re.fullmatch("[01]+", digits(text)) is not None


def _data_columns(titles: dict[int, str], body: dict[int, list[str]]) -> list[int]:
    """Those whose titles are alike, such as p1, p2 and p3. A column with no title goes with them."""
    stems = {
        at: _stem(title)
        for at, title in titles.items()
        if _has_numbers([cell_at(cells, at) or "" for cells in body.values()]) or not title
    }
    numbered = {at: stem for at, stem in stems.items() if stem not in _FIGURE_TITLES or re.search(r"\d", titles[at])}
    counts = Counter(stem for at, stem in numbered.items() if titles[at])
    chips = [stem for stem in counts if title_key(stem) == "chip"]
    usual = chips or [stem for stem, count in counts.most_common(1) if count > 1] or list(counts)
    if any(title_key(stem) == "wavelength" for stem in usual):
        raise InputError("it has a column for each wavelength; write a row for each pulse: codeword, wavelength, chip")
    if not (data := [at for at, stem in numbered.items() if stem in usual or not titles[at]]):
        raise InputError("it has no column of chips or bits")
    return data


def _numbers(cells: list[str]) -> list[str]:
    while cells and is_blank(cells[-1]):
        cells.pop()
    return split_numbers(cells[0]) if len(cells) == 1 else [cell.strip("()[]{} ") for cell in cells]
