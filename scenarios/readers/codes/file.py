"""A file of the user's own codewords: a table, or an array that MATLAB or NumPy saved."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from models.codes.codewords import MOST_CHIPS, Codewords, Place, check_codewords, shifted_copies
from models.codes.families import TableCode
from models.common.errors import InputError, quoted, shorten, suggest
from models.common.settings import File, Name, Settings, Whole
from scenarios.readers.codes.grid import row_score
from scenarios.readers.codes.layouts import Layout, ParsedCode, read_layout
from scenarios.readers.codes.pulses import Pulse
from scenarios.readers.sheets.scan import naming
from scenarios.readers.sheets.sheet import Sheet, is_workbook, read_sheet
from scenarios.readers.variables import read_variables, unpacked

_CLOSEST_CHANNELS = 2.5e-5
"""Relative. It is 5 GHz at 1550 nm, less than any grid's spacing."""
MOST_CELLS = 5_000_000


class CodeFile(Settings):
    """A code whose codewords are read from a file: the `[code]` table of a scenario with `family = "table"`."""

    family: ClassVar[str] = TableCode.family
    file: File
    """The file of codewords: CSV, TSV, xlsx, .mat, .npy or .npz.

    In a scenario file, a relative path starts from that file's folder.
    """
    length: Annotated[Whole, Field(ge=1, le=MOST_CHIPS)] | None = None
    """The length of a codeword in chips.

    None takes it from the file. Give it if the file lists pulse positions, since those do not show unused chips at the
    end.
    """
    layout: Layout | None = None
    """How the file lists the code. "pulses" has a row for each pulse. The others have a row for each codeword: a
    "matrix" of 0 and 1, the pulses' "positions", or a string of "bits".

    None detects the layout, and refuses a file that could be read in two ways.
    """
    sheet: Name | None = None
    """The name of the sheet to read in an xlsx workbook. None finds the only sheet that holds a code."""
    variable: Name | None = None
    """The name of the variable to read in a .mat or .npz file. None takes the only matrix."""
    encoding: str | None = None
    """The encoding of a text file, such as "cp1250". None detects UTF-8, UTF-16 and Windows-1252."""

    def read(self) -> tuple[TableCode, tuple[str, ...]]:
        """Read the file. Return the code, with its codewords in the file's order, and the notices."""
        guesses: list[str] = []
        if is_array_file(self.file):
            sheet, useful = read_array(self.file, self.variable, guesses), "variable"
        else:
            sheet = read_sheet(self.file, row_score, self.encoding, self.sheet, guesses, "code.")
            useful = "sheet" if is_workbook(self.file) else "encoding"
        with naming(self.file.name):
            code, notices = _assemble(read_layout(sheet, self.layout, self.length), self.length)
        for key in ("sheet", "variable", "encoding"):
            if key != useful and getattr(self, key) is not None:
                notices.append(f"code.{key} was not used, since it does not apply to this kind of file")
        return code, (*guesses, *(f"{self.file.name}: {notice}" for notice in notices))


def _assemble(reading: ParsedCode, given_length: int | None) -> tuple[TableCode, list[str]]:
    pulses, chips, notices = reading
    words: dict[str, list[Pulse]] = {}
    for pulse in pulses:
        words.setdefault(pulse.codeword, []).append(pulse)
    rows = list(words.values())

    def place(word: int, pulse: int) -> str:
        return f"row {rows[word][pulse].row} (codeword {rows[word][pulse].codeword!r:.40})"

    # Chips may count from 0 or 1. A wrong guess shifts all codewords alike, which changes no correlation. Only the
    # length depends on it.
    origin = 0 if chips else min(1, *(pulse.chip for pulse in pulses))
    if chips:
        length, remarks = _shown_length(chips, given_length)
    else:
        length, remarks = (given_length, []) if given_length else _inferred_length(pulses, origin)
    wavelengths = _wavelengths(pulses)
    codewords = [[(wavelengths[pulse.wavelength], pulse.chip - origin) for pulse in word] for word in rows]
    check_codewords(codewords, length, place)
    remarks += _near_twins(list(wavelengths)) + _shifts(codewords, length, place)
    return TableCode(length=length, codewords=codewords), notices + remarks


