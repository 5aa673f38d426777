"""A code that MATLAB or NumPy saved, as the rows of a sheet."""

from pathlib import Path
from typing import Any

import numpy as np

from models.common.errors import InputError, quoted, suggest
from scenarios.readers.sheets.sheet import Sheet
from scenarios.readers.variables import read_variables, unpacked

MOST_CELLS = 5_000_000


def is_array_file(path: Path) -> bool:
    return path.suffix.lower() in (".mat", ".npy", ".npz")


def read_array(path: Path, name: str | None, notices: list[str]) -> Sheet:
    """The variable of that name, or else the file's only matrix. Its rows are the codewords."""
    variables = read_variables(path, notices)
    try:
        name = name or _only_matrix(variables)
        if name not in variables:
            raise InputError(f"it has no variable {name!r}; {suggest(name, variables)}")
        array = _codewords(name, variables.pop(name))
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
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
