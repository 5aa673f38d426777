"""The variables of a JSON, .npz, .npy or .mat file."""

import json
from collections.abc import Callable
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from models.common.errors import InputError
from models.common.files import read_bytes, read_text

_MOST_BYTES = 500_000_000
_SAVEZ = "save numeric arrays with numpy.savez"


def read_variables(path: Path) -> dict[str, Any]:
    """The file's variables by name, with a MATLAB struct as a dict.

    Pass a value to `unpacked` before use. Until then, an array of an .npz is not loaded and a sparse one stays sparse.
    """
    reader = _BINARY.get(path.suffix.lower())
    return reader(path, BytesIO(read_bytes(path, _MOST_BYTES))) if reader else _json(path)


def unpacked(name: str, value: Any) -> Any:
    """The value, loaded and dense. An empty one gives None, since that is how MATLAB leaves a value out."""
    value = value() if isinstance(value, partial) else value
    if hasattr(value, "toarray"):
        if 8 * value.shape[0] * value.shape[1] > 4 * _MOST_BYTES:
            raise InputError(f"{name} has shape {value.shape}, which as a dense matrix exceeds the limit of 2 GB")
        value = value.toarray()
    empty = value.size == 0 if isinstance(value, np.ndarray) else isinstance(value, list) and not value
    return None if empty else value


def _json(path: Path) -> dict[str, Any]:
    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            raise ValueError(f"{max(keys, key=keys.count)!r} is given twice")
        return dict(pairs)

    text = read_text(path, _MOST_BYTES)
    try:
        content = json.loads(text, object_pairs_hook=once, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path.name} should hold one JSON object with gain, noise and target")
    return content


def _guarded(load: Callable[[], Any], what: str, mend: str) -> Any:
    try:
        return load()
    except Exception as error:
        raise InputError(f"cannot read {what} ({type(error).__name__}); {mend}") from None


def _npz(path: Path, data: BytesIO) -> dict[str, Any]:
    archive = _guarded(lambda: np.lib.npyio.NpzFile(data, allow_pickle=False), path.name, _SAVEZ)
    return {name: partial(_guarded, partial(archive.__getitem__, name), name, _SAVEZ) for name in archive}


def _npy(path: Path, data: BytesIO) -> dict[str, Any]:
    mend = "save a numeric array with numpy.save"
    return {path.stem: _guarded(lambda: np.lib.format.read_array(data, allow_pickle=False), path.name, mend)}


def _mat(path: Path, data: BytesIO) -> dict[str, Any]:
    from scipy.io import loadmat

    found = _guarded(
        lambda: loadmat(data, simplify_cells=True, spmatrix=False), path.name, "save it with MATLAB's -v7 option"
    )
    return {name: value for name, value in found.items() if not name.startswith("__")}


_BINARY = {".npz": _npz, ".npy": _npy, ".mat": _mat}
