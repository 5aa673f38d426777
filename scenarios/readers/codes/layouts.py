"""The layouts of a code file, which of them a file has, and the pulses that it then holds."""

import re
from functools import cache
from itertools import pairwise
from typing import Literal, NamedTuple

from models.codes.codewords import MOST_PULSES
from models.common.errors import InputError
from scenarios.readers.codes.grid import Line, counts_up, read_lines, split_numbers
from scenarios.readers.codes.pulses import Pulse, read_pulses, wavelength_of, whole_number
from scenarios.readers.sheets.cells import cell_text, digits, is_number, row_name
from scenarios.readers.sheets.sheet import Sheet
from scenarios.readers.sheets.table import table_of
from scenarios.readers.sheets.titles import Titles

Layout = Literal["pulses", "matrix", "positions", "bits"]
_BITS = re.compile(r"[01]+|1([.,][01]+)?e\+[1-9]\d+")
"""A number such as 1.1E+18 counts, since a spreadsheet makes that of a long string of bits."""
_POSITIONS = 'set code.layout = "positions"'


class ParsedCode(NamedTuple):
    pulses: list[Pulse]
    chips: int | None
    """The code's length, if the file shows every chip, and otherwise None. If it does, the chips count from 0."""
    notices: list[str]


def read_layout(sheet: Sheet, titles: Titles, layout: Layout | None, length: int | None) -> ParsedCode:
    if layout == "pulses" or (layout is None and _has_a_row_for_each_pulse(sheet, titles)):
        table = table_of(sheet, titles, None)
        return ParsedCode(read_pulses(table), None, table.notices)
    titles.require_among(())
    lines, notices = read_lines(sheet)
    layout = layout or _layout_of(lines)
    if layout == "positions":
        return ParsedCode(_pulses(lines, _whole_numbers(lines)), None, notices)
    rows = _matrix(lines) if layout == "matrix" else _bit_strings(lines, length)
    return ParsedCode(
        _pulses(lines, [[at for at, bit in enumerate(row) if bit] for row in rows]), len(rows[0]), notices
    )


def _has_a_row_for_each_pulse(sheet: Sheet, titles: Titles) -> bool:
    """The header alone does not tell: under a title such as "chips", a row may hold all of a codeword."""
    header = list(map(cell_text, sheet.rows[sheet.header])) if sheet.rows else []
    keys = [found and found.key for found in map(titles.meaning, header)]
    if "chip" not in keys or len(set(filter(None, keys))) < 2:
        return False
    place = keys.index("chip")
    rows = [cells for row in sheet.rows[sheet.header + 1 :] if any((cells := list(map(cell_text, row)))[place:])]
    chips = [digits(cells[place]) for cells in rows if cells != header and not cells[0].startswith("#")]
    are_bits = all(map(_BITS.fullmatch, chips)) and max(map(len, chips), default=0) >= 3
    are_lists = all(len(split_numbers(text)) > 1 and not re.fullmatch(r"\d+,0+", text) for text in chips)
    overflows = place == len(header) - 1 and all(any(map(is_number, cells[len(header) :])) for cells in rows)
    return not (chips and (are_bits or are_lists or overflows))


def _layout_of(lines: list[Line]) -> Layout:
    if all(len(line.numbers) == 1 for line in lines):
        odd = [line for line in lines if not _BITS.fullmatch(digits(line.numbers[0]))]
        if not odd and max(len(line.numbers[0]) for line in lines) >= 3:
            return "bits"
        row, _, _, (text,) = (odd or lines)[0]
        raise InputError(f"row {row}: {text!r:.40} is no string of bits; if each codeword has one pulse, {_POSITIONS}")
    rows = _whole_numbers(lines)
    if all(number <= 1 for row in rows for number in row):
        return "matrix"
    for line, numbers in zip(lines, rows, strict=True):
        if any(later <= earlier for earlier, later in pairwise(numbers)):
            raise InputError(
                f"it is neither a matrix of 0 and 1, nor rows of rising pulse positions, since row {line.row} does not "
                f"rise. If they are positions, {_POSITIONS}; if there is a row for each pulse, add the header "
                "codeword, wavelength, chip"
            )
    first = lines[0]
    if first.name is None and (counts_up([line.numbers[0] for line in lines]) or _is_count(first)):
        raise InputError(
            "its first row or column looks like a count; if so, remove it or add a header such as "
            f"codeword, p1, p2, p3. If it holds pulse positions, {_POSITIONS}"
        )
    return "positions"


def _is_count(line: Line) -> bool:
    return line.row == 1 and len(line.numbers) > 2 and counts_up(line.numbers)


def _whole_numbers(lines: list[Line]) -> list[list[int]]:
    rows: list[list[int]] = []
    read = cache(whole_number)
    try:
        for line in lines:
            rows.append(list(map(read, line.numbers or [""])))
    except InputError as error:
        raise InputError(f"row {lines[len(rows)].row}: {error}") from None
    return rows


def _matrix(lines: list[Line]) -> list[list[int]]:
    for line, row in zip(lines, rows := _whole_numbers(lines), strict=True):
        if max(row) > 1:
            raise InputError(f"row {line.row}: a matrix holds only 0 and 1, not {max(row)}")
        if len(row) != len(rows[0]):
            raise InputError(f"row {line.row}: it has {len(row)} chips, but row {lines[0].row} has {len(rows[0])}")
    return rows


def _bit_strings(lines: list[Line], length: int | None) -> list[list[int]]:
    """A spreadsheet takes 011010 for a number and drops its first 0. With a given `length`, that is put back."""
    texts = [digits("".join(line.numbers)) for line in lines]
    has_zeros = any(text.startswith("0") and len(text) > 1 for text in texts)
    chips = max([*map(len, texts), 0 if has_zeros else length or 0])
    for line, text in zip(lines, texts, strict=True):
        if not re.fullmatch("[01]+", text):
            mend = "; a spreadsheet has rounded it, so type it into a cell formatted as text" * ("e+" in text)
            raise InputError(f"row {line.row}: {text!r:.40} is no string of bits{mend}")
        if len(text) < chips and (has_zeros or length is None):
            mend = "; if a spreadsheet has dropped leading zeros, set code.length" * (not has_zeros)
            raise InputError(f"row {line.row}: it has {len(text)} bits, but the longest codeword has {chips}{mend}")
    return [list(map(int, text.zfill(chips))) for text in texts]


def _pulses(lines: list[Line], chips: list[list[int]]) -> list[Pulse]:
    if sum(map(len, chips)) > MOST_PULSES:
        raise InputError(f"the code is past the limit of {MOST_PULSES:,} pulses")
    pulses: list[Pulse] = []
    first_rows: dict[tuple[str, float | str], int] = {}
    for number, (line, own) in enumerate(zip(lines, chips, strict=True), 1):
        try:
            name = " ".join(row_name(str(number) if line.name is None else line.name).split())
            wavelength = 0.0 if line.wavelength is None else wavelength_of(line.wavelength)
        except InputError as error:
            raise InputError(f"row {line.row}: {error}") from None
        if (first := first_rows.setdefault((name, wavelength), line.row)) != line.row:
            raise InputError(f"row {line.row}: the codeword {name!r:.40} is at row {first} too; remove or rename one")
        pulses += [Pulse(line.row, name, wavelength, chip) for chip in own]
    lit = {pulse.codeword for pulse in pulses}
    if dark := [row for (name, _), row in first_rows.items() if name not in lit]:
        raise InputError(f"row {dark[0]}: the codeword has no pulse; if each column is a codeword, transpose the file")
    return pulses
