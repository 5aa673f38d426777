"""The pulses of a code table that has a row for each codeword."""

from models.codes.codewords import MOST_PULSES
from models.common.errors import InputError, shorten
from scenarios.readers.codes.grid import Line
from scenarios.readers.codes.numbers import is_bit_string, whole_number
from scenarios.readers.codes.pulses import Pulse, wavelength_of
from scenarios.readers.sheets.cells import digits, names_a_summary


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
