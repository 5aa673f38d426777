"""A file of the user's own codewords: a table, or an array that MATLAB or NumPy saved."""

from itertools import pairwise
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BeforeValidator, Field

from models.codes.codewords import MOST_CHIPS, Codewords, Place, check_codewords, shifted_copies
from models.codes.families import TableCode
from models.common.errors import InputError, quoted, suggest
from models.common.settings import File, Name, Settings, Whole, column_titles
from scenarios.readers.codes.grid import row_score
from scenarios.readers.codes.layouts import Layout, ParsedCode, read_layout
from scenarios.readers.codes.pulses import CODE, Pulse
from scenarios.readers.sheets.sheet import Options, Sheet, naming, read_sheet
from scenarios.readers.sheets.titles import Titles
from scenarios.readers.sheets.workbook import MOST_CELLS
from scenarios.readers.variables import read_variables, unpacked

_CLOSEST_CHANNELS = 2.5e-5
"""Relative. It is 5 GHz at 1550 nm, less than any grid's spacing."""


class CodeFile(Settings):
    """A code whose codewords are read from a file: the `[code]` table of a scenario with `family = "table"`."""

    family: ClassVar[str] = TableCode.family
    file: File
    """The file of codewords: CSV, TSV, xlsx, .mat, .npy or .npz.

    In a scenario file, a relative path starts from that file's folder.
    """
    length: Annotated[Whole, Field(ge=1, le=MOST_CHIPS)] | None = None
    """The length of a codeword in chips.

    A matrix or strings of bits show it. It is required for pulse positions, which do not show unused chips at the end.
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
    """The encoding of a text file, such as "cp1252". None is UTF-8."""
    columns: Annotated[dict[str, str], BeforeValidator(column_titles)] | None = None
    """In the layout "pulses", maps a title to "codeword", "wavelength", "chip" or "ignore"."""

    def read(self) -> tuple[TableCode, tuple[str, ...]]:
        """Read the file. Return the code, with its codewords in the file's order, and the notices."""
        options = Options(self.encoding, None, self.sheet, self.columns, prefix="code.")
        is_array = self.file.suffix.lower() in (".mat", ".npy", ".npz")
        with naming(self.file.name):
            titles = Titles(CODE, options)
            if is_array:
                sheet = _read_array(self.file, self.variable)
            else:
                sheet = read_sheet(self.file, titles.score if self.columns else row_score, options)
            code, notices = _assemble(read_layout(sheet, titles, self.layout, self.length), self.length)
        idle = (key for key in (("sheet", "encoding") if is_array else ("variable",)) if getattr(self, key))
        notices += (f"code.{key} has no effect on this kind of file" for key in idle)
        return code, tuple(f"{self.file.name}: {notice}" for notice in notices)


def _assemble(reading: ParsedCode, given_length: int | None) -> tuple[TableCode, list[str]]:
    pulses, chips, notices = reading
    words: dict[str, list[Pulse]] = {}
    for pulse in pulses:
        words.setdefault(pulse.codeword, []).append(pulse)
    rows = list(words.values())

    def place(word: int, pulse: int) -> str:
        return f"row {rows[word][pulse].row} (codeword {rows[word][pulse].codeword!r:.40})"

    # Chips may count from 0 or 1. The wrong choice shifts all codewords alike, which changes no correlation.
    origin = 0 if chips else min(1, *(pulse.chip for pulse in pulses))
    if (length := given_length or chips) is None:
        least = max(pulse.chip for pulse in pulses) + 1 - origin
        raise InputError(
            "pulse positions do not show the code's length, on which every SNIR depends; "
            f"set code.length, which is at least {least:,} here"
        )
    if length > MOST_CHIPS:
        raise InputError(f"its codewords are past the limit of {MOST_CHIPS:,} chips")
    if length < (chips or 0):
        raise InputError(f"its codewords have {chips} chips, which is more than code.length = {length}")
    wavelengths = _wavelengths(pulses)
    codewords = [[(wavelengths[pulse.wavelength], pulse.chip - origin) for pulse in word] for word in rows]
    check_codewords(codewords, length, place)
    return TableCode(length=length, codewords=codewords), notices + _shifts(codewords, length, place)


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
    distinct = sorted({pulse.wavelength for pulse in pulses})
    for low, high in pairwise(distinct):
        if isinstance(low, float) and isinstance(high, float) and high - low < _CLOSEST_CHANNELS * high:
            raise InputError(
                f"the wavelengths {low:.9g} and {high:.9g} nearly coincide; if they are one, write it one way"
            )
    return {wavelength: index for index, wavelength in enumerate(distinct)}


def _shifts(codewords: Codewords, length: int, place: Place) -> list[str]:
    copies = shifted_copies(codewords, length)
    if not copies:
        return []
    more = f", and {len(copies) - 1} more are shifts of others" if copies[1:] else ""
    return [
        f"{place(copies[0][0], 0)} is a cyclic shift of {place(copies[0][1], 0)}{more}; at one delay a decoder cannot "
        "tell such a pair apart, so the BER can be far worse than the SNIR suggests"
    ]


def _read_array(path: Path, name: str | None) -> Sheet:
    """The variable of that name, or else the file's only matrix. Its rows are the codewords."""
    variables = read_variables(path)
    if (name := name or _only_matrix(variables)) not in variables:
        raise InputError(f"it has no variable {name!r}; {suggest(name, variables)}")
    array = _codewords(name, variables.pop(name))
    notices = (f"only the variable {name!r} was read, not {quoted(variables)}",) if variables else ()
    return Sheet(array.reshape(len(array), -1).tolist(), notices=notices)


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
