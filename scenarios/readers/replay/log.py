"""A log of events, with a row for each."""

import re
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from controllers.plugins.typed_values import parse_value
from models.common.errors import InputError, shorten, suggest
from scenarios.readers.replay.table import FileOptions, ReplayTable, naming, read_table
from scenarios.readers.sheets.cells import Decimal, cell_text, require_computed
from sim.events import BUILT_IN
from sim.events.base import Event

_OTHER_TITLES = {"onu": "onus", "time_ms": "at_ms", "class": "qos_class"}
_BOOLEANS = {
    **dict.fromkeys(("true", "yes", "1", "wahr", "vrai", "verdadero", "vero"), True),
    **dict.fromkeys(("false", "no", "0", "falsch", "faux", "falso"), False),
}


class LoggedEvent(NamedTuple):
    row: int
    """The event's row in the file, counted from 1."""
    event: Event
    """The event, with `at_ms` as the file gives it."""


class EventLog(NamedTuple):
    entries: tuple[LoggedEvent, ...]
    """The events, sorted by time. Those at the same time keep the file's order."""
    notices: tuple[str, ...]


def read_event_log(
    path: Path,
    *,
    encoding: str | None = None,
    decimal: Decimal | None = None,
    sheet: str | None = None,
    types: Mapping[str, type[Event]] = BUILT_IN,
) -> EventLog:
    """Read the columns `at_ms`, `type`, and the keys of each row's type. A blank cell is a key that is not given.

    `encoding`, `decimal` and `sheet` are as for a table of ONUs, and so is the limit of 250,000 rows. `types` holds
    the events that a row may name. Names in one cell are separated by commas, semicolons or |, or form a TOML list.
    """
    forms = [(key, form) for kind in types.values() for key, form in _forms(kind).items()]
    titles = _OTHER_TITLES | {key: key for key in ("type", *dict(forms))}
    numeric = {key for key, form in forms if form & {int, float}}
    table = read_table(path, titles, ("at_ms", "type"), numeric, FileOptions(encoding, decimal, sheet))
    entries = []
    for row, cells in table.records.items():
        with naming(path, row):
            entries.append(LoggedEvent(row, _event(cells, types, table)))
    notices = (*table.notices, *_nameless(path, entries, table))
    return EventLog(tuple(sorted(entries, key=lambda entry: entry.event.at_ms)), notices)


def _nameless(path: Path, entries: list[LoggedEvent], table: ReplayTable) -> list[str]:
    """An event without `onus` or `count` acts on all ONUs. That is a trap if their names are in an unread column."""
    if any("onus" in record for record in table.records.values()):
        return []
    rows = [
        row
        for row, event in entries
        if row in table.unread and "onus" in type(event).model_fields and "count" not in table.records[row]
    ]
    if not rows:
        return []
    return [
        f"{path.name}: these rows name no ONU, so each acts on every ONU that it can: {shorten(rows)}. "
        f"If the column {table.unread[rows[0]]!r} holds the names, rename it to onus"
    ]


def _event(cells: Mapping[str, Any], types: Mapping[str, type[Event]], table: ReplayTable) -> Event:
    name = cell_text(cells["type"])
    if (kind := types.get(name) or types.get(name.lower())) is None:
        raise InputError(f"unknown type {name!r:.40}; {suggest(name, types)}")
    forms, values = _forms(kind), {}
    for key, cell in cells.items():
        if key == "type":
            continue
        if key not in forms:
            raise InputError(f"the type {kind.type} has no key {key}; leave that cell empty")
        try:
            values[key] = _value(key, cell, forms[key], table)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
    return kind(**values)


@cache
def _forms(kind: type[Event]) -> dict[str, set[Any]]:
    """The types that each key takes, such as {str, tuple} for a link."""
    return {key: _types_in(field.annotation) for key, field in kind.model_fields.items()}


def _types_in(annotation: Any) -> set[Any]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _types_in(arguments[0])
    if origin in (None, tuple, dict, Literal):
        return {origin or annotation}
    return {each for member in arguments for each in _types_in(member)}


def _value(key: str, cell: Any, form: set[Any], table: ReplayTable) -> Any:
    require_computed(cell)
    text = cell_text(cell)
    if bool in form:
        if text.casefold() not in _BOOLEANS:
            raise InputError(f"{text!r:.40} should be true or false")
        return _BOOLEANS[text.casefold()]
    if form & {int, float}:
        return table.number(key, cell)
    if dict in form:
        if not isinstance(pairs := parse_value(text), dict):
            raise InputError(f"{text!r:.40} should be written as in TOML, such as {{I = 1, III = 2}}")
        return pairs
    if tuple in form:
        names = _names(text)
        return names[0] if str in form and len(names) == 1 else names
    return text.lower() if Literal in form else text


def _names(text: str) -> list[Any]:
    if text.startswith("[") and isinstance(listed := parse_value(text), list):
        return listed
    if not (names := [name.strip() for name in re.split("[,;|]", text) if name.strip()]):
        raise InputError(f"{text!r:.40} holds no name")
    return names
