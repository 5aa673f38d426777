"""A code table with a row for each codeword: its header, and each row's name and numbers."""

import re
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

from models.common.errors import InputError, quoted, shorten
from scenarios.readers.codes.pulses import header_score, title_key
from scenarios.readers.sheets.cells import cell_text, digits, is_blank
from scenarios.readers.sheets.scan import is_comment, scan
from scenarios.readers.sheets.sheet import Sheet, SheetRow, cell_at

_NUMBERS = re.compile(r"[\s(\[{'\"]*[+-]?\d[\d\s.,e+\-)\]}'\"]*|true|false")
_WHOLE = re.compile(r"\+?\d{1,9}([.,]0{1,2}|\.0*)?|\d(\.\d+)?e\+0+\d")
_NAME_TITLES = ("id", "index", "idx", "name", "no", "nr", "number", "label", "ont", "i", "k", "n")
_FIGURE_TITLES = ("weight", "w", "length", "f", "sum", "total", "count")
_EXACT_DIGITS = 15
"""A spreadsheet keeps only this many digits of a number."""


@lru_cache(maxsize=4096)
def holds_numbers(text: str) -> bool:
    return _NUMBERS.fullmatch(digits(text)) is not None


def split_numbers(text: str) -> list[str]:
    """The numbers of one cell, such as "0 1 4" or "(0, 1, 4)"."""
    return re.findall(r"[^\s,()\[\]{}'\"]+", text)


def any_numbers(cells: list[str]) -> bool:
    return any(map(holds_numbers, cells))


def counts_up(texts: list[str]) -> bool:
    """Whether they are 0, 1, 2 and so on, or 1, 2, 3."""
    return len(texts) > 1 and any(texts == [str(at + first) for at in range(len(texts))] for first in (0, 1))


def is_bit(text: str) -> bool:
    return re.fullmatch(r"[01]([.,]0*)?(e[+-]0+)?|true|false", text.casefold()) is not None


def is_bit_string(text: str) -> bool:
    return re.fullmatch("[01]+", digits(text)) is not None


def are_bit_strings(texts: list[str]) -> bool:
    """Whether all the texts are strings of bits, and at least one has three or more.

    A number such as 1.1E+18 counts, since a spreadsheet makes that of a long string of bits.
    """
    rounded = [text for text in texts if re.fullmatch(r"1([.,][01]+)?e\+[1-9]\d+", digits(text))]
    plain = [digits(text) for text in texts if is_bit_string(text)]
    return len(plain) + len(rounded) == len(texts) and (bool(rounded) or max(map(len, plain)) >= 3)


@lru_cache(maxsize=4096)
def whole_number(text: str) -> int | None:
    """The number in a text such as 4, 4.0, 4.000000e+00 or TRUE (which is 1). None if it holds no whole number."""
    text = {"true": "1", "false": "0"}.get(digits(text), digits(text))
    # 4.000 may be four thousand. 1.000 is how a matrix is written.
    if not _WHOLE.fullmatch(text) or re.fullmatch(r"[2-9]\.000|\d{2,3}\.000", text):
        return None
    number = float(text.replace(",", "."))
    return int(number) if number.is_integer() else None


class Column(NamedTuple):
    place: int
    """The column's position, counted from 0."""
    title: str
    cells: list[str]

    @property
    def stem(self) -> str:
        """The title's letters, which "Chip 1" and "Chip 2" share."""
        return "".join(re.findall(r"[^\W\d_]+", self.title.casefold()))

    @property
    def number(self) -> int | None:
        """The number in its title."""
        return int(found[0]) if (found := re.search(r"[0-9]{1,9}", self.title)) else None


def is_name_title(title: str) -> bool:
    """Whether a title could head the codewords' names, as "Codeword", "No." and "#" do."""
    return title_key(title) == "codeword" or title.casefold().strip("#. ") in ("", *_NAME_TITLES)


def name_columns(columns: list[Column]) -> list[Column]:
    """The columns that name or number the codewords. The last of them gives the names."""
    names: list[Column] = []
    for column in columns:
        others = [other for other in columns if other is not column and other not in names]
        if not any(any_numbers(other.cells) for other in others):
            break
        if not _names_the_rows(column, others):
            # Further right, only a title marks the names.
            titled = [other for other in others if other.title and is_name_title(other.title)]
            return names or [other for other in titled if not _holds_codewords(other)][:1]
        names.append(column)
    return names


