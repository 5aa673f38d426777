"""A code table with a row for each codeword. Its titles and its column of names are optional."""

import re
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

from models.common.errors import InputError, quoted
from scenarios.readers.codes.pulses import CODE
from scenarios.readers.sheets.body import is_rule
from scenarios.readers.sheets.cells import cell_text, digits, is_blank
from scenarios.readers.sheets.sheet import Row, Sheet
from scenarios.readers.sheets.workbook import MOST_CELLS

_NUMBERS = re.compile(r"[\s(\[{'\"]*[+-]?\d[\d\s.,e+\-)\]}'\"]*|true|false")
_NAME_TITLES = ("", "id", "index", "idx", "name", "no", "nr", "number", "label", "ont", "i", "k", "n")
_FIGURE_TITLES = ("weight", "w", "length", "f", "sum", "total", "count")
_EXACT_DIGITS = 15
"""A spreadsheet keeps only this many digits of a number."""


class Line(NamedTuple):
    row: int
    name: str | None
    wavelength: str | None
    numbers: list[str]
    """The row's bits or pulse positions, as they were typed."""


class _Column(NamedTuple):
    place: int
    title: str
    cells: list[str]


@lru_cache(maxsize=4096)
def holds_numbers(text: str) -> bool:
    return _NUMBERS.fullmatch(digits(text)) is not None


def split_numbers(text: str) -> list[str]:
    """The numbers of one cell, such as "0 1 4" or "(0, 1, 4)"."""
    return re.findall(r"[^\s,()\[\]{}'\"]+", text)


def counts_up(texts: list[str]) -> bool:
    """Whether they are 0, 1, 2 and so on, or 1, 2, 3."""
    return len(texts) > 1 and any(texts == [str(at + first) for at in range(len(texts))] for first in (0, 1))


@lru_cache(maxsize=4096)
def title_key(title: str) -> str | None:
    return None if holds_numbers(title) or not (found := CODE.meaning(title)) else found.key


def row_score(row: Row) -> int:
    """How much a row looks like part of a code. A header with known titles scores best, and next a row of numbers."""
    cells = list(map(cell_text, row))
    if len(titles := set(filter(None, map(title_key, cells)))) >= 2:
        return 10 + len(titles)
    is_split = not any(re.search("[;\t|]", cell) for cell in cells)
    return 2 + (len(cells) > 1) if is_split and any(map(holds_numbers, cells)) else 0


def read_lines(sheet: Sheet) -> tuple[list[Line], list[str]]:
    """The codewords' rows, and notices."""
    header, body = _header_and_body(sheet)
    if (width := max(map(len, [header, *body.values()]))) * len(body) > MOST_CELLS:
        raise InputError(f"it has more than {MOST_CELLS:,} cells, which is the limit")
    padded = ([*cells, *[""] * (width - len(cells))] for cells in [header, *body.values()])
    columns = [_Column(at, title, cells) for at, (title, *cells) in enumerate(zip(*padded, strict=True))]
    filled = [column.place for column in columns if column.title or any(column.cells)]
    columns = columns[filled[0] : filled[-1] + 1]
    wavelengths = [column for column in columns if title_key(column.title) == "wavelength"][:1]
    names = _name_columns([column for column in columns if column not in wavelengths])
    numbers = _number_columns([column for column in columns if column not in (*names, *wavelengths)])
    lines = []
    for at, line in enumerate(body):
        name, wavelength = (found[-1].cells[at] if found else None for found in (names, wavelengths))
        lines.append(Line(line, name, wavelength, _numbers([column.cells[at] for column in numbers])))
    used = {column.place for column in (*numbers, *names, *wavelengths)}
    unused = [column.title for column in columns if column.place not in used and any(column.cells)]
    return lines, [*sheet.notices, *[f"not read: {quoted(unused)}"] * bool(unused)]


def _header_and_body(sheet: Sheet) -> tuple[list[str], dict[int, list[str]]]:
    """The titles, or none, and the codewords' cells by their row in the file."""
    rows = {line: cells for line, row in enumerate(sheet.rows, 1) if any(cells := list(map(_text, row)))}
    rows = {line: cells for line, cells in rows.items() if not (is_rule(cells) or _is_comment(cells))}
    lines = list(rows)
    titled = [at for at, line in enumerate(lines[:100]) if row_score(rows[line]) > 10]
    numeric = (at for at, line in enumerate(lines) if any(map(holds_numbers, rows[line])))
    start = titled[0] + 1 if titled else next(numeric, len(lines))
    if start == len(lines):
        raise InputError("it has no rows of codewords")
    start += not titled and _numbers_the_columns(rows[lines[start]], [rows[line] for line in lines[start + 1 :]])
    header = rows[lines[start - 1]] if start else []
    if sum(map(bool, header)) == 1 and not any(map(title_key, header)):
        header = []  # A lone cell is the sheet's title.
    for line in (line for line in lines[:start] if rows[line] != header):
        if sum(map(str.isdigit, text := "".join(rows[line]))) > sum(map(str.isalpha, text)):
            raise InputError(f"row {line}: it stands above the codewords, but looks like one; correct or remove it")
    return header, {line: rows[line] for line in lines[start:] if rows[line] != header}


