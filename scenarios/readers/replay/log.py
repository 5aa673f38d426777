"""A log of events, with a row for each."""

import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, get_args, get_origin

from controllers.plugins.typed_values import parse_value
from models.common.errors import InputError, shorten, suggest
from models.common.settings import whole_name
from scenarios.readers.replay.table import TIME, FileOptions, ReplayTable, read_table
from scenarios.readers.replay.times import times_ms
from scenarios.readers.sheets.cells import cell_text, is_blank, is_unknown, require_computed
from scenarios.readers.sheets.scan import naming
from scenarios.readers.sheets.sheet import cell_at
from sim.events import BUILT_IN
from sim.events.base import Event
from sim.events.faults import Loss

_OTHER_NAMES = {"onu": "onus", "time_ms": TIME, "at_ms": TIME, "class": "qos_class"}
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


def read_event_log(path: Path, options: FileOptions) -> EventLog:
    """Read the times, the column `type`, and the keys of each row's type. A blank cell is a key that is not given.

    Names in one cell are separated by commas, semicolons or |, or form a TOML list.
    """
    forms = [(key, form) for kind in BUILT_IN.values() for key, form in _forms(kind).items()]
    names = {key: key for key in ("type", *dict(forms)) if key not in ("columns", "speedup")} | _OTHER_NAMES
    table = read_table(path, names, [(TIME,), ("type",)], options, {key for key, form in forms if form & {int, float}})
    entries: list[LoggedEvent] = []
    unused: dict[str, list[int]] = {}
    with naming(path.name):
        times, remarks = times_ms(table)
        for at_ms, line in zip(times.tolist(), table.scan.rows, strict=True):
            try:
                entries.append(LoggedEvent(line, _event(line, at_ms, table, unused)))
            except InputError as error:
                raise InputError(f"row {line}: {error}") from None
    remarks += (
        f"{title!r} does not suit these rows, and was not read there: {shorten(lines)}"
        for title, lines in unused.items()
    )
    remarks += (*_left_blank(entries, table), *_read_as_one_name(table), *_piling_up(entries))
    notices = (*table.notices, *(f"{path.name}: {remark}" for remark in remarks))
    return EventLog(tuple(sorted(entries, key=lambda entry: entry.event.at_ms)), notices)


def _event(line: int, at_ms: float, table: ReplayTable, unused: dict[str, list[int]]) -> Event:
    """A row's event. A cell that does not suit the event is an error under a key's very name.

    Under a looser title, such as "Duration (s)", it may be just a remark, so its row is added to `unused`.
    """
    row = table.scan.rows[line]
    cells = {key: cell_at(row, column.place) for key, column in table.columns.items() if key != TIME}
    if is_blank(name := cell_text(cells.pop("type"))):
        raise InputError("type is empty; fill it in or remove the row")
    if (kind := BUILT_IN.get(name.lower())) is None:
        raise InputError(f"unknown type {name!r:.40}; {suggest(name, BUILT_IN)}")
    forms, values = _forms(kind), {"at_ms": at_ms}
    for key, cell in cells.items():
        if is_blank(cell):
            continue
        try:
            if key not in forms:
                raise InputError(f"the type {kind.type} has no key {key}; leave that cell empty")
            values[key] = _value(key, cell, forms[key], table)
        except InputError as error:
            if table.columns[key].is_certain:
                raise InputError(f"{key}: {error}" if key in forms else str(error)) from None
            unused.setdefault(table.columns[key].title, []).append(line)
    if "file" in values:
        raise InputError("a row cannot name a file; list that event in the scenario")
    event = kind(**values)
    if is_unknown(cells.get("onus")) and _takes_default(event, "onus"):
        raise InputError(
            f"onus is {cell_text(cells['onus'])!r}; name the ONUs, or leave the cell empty for all of them"
        )
    return event


def _takes_default(event: Event, key: str) -> bool:
    """Whether an event has this key, and was given neither it nor another in its place."""
    rivals = {key}.union(*(keys for keys in event.rivals if key in keys))
    return key in type(event).model_fields and not rivals & event.model_fields_set


def _left_blank(entries: list[LoggedEvent], table: ReplayTable) -> Iterator[str]:
    """Notices of the rows in which a missing value may be a gap in the record, and not a wish for the default."""
    given = {(event.type, key) for _, event in entries for key in event.model_fields_set}
    gaps: dict[tuple[str, Any], list[int]] = {}
    for line, event in entries:
        row = table.scan.rows[line]
        for key in dict.fromkeys(("onus", "loss_db", *table.columns)):
            if not _takes_default(event, key):
                continue
            cell = cell_at(row, table.columns[key].place) if key in table.columns else None
            default, others_give_it = getattr(event, key), (event.type, key) in given
            if key == "onus":
                # The names may also stand in a column that was not read.
                spare = key not in table.columns and not all(is_blank(cell_at(row, at)) for at in table.unread)
                doubtful = others_give_it or spare or bool(cell_text(cell))
            else:
                doubtful = key == "loss_db" or is_unknown(cell) or (others_give_it and default is not None)
            if doubtful:
                gaps.setdefault((key, default), []).append(line)
    for (key, default), lines in gaps.items():
        if key == "onus":
            mend = "" if key in table.columns else '. If a column holds their names, map it to "onus" in columns'
            yield f"these rows name no ONU, so each acts on every ONU that it can: {shorten(lines)}{mend}"
        else:
            taken = "that key is left out" if default is None else f"they take the default of {default}"
            yield f"these rows give no {key}, so {taken}: {shorten(lines)}"


def _read_as_one_name(table: ReplayTable) -> Iterator[str]:
    cells = table.each("onus", cell_text) if "onus" in table.columns else []
    if text := next((text for text in cells if _is_whole_number(text, table)), None):
        yield (
            f"{text!r} was read as the one ONU {whole_name(text)}, since the file has decimal commas. "
            f"For two ONUs, write {text.replace(',', '|')!r}"
        )


def _is_whole_number(text: str, table: ReplayTable) -> bool:
    """Whether a text such as "3,0" is one name, and not a list of two."""
    return table.decimal == "," and "," in text and whole_name(text) != text


def _piling_up(entries: list[LoggedEvent]) -> Iterator[str]:
    """A notice if one link has several losses that never end, since these may be readings of one loss."""
    places: dict[Any, list[int]] = {}
    for line, event in entries:
        if isinstance(event, Loss) and event.duration_ms is None:
            places.setdefault((event.link, event.splitter), []).append(line)
    if lines := sorted(line for lines in places.values() if len(lines) > 1 for line in lines):
        yield (
            f"the losses of these rows add up, since they are on the same link or splitter and have no duration_ms: "
            f"{shorten(lines)}. If each is a new reading of one loss, replay them as a fade: a loss with a file"
        )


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
        names = [whole_name(text)] if _is_whole_number(text, table) else _names(text)
        return names[0] if str in form and len(names) == 1 else names
    return text.lower() if Literal in form else text


def _names(text: str) -> list[Any]:
    if text.startswith("[") and isinstance(listed := parse_value(text), list):
        return listed
    if not (names := [name.strip() for name in re.split("[,;|]", text) if name.strip()]):
        raise InputError(f"{text!r:.40} holds no name")
    return names
