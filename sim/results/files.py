"""Single files: their formats, their names, and writing them whole or not at all."""

import errno
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from hashlib import file_digest
from io import BytesIO
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO
from uuid import uuid4

from models.common.errors import InputError

if TYPE_CHECKING:
    from pandas import DataFrame

Content = bytes | Callable[[BinaryIO], object]

PART = re.compile(r"\.[0-9a-f]{32}\.part")
"""The name of a file that is still being written."""
_MOST_NAME_BYTES = 255
_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)


def is_device(name: str) -> bool:
    """Whether Windows reserves this name, with any suffix, so that no file or folder can have it there."""
    return bool(_DEVICE.fullmatch(name))


def is_too_long(path: Path) -> bool:
    """Whether the file system refuses this name. Linux counts its bytes, while macOS and Windows count letters."""
    try:
        path.lstat()
    except OSError as error:
        return error.errno == errno.ENAMETOOLONG
    return False


def default_folder(name: str) -> Path:
    name = re.sub(r"[^\w-]+", "-", name).strip("-")[:80] or "scenario"
    name = name.encode()[:_MOST_NAME_BYTES].decode(errors="ignore")
    return Path("results") / (f"{name}-run" if is_device(name) else name)


@contextmanager
def staged(files: Mapping[Path, Content]) -> Iterator[dict[Path, Path]]:
    """Write every file under a temporary name. When the block ends well, they all move into place."""
    parts: dict[Path, Path] = {}
    try:
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            parts[path] = path.with_name(f".{uuid4().hex}.part")
            with parts[path].open("wb") as file:
                file.write(content) if isinstance(content, bytes) else content(file)
        yield parts
        for path, part in parts.items():
            part.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        for part in parts.values():
            part.unlink(missing_ok=True)


def write_atomically(files: Mapping[Path, Content]) -> None:
    with staged(files):
        pass


def digest(path: Path) -> str:
    """The SHA-256 of a file, or an empty text if it is no readable file."""
    try:
        with path.open("rb") as file:
            return file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def read_json(path: Path) -> dict[str, Any] | None:
    """The JSON object in a file. None if the file is missing, or does not hold a whole object."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def json_bytes(content: Mapping[str, Any]) -> bytes:
    """Strict JSON. It has no word for an infinite or undefined number, so such a number is written as null."""
    return json.dumps(_finite(content), indent=1, allow_nan=False).encode()


def _finite(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value


def as_text(value: Any) -> Any:
    """Keep a spreadsheet from running a user's text as a formula."""
    return f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value


def csv_content(frame: "DataFrame") -> Content:
    """A data frame as a CSV file in UTF-8. Text that is not ASCII gets the byte-order mark that Excel needs."""
    texts = {column: frame[column].map(as_text) for column in frame if frame[column].dtype.kind not in "biuf"}
    encoding = "utf-8" if all(str(cell).isascii() for cells in texts.values() for cell in cells) else "utf-8-sig"
    return partial(frame.assign(**texts).to_csv, index=False, lineterminator="\n", encoding=encoding)


def as_bytes(content: Content) -> bytes:
    if isinstance(content, bytes):
        return content
    content(buffer := BytesIO())
    return buffer.getvalue()
