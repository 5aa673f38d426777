"""A digest of everything that decides a run, so that only identical work is ever reused."""

import dis
import hashlib
import re
import sys
from collections.abc import Iterator, Set
from contextlib import suppress
from enum import Enum
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import networkx as nx
import numpy as np
from pydantic import BaseModel

from controllers.plugins.registry import AnyController
from controllers.plugins.usercode import PROJECT_FOLDERS, is_library
from models.common.settings import Settings
from models.receivers.base import Receiver
from scenarios.studies.running.recipes import member_attributes, recipe
from sim.results.store import versions

# What Python and pydantic keep on classes and modules for themselves.
_BOOKKEEPING = re.compile(r"__\w+__|_abc_impl|model_config|_\w+_")
_PLAIN = None | str | bytes | int | float | complex | Path
_PLUG_INS = AnyController | Settings | Receiver


@cache
def project_digest() -> str:
    """A digest of ocdma-sim's own source."""
    return _source_digest(*PROJECT_FOLDERS)


def _source_digest(*places: Path) -> str:
    """A digest of these Python files. A folder stands for all the Python files in it."""
    digest = hashlib.sha256()
    for place in places:
        for path in sorted(place.rglob("*.py"), key=Path.as_posix) if place.is_dir() else [place]:
            if path.suffix == ".py" and path.is_file():
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


class Fingerprint:
    """Walks values, and the code, constants and helpers of every class and function that the user wrote."""

    def __init__(self, *values: object) -> None:
        self.user_modules: set[ModuleType] = set()
        """Imported modules that a worker cannot be assumed to have."""
        self._seen: dict[int, tuple[int, object]] = {}
        self._files: set[str] = set()
        self._digest = hashlib.sha256(repr((project_digest(), versions())).encode())
        waiting = [iter(values)]
        while waiting:
            value = next(waiting[-1], waiting)
            if value is waiting:
                waiting.pop()
                self._digest.update(b")")
            elif isinstance(value, _PLAIN):
                self._digest.update(f"{value!r},".encode())
            else:
                waiting.append(self._parts(value))
        self.key = self._digest.hexdigest()[:24]

    def _parts(self, value: Any) -> Iterator[object]:
        if not isinstance(value, tuple | frozenset):
            if id(value) in self._seen:
                yield self._seen[id(value)][0]
                return
            self._seen[id(value)] = len(self._seen), value
        if parts := recipe(value):
            yield from (type(value).__name__, parts[1])
        elif isinstance(value, ModuleType | type | FunctionType):
            yield from self._definition(value)
        else:
            yield type(value).__name__
            yield from self._members(value) if isinstance(value, set | frozenset) else _contents(value)

    def _members(self, members: Set[object]) -> list[object]:
        """A set's own order differs from one process to the next."""
        return sorted(members, key=lambda member: _SortKey(member).key)

    def _definition(self, value: ModuleType | type | FunctionType) -> Iterator[object]:
        name = value.__name__ if isinstance(value, ModuleType) else value.__module__
        module = value if isinstance(value, ModuleType) else sys.modules.get(name)
        home = value.__globals__ if isinstance(value, FunctionType) else vars(module) if module else {}
        file = home.get("__file__")
        yield getattr(value, "__qualname__", name)
        # The rest of a script that starts a sweep, such as its plotting, does not decide the runs.
        if file and name != "__main__" and file not in self._files:
            self._files.add(file)
            yield _source_digest(Path(file))
        if _from_library(value, name, module, file):
            yield name
            yield getattr(value, "__wrapped__", None)
            if isinstance(value, type) and issubclass(value, _PLUG_INS):
                yield _package_digest(name)
            return
        if module is not None and sys.modules.get(name) is module and name != "__main__":
            self.user_modules.add(module)
        if isinstance(value, FunctionType):
            yield from _function(value)
            return
        yield getattr(value, "__bases__", ())
        yield [pair for pair in sorted(vars(value).items()) if _is_users(*pair)]


