"""Writing result files: whole or not at all, and never over a stranger's."""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from hashlib import file_digest
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO
from uuid import uuid4

from models.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

GENERATOR = "ocdma-sim"
_WRITTEN = ".ocdma-sim-files.json"

Content = bytes | Callable[[BinaryIO], object]


class Folder:
    """A folder of results. Its marker, a JSON file, tells their kind, and a hidden list tells which files are ours."""

    def __init__(self, path: Path, marker: str) -> None:
        self.path, self.marker = path, marker

    def read_marker(self) -> dict[str, Any] | None:
        content = read_json(self.path / self.marker)
        return content if content and content.get("generator") == GENERATOR else None

    def _written(self) -> dict[str, Any] | None:
        """Our files and their digests. None for results that were copied without the list: all count as ours."""
        return {} if self.read_marker() is None else read_json(self.path / _WRITTEN)

    def check(self, names: Iterable[str]) -> None:
        """Refuse now what could not be written later."""
        existing = next(place for place in (self.path, *self.path.absolute().parents) if os.path.lexists(place))
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(f"cannot write to {self.path}: {existing} is not a writable folder")
        written = self._written()
        for name in (self.marker, *names):
            if written is not None and name not in written and (self.path / name).exists():
                raise InputError(f"{self.path / name} is not from an earlier run of this kind; choose another folder")

    def write(self, files: Mapping[str, Content], anew: bool = False) -> None:
        """With `anew`, our other files are out of date, and go unless someone has changed them."""
        self.check(files)
        written = self._written()
        contents = {self.path / name: files[name] for name in sorted(files, key=lambda name: name != self.marker)}
        if written is None:
            write_atomically(contents)
            return
        write_atomically({self.path / _WRITTEN: json_bytes(written | dict.fromkeys(files))} | contents)
        for path in self.path.iterdir() if anew else ():
            if path.name in written and path.name not in files and written.pop(path.name) == _digest(path):
                path.unlink()
        written |= {name: _digest(self.path / name) for name in files}
        write_atomically({self.path / _WRITTEN: json_bytes(written)})


def _digest(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def read_json(path: Path) -> dict[str, Any] | None:
    """None for a file that is missing or is not a whole JSON object."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def default_folder(name: str) -> Path:
    return Path("results") / (re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "scenario")


def write_atomically(files: Mapping[Path, Content]) -> None:
    """Write every file under a temporary name, and only then move them all into place."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{uuid4().hex}.part")
            with staged[path].open("wb") as file:
                file.write(content) if isinstance(content, bytes) else content(file)
        for path, temporary in staged.items():
            temporary.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def json_bytes(content: Mapping[str, Any]) -> bytes:
    return json.dumps(content, indent=1, allow_nan=False).encode()


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value


def csv_content(frame: "DataFrame") -> Content:
    """UTF-8, with the byte-order mark that Excel needs where the text is not plain ASCII."""
    texts = {column: frame[column].map(as_text) for column in frame if frame[column].dtype.kind not in "biuf"}
    encoding = "utf-8" if all(str(cell).isascii() for cells in texts.values() for cell in cells) else "utf-8-sig"
    return partial(frame.assign(**texts).to_csv, index=False, lineterminator="\n", encoding=encoding)


def as_bytes(content: Content) -> bytes:
    if isinstance(content, bytes):
        return content
    content(buffer := BytesIO())
    return buffer.getvalue()
