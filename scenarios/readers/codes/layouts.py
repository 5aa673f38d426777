"""The layouts of a code file, and which of them a file has."""

from itertools import pairwise
from typing import Literal, NamedTuple

from models.common.errors import InputError
from scenarios.readers.codes.grid import Line, read_lines
from scenarios.readers.codes.lines import bit_rows, line_pulses, matrix_rows, whole_numbers
from scenarios.readers.codes.numbers import are_bit_strings, counts_up, is_bit_string, split_numbers, whole_number
from scenarios.readers.codes.pulses import Pulse, header_score, holds_data, read_pulses, title_key
from scenarios.readers.sheets.cells import cell_text, is_number
from scenarios.readers.sheets.sheet import Sheet, cell_at

Layout = Literal["pulses", "matrix", "positions", "bits"]
_TOO_LONG_FOR_A_CHIP = 5
"""Cells of 0 and 1 with this many digits are strings of bits. Chip numbers that high would have other digits too."""


class Reading(NamedTuple):
    pulses: list[Pulse]
    chips: int | None
    """The code's length, if the file shows every chip, and otherwise None. If it does, the chips count from 0."""
    notices: list[str]


def read_layout(sheet: Sheet, layout: Layout | None, length: int | None) -> Reading:
    if layout == "pulses" or (layout is None and _has_a_row_for_each_pulse(sheet)):
        pulses, notices = read_pulses(sheet)
        return Reading(pulses, None, notices)
    lines, notices = read_lines(sheet)
    if empty := [line.row for line in lines if not line.numbers or "" in (line.name, line.wavelength)]:
        raise InputError(f"row {empty[0]}: a cell is empty; fill it in or remove the row")
    layout = layout or _layout_of(lines)
    if layout == "positions":
        if doubt := _counting(lines):
            notices.append(f"{doubt}, but was read as pulse positions")
        return Reading(line_pulses(lines, [whole_numbers(line) for line in lines]), None, notices)
    rows = matrix_rows(lines) if layout == "matrix" else bit_rows(lines, length, notices)
    chips = [[chip for chip, bit in enumerate(row) if bit] for row in rows]
    return Reading(line_pulses(lines, chips), len(rows[0]), notices)


def _has_a_row_for_each_pulse(sheet: Sheet) -> bool:
    """Whether the layout is "pulses".

    The header alone does not tell: under a title such as "chips", a cell may hold all of a codeword's bits or
    positions.
    """
    header = [cell_text(cell) for cell in sheet.rows[sheet.header]] if sheet.rows else []
    keys = [title_key(title) for title in header]
    if header_score(header) < 2:
        return False
    if "chip" not in keys:
        return "wavelength" in keys and sum(map(bool, header)) <= 3
    below = (list(map(cell_text, row)) for row in sheet.rows[sheet.header + 1 :])
    rows = [cells for cells in below if holds_data(cells) and cells != header]
    chips = [cell_at(cells, keys.index("chip")) or "" for cells in rows]
    named = [at for at, key in enumerate(keys) if key in ("codeword", "wavelength")]
    if rows and are_bit_strings(chips) and max(map(len, chips)) >= _TOO_LONG_FOR_A_CHIP:
        return False
    if not rows or len({tuple(cell_at(cells, at) for at in named) for cells in rows}) < len(rows):
        return True
    titled = max(at for at, title in enumerate(header) if title) + 1
    is_last = keys[titled - 1] == "chip" and "wavelength" not in keys
    overflows = is_last and all(is_number(cell_at(cells, titled)) for cells in rows)
    lists = all(len(split_numbers(text)) > 1 and whole_number(text) is None for text in chips)
    return not (overflows or lists or are_bit_strings(chips))


def _layout_of(lines: list[Line]) -> Layout:
    if all(len(line.numbers) == 1 for line in lines):
        if are_bit_strings([line.numbers[0] for line in lines]):
            return "bits"
        odd = next((line for line in lines if not is_bit_string(line.numbers[0])), lines[0])
        raise InputError(
            f"row {odd.row}: {odd.numbers[0]!r:.40} is not a string of bits; "
            'if each codeword has one pulse, at that chip, set code.layout = "positions"'
        )
    rows = [whole_numbers(line) for line in lines]
    if all(number <= 1 for row in rows for number in row):
        return "matrix"
    for line, row in zip(lines, rows, strict=True):
        if any(later <= earlier for earlier, later in pairwise(row)):
            odd, most = max(zip(lines, map(max, rows), strict=True), key=lambda pair: pair[1])
            raise InputError(
                f"it is neither a 0/1 matrix (row {odd.row} holds {most}) nor rows of rising pulse positions (row "
                f'{line.row} does not rise). If they are positions, set code.layout = "positions"; if there is a row '
                "for each pulse, add the header codeword, wavelength, chip"
            )
    if doubt := _counting(lines):
        raise InputError(
            f"{doubt}; if so, remove it or add a header such as codeword, p1, p2, p3. "
            'If it holds pulse positions, set code.layout = "positions"'
        )
    return "positions"


def _counting(lines: list[Line]) -> str | None:
    """A doubt, if the first column or row counts 0, 1, 2, … and so may not hold pulse positions."""
    if lines[0].name is None and counts_up([line.numbers[0] for line in lines]):
        return "the first column looks like the codewords' numbers"
    if lines[0].name is None and lines[0].row == 1 and counts_up(lines[0].numbers) and len(lines[0].numbers) > 2:
        return "the first row looks like the columns' numbers"
    return None
