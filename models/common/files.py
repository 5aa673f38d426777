"""A user's file: where its path leads, and reading it within a limit on its size."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from models.common.errors import InputError

_BEING_READ: ContextVar[Path | None] = ContextVar("the scenario file that is being read", default=None)


@contextmanager
def paths_beside(file: Path) -> Iterator[None]:
    """Inside it, `fixed` takes a relative path to start from this file's folder."""
    token = _BEING_READ.set(file.resolve())
    try:
        yield
    finally:
        _BEING_READ.reset(token)


def fixed(path: Path) -> Path:
    """The absolute path, which a later change of the working folder cannot lead elsewhere."""
    if (file := _BEING_READ.get()) is None:
        return path.absolute()
    return file.parent / str(path).replace("\\", "/")  # The file may have been written on Windows.


def read_bytes(path: Path, most: int = 200_000_000) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1) if not path.is_file() or path.stat().st_size <= most else None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    if data is None or len(data) > most:
        raise InputError(f"{path} is larger than the limit of {most / 1e6:g} MB")
    return data


def read_text(path: Path, most: int, encoding: str | None = None, key: str = "") -> str:
    """A text file of up to `most` bytes. `key` names the setting that gives its encoding, if there is one."""
    mend = "save it as UTF-8" + f', or set {key} to its encoding, such as "cp1252" or "utf-16"' * bool(key)
    try:
        text = read_bytes(path, most).decode(encoding or "utf-8-sig")
    except (UnicodeError, LookupError) as error:
        raise InputError(f"{path.name} cannot be read as {encoding or 'UTF-8'} ({error}); {mend}") from None
    if "\0" in text:
        raise InputError(f"{path.name} is not {encoding or 'UTF-8'} text; {mend}")
    return text
