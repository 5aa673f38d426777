"""A problem file: JSON, .npz or .mat."""

import json
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from models.errors import InputError, nearest
from models.files import read_bytes
from models.problem import Problem
from scenarios.readers.text import read_text

_REQUIRED = ("gain", "noise", "target")
_KEYS = (*_REQUIRED, "p_min", "p_max")
_MOST_BYTES = 500_000_000


def load_problem(path: str | Path) -> Problem:
    """Read `gain`, `noise`, `target` and, optionally, `p_min` and `p_max`."""
    path = Path(path)
    reader = _READERS.get(path.suffix.lower(), _json)
    values = reader(path)
    try:
        for key in values.keys() - set(_KEYS):
            # Workspaces and annotated files hold other things too. Only a likely misspelling is refused.
            if close := nearest(key, set(_KEYS) - values.keys()):
                raise InputError(f"unknown key {key!r}; did you mean {close!r}?")
        if missing := [key for key in _REQUIRED if values.get(key) is None]:
            raise InputError(f"{' and '.join(missing)} missing; a problem needs gain, noise and target")
        return Problem.from_arrays(**{key: values[key] for key in _KEYS if key in values})
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _json(path: Path) -> dict[str, Any]:
    def once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            raise ValueError(f"{max(keys, key=keys.count)!r} is given twice")
        return dict(pairs)

    text = read_text(path, most=_MOST_BYTES)
    try:
        content = json.loads(text, object_pairs_hook=once, parse_int=float)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid JSON: {error}") from None
    if isinstance(content, dict) and "gain" not in content:
        content = content.get("problem", content)
    if not isinstance(content, dict):
        raise InputError(f"{path.name} should hold one JSON object with gain, noise and target")
    return content


def _binary(path: Path, load: Callable[[BytesIO], dict[str, Any]], mend: str) -> dict[str, Any]:
    data = BytesIO(read_bytes(path, _MOST_BYTES))
    try:
        return load(data)
    except Exception as error:
        raise InputError(f"cannot read {path.name} ({type(error).__name__}); {mend}") from None


def _npz(path: Path) -> dict[str, Any]:
    return _binary(path, lambda data: dict(np.load(data, allow_pickle=False)), "save numeric arrays with numpy.savez")


def _mat(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat

    found = _binary(path, lambda data: loadmat(data, squeeze_me=True), "save it with MATLAB's -v7 option")
    return {key: value.toarray() if hasattr(value, "toarray") else value for key, value in found.items()}


_READERS = {".npz": _npz, ".mat": _mat}
