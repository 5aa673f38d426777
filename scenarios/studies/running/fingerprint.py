"""The key under which a run is saved: a digest of its scenario, its controller's settings and its code.

No digest can see all that a user's code depends on, such as a file that it reads. reuse.py tests for the rest.
"""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from types import CodeType

import networkx as nx
import numpy as np
from pydantic import BaseModel

from controllers.margin import Margin
from controllers.plugins.registry import AnyController
from controllers.plugins.usercode import PROJECT_FOLDERS
from models.receivers.base import Receiver
from sim.results.store import versions

_PLAIN = None | str | bytes | int | float | complex | Path | np.generic


@cache
def project_digest() -> str:
    """A digest of ocdma-sim's own source."""
    return source_digest(path for folder in PROJECT_FOLDERS for path in sorted(folder.rglob("*.py"), key=Path.as_posix))


def source_digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()


def fingerprint(*values: object) -> str:
    digest = hashlib.sha256(repr((project_digest(), versions())).encode())
    waiting, seen = list(values), dict[int, object]()
    while waiting:
        value = waiting.pop()
        if isinstance(value, _PLAIN):
            digest.update(f"{value!r},".encode())
        elif isinstance(value, tuple | frozenset) or id(value) not in seen:
            seen[id(value)] = value  # This keeps its id from being used again.
            waiting += (parts := _parts(value))
            digest.update(f"{type(value).__name__} of {len(parts)},".encode())
    return digest.hexdigest()[:24]


def _parts(value: object) -> list[object]:
    """What a value is made of. Of a library's object, only the type counts."""
    match value:
        case list() | tuple():
            return list(value)
        case dict():
            return list(value.items())
        case set() | frozenset():  # Their own order differs from one process to the next.
            return [*sorted(repr(member) for member in value if isinstance(member, _PLAIN))]
        case np.ndarray() if value.dtype.kind != "O":
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        case nx.Graph():
            return [repr(list(value.nodes(data=True))), repr(list(value.edges(data=True)))]
        case CodeType():
            return [value.co_code, value.co_consts, value.co_names]
        case Margin():
            return [value.db]
        case BaseModel():
            return [dict(value), value.__pydantic_private__]
    return [vars(value)] if isinstance(value, AnyController | Receiver) else [getattr(value, "__qualname__", None)]