class _SortKey(Fingerprint):
    """Puts a set's members in order. It leaves out the objects in further sets, which may lead back to the first."""

    def _members(self, members: Set[object]) -> list[object]:
        return [*sorted(repr(member) for member in members if isinstance(member, _PLAIN))]


def _is_users(name: str, member: object) -> bool:
    """Whether the user wrote this member of a class or a module.

    From Python 3.14, the annotations are a function. They do not decide a run, and they lead to addresses in memory.
    """
    is_method = isinstance(member, FunctionType | staticmethod | classmethod) or recipe(member) is not None
    return not name.startswith("__annotate") and (is_method or not _BOOKKEEPING.fullmatch(name))


def _from_library(value: Any, name: str, module: ModuleType | None, file: str | None) -> bool:
    """A profiler or a test runner may stand in for `__main__`, and a class made by `type()` claims the module abc."""
    if name == "__main__" or not (is_library(file) if file else module is not None):
        return False
    plug_in = isinstance(value, type) and issubclass(value, _PLUG_INS)
    return not plug_in or value.__qualname__.partition(".")[0] in vars(module)


def _undeclared(model: BaseModel) -> dict[str, Any]:
    return {key: value for key, value in vars(model).items() if key.startswith("_")}


def _package_digest(module: str) -> str:
    """A digest of all the source of an installed package that offers a class to plug in. Any file may matter."""
    package = sys.modules[module.partition(".")[0]]
    return _source_digest(
        *(Path(place) for place in getattr(package, "__path__", ()) if Path(place) not in PROJECT_FOLDERS)
    )


def _late_imports(function: FunctionType) -> Iterator[ModuleType]:
    """The user's modules that a function imports when it is called."""
    for code in _codes(function.__code__):
        for instruction in dis.get_instructions(code):
            if instruction.opname == "IMPORT_NAME" and instruction.argval:
                spec = find_spec(instruction.argval.partition(".")[0])
                if spec and (not spec.origin or (spec.has_location and not is_library(spec.origin))):
                    yield import_module(instruction.argval)


def _function(function: FunctionType) -> Iterator[object]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    yield [cell.cell_contents for cell in function.__closure__ or ()]
    yield used_globals(function)
    yield from _late_imports(function)


def used_globals(function: FunctionType) -> list[tuple[str, object]]:
    """The names and values of the module's variables that a function mentions."""
    names = [name for code in _codes(function.__code__) for name in code.co_names]
    return [(name, function.__globals__[name]) for name in names if name in function.__globals__]


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _contents(value: Any) -> list[object]:
    match value:
        case list() | tuple():
            return list(value)
        case BaseModel():
            return [type(value), dict(value), value.__pydantic_private__, _undeclared(value)]
        case Enum():
            return [type(value), value.name, value.value, member_attributes(value)]
        case dict() | MappingProxyType():
            return list(value.items())
        case nx.Graph():
            return [repr(list(value.nodes(data=True))), repr(list(value.edges(data=True)))]
        case np.ndarray() if value.dtype.kind != "O":
            return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
        case CodeType():
            return [value.co_code, value.co_consts, value.co_names]
        case MethodType():
            return [value.__func__, value.__self__]
        case staticmethod() | classmethod():
            return [value.__func__]
        case property():
            return [value.fget, value.fset]
        case partial():
            return [value.func, value.args, value.keywords]
    if (torch := sys.modules.get("torch")) and isinstance(value, torch.Tensor):
        # A tensor's pickle holds its address, which would keep a sweep from ever resuming.
        with suppress(TypeError, RuntimeError):  # NumPy lacks some types, such as bfloat16
            return [type(value), value.numpy(force=True), value.requires_grad, str(value.device), vars(value)]
    try:
        reduced = value.__reduce_ex__(4)
    except Exception:
        return [type(value), getattr(value, "__dict__", None)]
    if isinstance(reduced, str):
        return [reduced, getattr(value, "__wrapped__", None)]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]
