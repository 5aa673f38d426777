"""Decoding text files however an editor or spreadsheet saved them."""

import codecs
import re
from pathlib import Path

from models.common.errors import InputError
from models.common.files import read_bytes

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western text has a few accents in a word. Another code page, misread, gives runs of them or stray symbols.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\s]{4}|[A-Za-z][¡-³¸-¿×÷‡ˆ‰‹›˜ƒ†][A-Za-z]")
_UTF8_ACCENT = re.compile(rb"[A-Za-z][\xc2-\xc5][\x80-\xbf]|[\xc2-\xc5][\x80-\xbf][A-Za-z]")


def read_text(
    path: Path, encoding: str | None = None, most: int = 50_000_000, notices: list[str] | None = None, key: str = ""
) -> str:
    """A file's text, with every line ending turned into a newline.

    Args:
        path: The file.
        encoding: Its encoding, unless it has a byte order mark. None tries UTF-16, UTF-8 and Windows-1252.
        most: The largest size that is accepted, in bytes.
        notices: A list that receives a notice if the encoding was guessed, or if the given one looks wrong.
        key: The name of the setting that gives the encoding, if there is one, for the messages.
    """
    notices = [] if notices is None else notices
    data = read_bytes(path, most)
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    try:
        text = data.decode(name) if (name := marked or encoding) else _unmarked(data, path, notices, key)
    except LookupError:
        raise InputError(f"{path.name}: unknown encoding {encoding!r}; try a name such as 'cp1250'") from None
    except UnicodeError:
        raise InputError(f"{path.name} is not valid {marked or encoding or 'UTF-16'} text; save it as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file")
    if encoding and marked:
        notices.append(f"{path.name} is marked as {marked.upper()}, so the encoding {encoding!r} was not used")
    elif encoding and _UTF8_ACCENT.search(data) and _is_utf8(data) and text != data.decode("utf-8"):
        notices.append(f"{path.name} looks like UTF-8, but was read as {encoding}, which gives {_sample(text)!r}")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _is_utf8(data: bytes) -> bool:
    return data.decode("utf-8", errors="ignore").encode() == data


def _sample(text: str) -> str:
    """The first word that depends on the code page."""
    found = re.search(r"[A-Za-z]{0,20}[^\x00-\x7f]\w{0,20}", text)
    return found[0] if found else ""


def _unmarked(data: bytes, path: Path, notices: list[str], key: str) -> str:
    """Decode a file that has no byte order mark and no given encoding."""
    mend = f"save it as UTF-8 or set {key}" if key else "save it as UTF-8"
    head = data[:400]
    if head.count(0) > len(head) // 4:
        return data.decode("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        if _UTF8_ACCENT.search(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{path.name} mixes UTF-8 with another encoding in line {line}; retype that line"
            ) from None
        text = data.decode("cp1252", errors="replace")
    if "\ufffd" not in text and not _NOT_WESTERN.search(text):
        notices.append(
            f"{path.name} is not UTF-8, so its code page was guessed as Windows-1252, which gives {_sample(text)!r}; "
            f"if that is wrong, {mend}"
        )
        return text
    raise InputError(f"{path.name} is neither Unicode nor Windows-1252; {mend}")
