"""The layouts of a code file, which of them a file has, and the pulses that it then holds."""

from itertools import pairwise
from typing import Literal, NamedTuple

from models.codes.codewords import MOST_PULSES
from models.common.errors import InputError, shorten
from scenarios.readers.codes.grid import (
    Line,
    are_bit_strings,
    counts_up,
    is_bit_string,
    read_lines,
    split_numbers,
    whole_number,
)
from scenarios.readers.codes.pulses import Pulse, header_score, read_pulses, title_key, wavelength_of
from scenarios.readers.sheets.cells import cell_text, digits, is_number, names_a_summary
from scenarios.readers.sheets.scan import scan
from scenarios.readers.sheets.sheet import Sheet, cell_at

Layout = Literal["pulses", "matrix", "positions", "bits"]
_TOO_LONG_FOR_A_CHIP = 5
"""Cells of 0 and 1 with this many digits are strings of bits. Chip numbers that high would have other digits too."""


class ParsedCode(NamedTuple):
    pulses: list[Pulse]
    chips: int | None
    """The code's length, if the file shows every chip, and otherwise None. If it does, the chips count from 0."""
    notices: list[str]


def read_layout(sheet: Sheet, layout: Layout | None, length: int | None) -> ParsedCode:
    if layout == "pulses" or (layout is None and _has_a_row_for_each_pulse(sheet)):
        pulses, notices = read_pulses(sheet)
        return ParsedCode(pulses, None, notices)
    lines, notices = read_lines(sheet)
    if empty := [line.row for line in lines if not line.numbers or "" in (line.name, line.wavelength)]:
        raise InputError(f"row {empty[0]}: a cell is empty; fill it in or remove the row")
    layout = layout or _layout_of(lines)
    if layout == "positions":
        if doubt := _counting(lines):
            notices.append(f"{doubt}, but was read as pulse positions")
        return ParsedCode(line_pulses(lines, [whole_numbers(line) for line in lines]), None, notices)
    rows = matrix_rows(lines) if layout == "matrix" else bit_rows(lines, length, notices)
    chips = [[chip for chip, bit in enumerate(row) if bit] for row in rows]
    return ParsedCode(line_pulses(lines, chips), len(rows[0]), notices)


def _has_a_row_for_each_pulse(sheet: Sheet) -> bool:
    """Whether the layout is "pulses".

    The header alone does not tell: under a title such as "chips", a cell may hold all of a codeword's bits or
    positions.
    """
    header = sheet.titles
    keys = [title_key(title) for title in header]
    if header_score(header) < 2:
        return False
    if "chip" not in keys:
        return "wavelength" in keys and sum(map(bool, header)) <= 3
    rows = [list(map(cell_text, row)) for row in scan(sheet, ragged=True).rows.values()]
    chips = [cell_at(cells, keys.index("chip")) or "" for cells in rows]
    named = [at for at, key in enumerate(keys) if key in ("codeword", "wavelength")]
    if are_bit_strings(chips) and max(map(len, chips)) >= _TOO_LONG_FOR_A_CHIP:
        return False
    if len({tuple(cell_at(cells, at) for at in named) for cells in rows}) < len(rows):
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


def whole_numbers(line: Line) -> list[int]:
    numbers = []
    for text in line.numbers:
        if (number := whole_number(text)) is None:
            what = f"{text!r:.40} should be a plain whole number, 0 or more" if text else "a cell is empty"
            raise InputError(f"row {line.row}: {what}")
        numbers.append(number)
    return numbers


def matrix_rows(lines: list[Line]) -> list[list[int]]:
    rows = [whole_numbers(line) for line in lines]
    for line, row in zip(lines, rows, strict=True):
        if max(row) > 1:
            raise InputError(f"row {line.row}: a matrix holds only 0 and 1, not {max(row)}")
        if len(row) != len(rows[0]):
            raise InputError(f"row {line.row}: it has {len(row)} chips, but row {lines[0].row} has {len(rows[0])}")
    return rows


def bit_rows(lines: list[Line], length: int | None, notices: list[str]) -> list[list[int]]:
    """The bits of each row. A spreadsheet takes 011010 for a number and drops its first 0, which is put back here."""
    texts = [digits("".join(line.numbers)) for line in lines]
    for line, text in zip(lines, texts, strict=True):
        if not is_bit_string(text):
            mend = "; a spreadsheet has rounded it, so type it into a cell formatted as text" if "e+" in text else ""
            raise InputError(f"row {line.row}: {text!r:.40} is not a string of bits{mend}")
    longest = max(map(len, texts))
    # If any string starts with 0, no leading zeros were dropped.
    kept = [text for text in texts if text.startswith("0") and len(text) > 1]
    chips = longest if kept else max(longest, length or 0)
    short = [(line.row, text) for line, text in zip(lines, texts, strict=True) if len(text) < chips]
    for row, text in short:
        if text in kept:
            raise InputError(f"row {row}: it has {len(text)} bits, but the longest codeword has {longest}")
    if short:
        rows = shorten(row for row, _ in short)
        notices.append(f"leading zeros, which spreadsheets drop, were added to make {chips} bits in the rows {rows}")
    if not kept and length is None:
        notices.append(
            f"the cells were read as strings of {chips} bits; set code.length to confirm it, "
            "or to the full length if a spreadsheet has dropped leading zeros"
        )
    return [[int(bit) for bit in text.zfill(chips)] for text in texts]


def line_pulses(lines: list[Line], chips: list[list[int]]) -> list[Pulse]:
    if sum(map(len, chips)) > MOST_PULSES:
        raise InputError(f"the code is past the limit of {MOST_PULSES:,} pulses")
    pulses: list[Pulse] = []
    first_rows: dict[tuple[str, float | str], int] = {}
    for number, (line, own) in enumerate(zip(lines, chips, strict=True), 1):
        name = " ".join((line.name or str(number)).split())
        if names_a_summary(name):
            raise InputError(f"row {line.row}: {name!r} looks like a summary of the other rows; remove or rename it")
        wavelength = 0.0 if line.wavelength is None else wavelength_of(line.wavelength, None)
        if (first := first_rows.setdefault((name, wavelength), line.row)) != line.row:
            raise InputError(f"row {line.row}: the codeword {name!r:.40} is at row {first} too; remove or rename one")
        pulses += [Pulse(line.row, name, wavelength, chip) for chip in own]
    lit = {pulse.codeword for pulse in pulses}
    if dark := [row for (name, _), row in first_rows.items() if name not in lit]:
        raise InputError(
            f"row {dark[0]}: the codeword has no pulse; each row must be a codeword, so transpose a file that has one "
            "in each column"
        )
    return pulses