def _shown_length(chips: int, given_length: int | None) -> tuple[int, list[str]]:
    length = given_length or chips
    if chips > MOST_CHIPS:
        raise InputError(f"its codewords are past the limit of {MOST_CHIPS:,} chips")
    if length < chips:
        raise InputError(
            f"its codewords have {chips} chips, which is more than code.length = {length}; "
            "raise code.length, or leave it out"
        )
    padding = f"code.length adds {length - chips} unused chips after the file's {chips}"
    return length, [padding] if length > chips else []


def _inferred_length(pulses: list[Pulse], origin: int) -> tuple[int, list[str]]:
    last = max(pulses, key=lambda pulse: pulse.chip)
    length = last.chip + 1 - origin
    if length > MOST_CHIPS:
        raise InputError(f"row {last.row}: chip {last.chip:,} is past the limit of {MOST_CHIPS:,} chips")
    return length, [
        f"the code's length was taken as {length} chips, from {origin} to {last.chip}, and every SNIR depends on it; "
        "set code.length to confirm it, or to add unused chips"
    ]


def _wavelengths(pulses: list[Pulse]) -> dict[float | str, int]:
    """Each wavelength's index."""
    named = [pulse for pulse in pulses if isinstance(pulse.wavelength, str)]
    numbered = [pulse for pulse in pulses if not isinstance(pulse.wavelength, str)]
    if named and numbered:
        odd, usual = (group[0] for group in sorted((named, numbered), key=len))
        raise InputError(
            f"row {odd.row}: the wavelength is {odd.wavelength!r:.40}, but that of row {usual.row} is "
            f"{usual.wavelength!r:.40}; use numbers throughout, or names"
        )
    return {wavelength: index for index, wavelength in enumerate(sorted({pulse.wavelength for pulse in pulses}))}


def _near_twins(wavelengths: list[float | str]) -> list[str]:
    numbers = (wavelength for wavelength in wavelengths if isinstance(wavelength, float))
    twins = [f"{low:.9g} and {high:.9g}" for low, high in pairwise(numbers) if high - low < _CLOSEST_CHANNELS * high]
    return [f"wavelengths that nearly coincide count as different ones: {shorten(twins, 3)}"] if twins else []


def _shifts(codewords: Codewords, length: int, place: Place) -> list[str]:
    copies = shifted_copies(codewords, length)
    if not copies:
        return []
    more = f", and {len(copies) - 1} more are shifts of others" if copies[1:] else ""
    return [
        f"{place(copies[0][0], 0)} is a cyclic shift of {place(copies[0][1], 0)}{more}; at one delay a decoder cannot "
        "tell such a pair apart, so the BER can be far worse than the SNIR suggests"
    ]


def is_array_file(path: Path) -> bool:
    return path.suffix.lower() in (".mat", ".npy", ".npz")


def read_array(path: Path, name: str | None, notices: list[str]) -> Sheet:
    """The variable of that name, or else the file's only matrix. Its rows are the codewords."""
    variables = read_variables(path, notices)
    with naming(path.name):
        name = name or _only_matrix(variables)
        if name not in variables:
            raise InputError(f"it has no variable {name!r}; {suggest(name, variables)}")
        array = _codewords(name, variables.pop(name))
    if variables:
        notices.append(f"{path.name}: only the variable {name!r} was read, not {quoted(variables)}")
    return Sheet(array.reshape(len(array), -1).tolist(), 0, None)


def _only_matrix(variables: dict[str, Any]) -> str:
    if len(variables) == 1:
        return next(iter(variables))
    # An .npz gives no shapes until its arrays are loaded, so each of them counts.
    names = [name for name, value in variables.items() if callable(value) or getattr(value, "ndim", 0) >= 2]
    if len(names) != 1:
        raise InputError(f"set code.variable to the one that holds the code (found {quoted(variables) or 'none'})")
    return names[0]


def _codewords(name: str, value: Any) -> np.ndarray:
    value = value() if callable(value) else value
    shape = getattr(value, "shape", ())
    if np.prod(shape, dtype=float) > MOST_CELLS:
        raise InputError(f"{name} has shape {shape}, which is past the limit of {MOST_CELLS:,} cells")
    array = unpacked(name, value)
    if not isinstance(array, np.ndarray) or (array.ndim, array.dtype.kind) not in {(1, "U"), *((2, k) for k in "biuf")}:
        raise InputError(
            f"{name} should be a matrix of numbers with a row for each codeword, but has shape {shape}; "
            "for several wavelengths, write a CSV file with the columns codeword, wavelength and chip"
        )
    return array