def _is_comment(cells: list[str]) -> bool:
    """A header or a codeword's name may begin with # too."""
    is_header = row_score(cells) > 10
    return cells[0].startswith("#") and not is_header and (" " in cells[0] or not any(cells[1:]))


def _text(cell: Any) -> str:
    """A number that a spreadsheet has rounded is written with an exponent, so that it is refused later."""
    too_long = isinstance(cell, int | float) and 10**_EXACT_DIGITS <= cell < 1e308
    return f"{cell:e}" if too_long else cell_text(cell)


def _numbers_the_columns(first: list[str], below: list[list[str]]) -> bool:
    """Whether a row such as 0,1,2,3 is a header, as pandas writes one."""
    if not below or len(numbers := list(filter(holds_numbers, first))) < 3 or not counts_up(numbers):
        return False
    return (_is_name_title(first[0]) and bool(below[0][0])) or _are_bits([cells[1:] for cells in below])


def _are_bits(rows: list[list[str]]) -> bool:
    distinct = {cell.casefold() for cells in rows for cell in cells}
    return all(re.fullmatch(r"[01]([.,]0*)?(e[+-]0+)?|true|false|", cell) for cell in distinct)


def _is_name_title(title: str) -> bool:
    return title_key(title) == "codeword" or title.casefold().strip("#. ") in _NAME_TITLES


def _holds_codewords(column: _Column) -> bool:
    """Whether each cell is a list of numbers or a string of bits."""
    return all(
        holds_numbers(it) and (len(split_numbers(it)) > 1 or re.fullmatch("'?[01]{3,}", it)) for it in column.cells
    )


def _name_columns(columns: list[_Column]) -> list[_Column]:
    """The columns that name or number the codewords: those that a title marks, or else the first if it is no chip."""
    first, *others = columns
    is_titled = any(column.title for column in others)
    marked = (it for it in columns if (it.title or (it is first and is_titled)) and _is_name_title(it.title))
    if not others or (titled := [column for column in marked if not _holds_codewords(column)]):
        return titled[:2] if others else []
    # Ahead of bits, or of cells that each hold a whole codeword, a count cannot be a part of the codeword.
    is_ahead = (first.cells[-1] != "1" and _are_bits([it.cells for it in others])) or _holds_codewords(others[0])
    return [first] if not any(map(holds_numbers, first.cells)) or (counts_up(first.cells) and is_ahead) else []


def _number_columns(columns: list[_Column]) -> list[_Column]:
    """The columns of chips or bits: those with no title, or with titles that are alike, such as p1, p2 and p3."""
    stems = {column.place: "".join(re.findall(r"[^\W\d_]+", column.title.casefold())) for column in columns}
    ranks = {column.place: int(found[0]) for column in columns if (found := re.search(r"[0-9]{1,9}", column.title))}
    columns = [column for column in columns if stems[column.place] not in _FIGURE_TITLES or column.place in ranks]
    counts = Counter(
        stems[column.place] for column in columns if column.title and any(map(holds_numbers, column.cells))
    )
    alike = [stem for stem, count in counts.most_common(1) if count > 1]
    wanted = [stem for stem in counts if title_key(stem) == "chip"] or alike or list(counts)
    if any(title_key(stem) == "wavelength" for stem in wanted):
        raise InputError("it has a column for each wavelength; write a row for each pulse: codeword, wavelength, chip")
    if not (chosen := [column for column in columns if not column.title or stems[column.place] in wanted]):
        raise InputError("it has no column of chips or bits")
    if empty := [column.place + 1 for column in chosen if not any(column.cells)]:
        raise InputError(f"column {empty[0]} is empty; fill it in or remove it")
    return sorted(chosen, key=lambda it: ranks[it.place]) if all(it.place in ranks for it in chosen) else chosen


def _numbers(cells: list[str]) -> list[str]:
    while cells and is_blank(cells[-1]):
        cells.pop()
    return split_numbers(cells[0]) if len(cells) == 1 else [cell.strip("()[]{} ") for cell in cells]