def _names_the_rows(column: Column, others: list[Column]) -> bool:
    if not any_numbers(column.cells):
        return True
    if is_name_title(column.title) and any(other.title for other in others) and not _holds_codewords(column):
        return True
    # Ahead of bits, or of cells that each hold a whole codeword, a count cannot be a part of the codeword.
    ahead_of_bits = column.cells[-1] != "1" and all(is_bit(cell) for other in others for cell in other.cells if cell)
    return counts_up(column.cells) and (ahead_of_bits or (len(others) == 1 and _holds_codewords(others[0])))


def _holds_codewords(column: Column) -> bool:
    """Whether each cell is a list of numbers or a string of bits."""
    lists = any_numbers(column.cells) and all(len(split_numbers(cell)) > 1 for cell in column.cells)
    return lists or (all(map(is_bit_string, column.cells)) and max(map(len, column.cells)) >= 3)


def number_columns(columns: list[Column]) -> list[Column]:
    """The columns that hold the chips or bits: those with titles that are alike, such as p1, p2 and p3, in that order.

    A column with no title is included.
    """
    columns = [column for column in columns if column.stem not in _FIGURE_TITLES or column.number is not None]
    counts = Counter(column.stem for column in columns if column.title and any_numbers(column.cells))
    chips = [stem for stem in counts if title_key(stem) == "chip"]
    stems = chips or [stem for stem, count in counts.most_common(1) if count > 1] or list(counts)
    if any(title_key(stem) == "wavelength" for stem in stems):
        raise InputError("it has a column for each wavelength; write a row for each pulse: codeword, wavelength, chip")
    chosen = [column for column in columns if not column.title or column.stem in stems]
    if not chosen:
        raise InputError("it has no column of chips or bits")
    for column in chosen:
        if not any(column.cells):
            raise InputError(f"column {column.place + 1} is empty; fill it in or remove it")
    if all(column.number is not None for column in chosen):
        chosen.sort(key=lambda column: column.number or 0)
    return chosen


class Line(NamedTuple):
    row: int
    name: str | None
    wavelength: str | None
    numbers: list[str]
    """The row's bits or pulse positions, as they were typed."""


def row_score(row: SheetRow) -> int:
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
    # A header may begin with # too, so a comment of several cells is left for `_header` to judge.
    filled = {
        line: cells
        for line, cells in filled.items()
        if any(cells) and (sum(map(bool, cells)) > 1 or not is_comment(cells))
    }
    header, start = _header(filled)
    # The scanner takes the row above the codewords for the header. The other rows above them get a notice below.
    rows = [header if line == start - 1 else row if line >= start else [] for line, row in enumerate(sheet.rows, 1)]
    table = scan(Sheet(rows, start - 2, None))
    body = {line: filled[line] for line in table.rows}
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
    notices = table.notices
    used = {column.place for column in (*numbers, *names[-1:], *wavelengths)}
    if unused := [it.title or it.place + 1 for it in columns if it.place not in used and any(it.cells)]:
        notices.append(f"columns that were not used: {quoted(unused)}")
    if not header and all(len(cells) > columns[-1].place + 1 for cells in body.values()):
        notices.append(f"column {columns[-1].place + 2} is empty, so the codewords end before it")
    if skipped := [
        line for line, cells in filled.items() if line < start and cells != header and _is_mostly_digits(cells)
    ]:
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


def _header(filled: dict[int, list[str]]) -> tuple[list[str], int]:
    """The titles, which a code need not have, and the number of the first row below them."""
    lines = list(filled)
    titled = [at for at, line in enumerate(lines[:100]) if header_score(filled[line]) >= 2]
    start = titled[0] + 1 if titled else next((at for at, line in enumerate(lines) if any_numbers(filled[line])), None)
    if start is None or start == len(lines):
        raise InputError("it has no rows of codewords")
    if not titled and _numbers_the_columns(filled[lines[start]], [filled[line] for line in lines[start + 1 :]]):
        start += 1
    # A comment is the header only if it is as wide as the table.
    above = (filled[line] for line in reversed(lines[:start]) if not all(map(is_blank, filled[line])))
    header = next((row for row in above if titled or len(row) >= len(filled[lines[start]]) or not is_comment(row)), [])
    if sum(map(bool, header)) == 1 and not any(map(title_key, header)):
        header = []  # A lone cell is the sheet's title.
    return header, lines[start]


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
