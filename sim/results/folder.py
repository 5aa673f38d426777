"""Writing result files: whole or not at all, and never over a stranger's."""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO
from uuid import uuid4

from models.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

GENERATOR = "ocdma-sim"

Content = bytes | Callable[[BinaryIO], object]


class Folder:
    """A folder counts as ours when its marker, a JSON file, names ocdma-sim as its generator."""

    def __init__(self, path: Path, marker: str) -> None:
        self.path, self.marker = path, marker

    def read_marker(self) -> dict[str, Any] | None:
        try:
            content = json.loads((self.path / self.marker).read_bytes())
        except (OSError, ValueError, RecursionError):
            return None
        return content if isinstance(content, dict) and content.get("generator") == GENERATOR else None

    def check(self, names: Iterable[str]) -> None:
        """Refuse now what could not be written later."""
        existing = next(place for place in (self.path, *self.path.absolute().parents) if place.exists())
        if not existing.is_dir() or not os.access(existing, os.W_OK):
            raise InputError(f"cannot write to {self.path}: {existing} is not a writable folder")
        if self.read_marker() is None:
            for name in (self.marker, *names):
                if (self.path / name).exists():
                    raise InputError(
                        f"{self.path / name} is not from an earlier run of this kind; choose another folder"
                    )

    def write(self, files: Mapping[str, Content]) -> None:
        self.check(files)
        ordered = sorted(files, key=lambda name: name != self.marker)
        write_atomically({self.path / name: files[name] for name in ordered})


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


def csv_bytes(frame: "DataFrame") -> bytes:
    """UTF-8, with the byte-order mark that Excel needs where the text is not plain ASCII."""
    texts = [column for column in frame if frame[column].dtype.kind not in "biuf"]
    text = frame.assign(**{column: frame[column].map(as_text) for column in texts}).to_csv(
        index=False, lineterminator="\n"
    )
    return str(text).encode("ascii" if text.isascii() else "utf-8-sig")
