"""Loading a user's Python file, and pointing at the user's own line when it fails."""

import re
import site
import sys
import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import invalidate_caches
from importlib.metadata import distributions
from pathlib import Path
from types import ModuleType

from models.common.errors import InputError
from models.common.files import read_bytes

PROJECT_FOLDERS = tuple(
    Path(__file__).resolve().parents[2] / package for package in ("models", "controllers", "sim", "scenarios")
)


def load_module(path: Path) -> ModuleType:
    """Run a user's file as a module of its own, whatever it is called. At its top it may import the files beside it.

    None of these modules stays in `sys.modules`, so an edited file is always read anew.
    """
    path = path.resolve()
    source = read_bytes(path)
    module = ModuleType(f"ocdma_user_{path.stem.replace('.', '_')}")
    module.__file__ = str(path)
    with _neighbours_first(path.parent):
        sys.modules[module.__name__] = module
        try:
            exec(compile(source, path, "exec", dont_inherit=True), module.__dict__)
        except (Exception, SystemExit) as error:
            raise InputError(f"cannot load {path.name}: {describe_failure(error)}") from error
    return module


@contextmanager
def _neighbours_first(folder: Path) -> Iterator[None]:
    """Make imports prefer this folder's files to the user's other modules, and unload those files afterwards."""

    def users_own(name: str) -> list[Path]:
        contents = getattr(sys.modules[name], "__dict__", {})
        places = [contents["__file__"]] if contents.get("__file__") else contents.get("__path__", [])
        return [Path(place).resolve() for place in places if not is_library(str(place))]

    neighbours = {path.name.removesuffix(".py") for path in folder.iterdir()} - {"__main__"}
    rivals = [name for name in list(sys.modules) if name.partition(".")[0] in neighbours]
    hidden = [name for name in rivals if any(not place.is_relative_to(folder) for place in users_own(name))]
    set_aside = {name: sys.modules.pop(name) for name in hidden}
    known, wrote_bytecode = set(sys.modules), sys.dont_write_bytecode
    # Cached bytecode would hide an edit of the same length made within the same second.
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(folder))
    invalidate_caches()
    try:
        yield
    finally:
        new = [name for name in set(sys.modules) - known if any(p.is_relative_to(folder) for p in users_own(name))]
        for name in new:
            del sys.modules[name]
        sys.modules.update(set_aside)
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = wrote_bytecode


@cache
def is_library(file: str) -> bool:
    """Whether a source file belongs to Python, an installed package or ocdma-sim itself."""
    if file.startswith("<frozen"):
        return True
    installed = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders = [*(Path(folder).resolve() for folder in installed), *PROJECT_FOLDERS]
    path = Path(file).resolve()
    if "bundled" in path.parts[-2:]:
        return False
    return any(path.is_relative_to(folder) for folder in folders) or _installed_elsewhere(path)


def _installed_elsewhere(path: Path) -> bool:
    """Whether an installer put a file outside site-packages, as `pip install --target` and cluster modules do."""
    return any(place.name in _installed_names(place.parent) for place in (path, *path.parents))


@cache
def _installed_names(folder: Path) -> frozenset[str]:
    """The files and folders in `folder` that installed packages list as theirs."""
    records = (package.read_text("RECORD") or "" for package in distributions(path=[str(folder)]))
    return frozenset(re.split("[/,]", line)[0] for record in records for line in record.splitlines())


def in_user_code(error: BaseException) -> bool:
    """Whether an error has passed through the user's own code."""
    files = [frame.filename for frame in traceback.extract_tb(error.__traceback__)]
    return any(not is_library(file) for file in files)


def describe_failure(error: BaseException) -> str:
    """The exception in one line, with the deepest line of the user's code that led to it."""
    if isinstance(error, SyntaxError):
        return f"SyntaxError: {error.msg} ({error.filename}, line {error.lineno})"
    cause = " ".join(str(error).split())[:500]
    what = cause if isinstance(error, InputError) else f"{type(error).__name__}: {cause}".rstrip(": ")
    frames = list(traceback.extract_tb(error.__traceback__))
    if frames and is_library(frames[0].filename):
        del frames[0]  # our own call
    if not frames or (isinstance(error, InputError) and not in_user_code(error) and _is_ours(frames[0].filename)):
        return what
    frame = next((frame for frame in reversed(frames) if not is_library(frame.filename)), frames[0])
    return f"{what} ({frame.filename}, line {frame.lineno}{f': {frame.line}' if frame.line else ''})"


def _is_ours(file: str) -> bool:
    return any(Path(file).resolve().is_relative_to(folder) for folder in PROJECT_FOLDERS)
