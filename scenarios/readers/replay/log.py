"""A log of events, with a row for each."""

import re
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

import numpy as np

from controllers.plugins.typed_values import parse_value
from models.common.errors import InputError, suggest
from models.common.settings import whole_name
from scenarios.readers.replay.times import DATE, DATE_ORDERS, TIME, TIME_HINT, TIME_NAMES, times_of
from scenarios.readers.sheets.cells import computed_text, is_blank, is_unknown
from scenarios.readers.sheets.sheet import Options
from scenarios.readers.sheets.table import Column, Table, read_table
from scenarios.readers.sheets.titles import Vocabulary
from scenarios.readers.sheets.units import squeezed, units_of
from sim.events import BUILT_IN
from sim.events.base import Event, Selecting
from sim.events.faults import Loss
from sim.events.replay import FromFile, Replay

_SYNONYMS = {"onus": ("onu|onts?",), "qos_class": ("class|serviceclass",)}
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


def read_event_log(path: Path, options: Options, time_format: str | None = None) -> EventLog:
    """Read the times, the column `type`, and the keys of each row's type. A blank cell is a key that is not given."""
    table = read_table(path, log_vocabulary(), options)
    times = times_of(table, time_format)
    if (twice := times.hour_twice(np.arange(times.ms.size), also_ties=False)).size:
        raise InputError(
            f"{table.place(twice[0])}: the time steps back here. If the clocks were put back, give the times in UTC. "
            "If not, sort the rows by time"
        )
    kinds = table.each(table.columns["type"][0], _kind)
    given: list[dict[str, Any]] = [{"at_ms": at_ms} for at_ms in times.ms.tolist()]
    for column in (it for key, its in table.columns.items() if key not in (TIME, DATE, "type") for it in its):
        values = table.each(
            column._replace(cells=list(zip(kinds, column.cells, strict=True))), partial(_value, table, column)
        )
        for keys, value in zip(given, values, strict=True):
            keys |= {} if value is None else {column.key: value}
    entries = []
    for row, (kind, keys) in enumerate(zip(kinds, given, strict=True)):
        try:
            entries.append(LoggedEvent(table.lines[row], _event(kind, keys, table, row)))
        except InputError as error:
            raise InputError(f"{table.place(row)}: {error}") from None
    notices = tuple(f"{path.name}: {notice}" for notice in table.notices)
    return EventLog(tuple(sorted(entries, key=lambda entry: entry.event.at_ms)), notices)


@cache
def log_vocabulary() -> Vocabulary:
    """The time, the type, and the keys of all built-in events, apart from those for reading a file."""
    keys = {key: None for kind in BUILT_IN.values() for key in kind.model_fields}
    stems = {key: squeezed(key.rpartition("_")[0] if units_of(key) else key) for key in ("type", *keys)}
    left_out = ("at_ms", *FromFile.model_fields, *Loss.file_keys)
    names = {key: (stem, *_SYNONYMS.get(key, ())) for key, stem in stems.items() if key not in left_out}
    return Vocabulary(
        names=TIME_NAMES | names,
        required=((TIME, DATE), ("type",)),
        hints=(TIME_HINT, (r"\b(event|alarm|action|what)\b", "type", "")),
        joined=(TIME,),
        usual_units={"loss_db": "db"},
        other_units=DATE_ORDERS,
    )


def _kind(cell: Any) -> type[Event]:
    kinds = {name: kind for name, kind in BUILT_IN.items() if kind is not Replay}
    if (kind := kinds.get((name := computed_text(cell)).lower())) is None:
        raise InputError(f"unknown type {name!r:.40}; {suggest(name, kinds)}")
    return kind


def _event(kind: type[Event], keys: dict[str, Any], table: Table, row: int) -> Event:
    """A gap in a record must not pass for a wish to take the default."""
    event = kind(**keys)
    if isinstance(event, Loss) and "loss_db" not in keys:
        raise InputError("a loss needs its loss_db")
    if isinstance(event, Selecting) and not table.columns.keys() & {"onus", "count"}:
        for column in (column for column in table.others if not is_blank(column.cells[row])):
            remark = 'write "ignore" if it holds no names'
            cause = f"it names no ONU, so it would act on all, but the column {column.title!r} is not read"
            raise table.titles.error(cause, {column.title: ("onus", remark)})
    return event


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


def _value(table: Table, column: Column, typed: tuple[type[Event], Any]) -> Any:
    """Names in one cell are separated by commas, semicolons or |, or form a TOML list."""
    kind, cell = typed
    text, form = computed_text(cell), _forms(kind).get(column.key)
    if is_unknown(text) and form and column.key == "onus":
        raise InputError(f"it is {text!r}; name the ONUs, or leave the cell empty for all of them")
    if is_blank(text):
        return None
    if form is None:
        raise InputError(f"the type {kind.type} has no key {column.key}; leave that cell empty")
    if bool in form:
        if text.casefold() not in _BOOLEANS:
            raise InputError(f"{text!r:.40} should be true or false")
        return _BOOLEANS[text.casefold()]
    if form & {int, float}:
        return table.number(column, cell)
    if dict in form:
        if not isinstance(pairs := parse_value(text), dict):
            raise InputError(f"{text!r:.40} should be written as in TOML, such as {{I = 1, III = 2}}")
        return pairs
    if tuple in form:
        # With decimal commas, "3,0" is how pandas saves the one name 3.
        names = [whole_name(text)] if table.decimal == "," and whole_name(text) != text else _names(text)
        return names[0] if str in form and len(names) == 1 else names
    return text.lower() if Literal in form else text


def _names(text: str) -> list[Any]:
    if text.startswith("[") and isinstance(listed := parse_value(text), list):
        return listed
    if not (names := [name.strip() for name in re.split("[,;|]", text) if name.strip()]):
        raise InputError(f"{text!r:.40} holds no name")
    return names
