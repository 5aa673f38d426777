"""Reading a scenario's TOML, with advice on the usual mistakes."""

import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from models.common.errors import InputError
from models.common.files import read_text
from models.common.settings import SettingError

_WINDOWS_PATHS = "write Windows paths with / or in 'single quotes'"
_EVENTS = "start each event with [[events]], in double brackets"
TO_THE_TOP = "a key belongs to the [table] above it, so move this one above the first table"
_SYNTAX = {
    "[“”‘’]": 'use straight quotes (")',
    r"\\": _WINDOWS_PATHS,
    r"^\s*\[\[?\s*events\s*\]": _EVENTS,
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*[+-]?\d+,\d": "write decimals with a point, and lists in [brackets]",
    r"=\s*[+-]?\.\d": "put a 0 before the decimal point",
    r"=\s*[+-]?[\d.]+ ?[a-df-zA-DF-Zµ]": "leave out the unit, which is in the key's name",
    r"=\s*(?!true\b|false\b)[^\W\d]": 'put text in "quotes"',
}
MOST_LEVELS = 32
TOO_DEEP = f"a key is nested more than {MOST_LEVELS} levels deep, which is the limit"
_DEEP_KEY = re.compile(rf"""(?:\.[ \t]*(?:[\w-]+|"[^"\n]*"|'[^'\n]*')[ \t]*){{{MOST_LEVELS}}}""")
_FILE = re.compile(r".*\.\w{1,8}(:.*)?", re.DOTALL)
_DURATION_APART = re.compile(r"\n[ \t]*\n(#.*\n)*duration_ms\s*=.*(\s*#.*)*\s*(\Z|\[(?!\[))")


def read_toml(path: Path, notices: list[str]) -> dict[str, Any]:
    text = read_text(path, most=10_000_000).replace("\r\n", "\n").replace("\r", "\n")
    try:
        if _DEEP_KEY.search(text):
            raise InputError(TOO_DEEP)
        values = tomllib.loads(text)
        for key, value in _strings(values, ""):
            if key != "description" and _FILE.fullmatch(value):
                refuse_escapes(value, key)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path.name} is not valid TOML: {error}{_syntax_hint(text, str(error))}") from None
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
    if not values:
        notices.append(f"{path.name} has no keys, so this is the default scenario")
    if "duration_ms" not in values and _DURATION_APART.search(text.rpartition("[[events]]")[2]) and "events" in values:
        notices.append(
            f"{path.name}: duration_ms was read as the last event's duration. "
            f"If it is the run's, note that {TO_THE_TOP}"
        )
    return values


def refuse_escapes(file: str, key: str = "") -> None:
    """Refuse a file name that holds a control character, as when a backslash and an n became a new line."""
    if escape := re.search("[\a\b\t\n\v\f\r]", file):
        raise SettingError(key, f"in {file!r}, the backslash made {escape[0]!r} a control character; {_WINDOWS_PATHS}")


def _strings(value: Any, key: str, levels: int = 0) -> Iterator[tuple[str, str]]:
    if levels > MOST_LEVELS:
        raise InputError(TOO_DEEP)
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _strings(item, f"{key}.{name}".removeprefix("."), levels + 1)


def _syntax_hint(text: str, complaint: str) -> str:
    at = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(at[1]) - 1] if at else text.rstrip().rpartition("\n")[2]
    line = "" if "overwrite" in complaint and "=" in line else line
    return next((f"; {mend}" for pattern, mend in _SYNTAX.items() if re.search(pattern, line)), "")


def placement_mend(error: SettingError, values: Mapping[str, Any], layout: Mapping[str, Collection[str]]) -> str | None:
    """Advice for a valid key that is in the wrong table or the wrong brackets, or None if the error is another.

    `layout` holds each top-level key, with the keys of its table.
    """
    *above, key = error.key.split(".")
    if not above and key in layout:
        if key == "events" and isinstance(values.get(key), dict):
            return _EVENTS
        listed = isinstance(values.get(key), list) and re.search("table|dictionary", error.complaint)
        return f"write [{key}], in single brackets" if listed and key != "events" else None
    if not error.complaint.startswith(("unknown key", "should be a table", "should be a valid dictionary")):
        return None
    if above and key in layout:
        return f"unknown key here; {TO_THE_TOP}"
    homes = [f"[{table}]" for table, keys in layout.items() if key in keys]
    return f"unknown key here; it belongs under {' or '.join(homes)}" if homes else None
