"""Dotted keys: changing a scenario's values by name, and writing them all out."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from math import isfinite
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from controllers.plugins.typed_values import parse_value, split_list
from models.codes.families import Code
from models.common.errors import InputError, shorten, suggest
from models.common.settings import SettingError, Settings
from scenarios.readers.codes.file import CodeFile
from scenarios.schema.ranges import parse_range
from sim.events.base import Event

_PLANT_FILES = {"table", "graph"}


def changed(node: Any, changes: Mapping[str, Any]) -> Any:
    """Settings as tables, ready to be validated again, with dotted keys such as `events.0.count` set."""
    return _apply(node, {_path(key): value for key, value in changes.items()}, ())


def _path(key: str) -> tuple[str, ...]:
    return tuple(re.sub(r"\[(\d+)\]", r".\1", key).split("."))


def reset_notices(node: Any, changes: Mapping[str, Any]) -> Iterator[str]:
    """A notice for each change that gives a whole table, and so sets that table's other keys back to their defaults."""
    also_set = {".".join(_path(key)) for key in changes}
    for key, value in changes.items():
        if not isinstance(value, Mapping) or (key.startswith("events") and "events" in changes):
            continue
        old, name = value_at(node, key), ".".join(_path(key))
        if reset := [each for each in _left_out(old, value, name) if each not in also_set]:
            example = shorten((f'"{leaf}": {item!r:.40}' for leaf, item in _leaves(value, name)), 3)
            yield (
                f"{name} was given as a whole table, so these keys went back to their defaults: {shorten(reset)}. "
                "To keep them, use dotted keys" + (f", as in {{{example}}}" if example else "")
            )


def _entries(node: Any) -> dict[str, Any]:
    """What a table holds, by key. Of settings, only the keys that differ from their defaults."""
    if isinstance(node, Settings):
        defaults = {key: field.default for key, field in type(node).model_fields.items()}
        return {key: item for key, item in node.given().items() if plain(item) != plain(defaults.get(key))}
    return dict(node) if isinstance(node, Mapping) else {}


def _left_out(old: Any, new: Any, name: str) -> Iterator[str]:
    """The dotted keys that `old` sets, and that the table `new` neither gives nor excludes."""
    if not isinstance(new, Mapping):
        return
    for tag in {"type", "family", "model", "name"} & new.keys():
        if plain(getattr(old, tag, new[tag])) != plain(new[tag]):
            return  # The keys of another kind of event, code, receiver or controller would not apply.
    excluded = {key for rivals in getattr(old, "rivals", ()) if new.keys() & set(rivals) for key in rivals}
    for key, item in _entries(old).items():
        if key in new:
            yield from _left_out(item, new[key], f"{name}.{key}")
        elif key not in excluded:
            yield f"{name}.{key}"


def _leaves(value: Any, name: str) -> list[tuple[str, Any]]:
    if not isinstance(value, Mapping):
        return [(name, value)]
    return [leaf for key, item in value.items() for leaf in _leaves(item, f"{name}.{key}")]


def _apply(node: Any, changes: Mapping[tuple[str, ...], Any], above: tuple[str, ...]) -> Any:
    node = changes.get((), node)
    below: dict[str, dict[tuple[str, ...], Any]] = {}
    for path, value in changes.items():
        if path:
            below.setdefault(path[0], {})[path[1:]] = value
    if not below:
        return node
    if isinstance(node, list | tuple):
        places: list[dict[tuple[str, ...], Any]] = [{} for _ in node]
        # A key for one event wins over a key for all the events of its type.
        for key in sorted(below, key=str.isdigit):
            for index in _places(node, key, above):
                places[index] |= below[key]
        return [_apply(item, places[index], (*above, str(index))) for index, item in enumerate(node)]
    table = _table(node, below.keys(), above)
    table |= {key: _apply(table.get(key), paths, (*above, key)) for key, paths in below.items()}
    return _keeping_private(node, table, above) if isinstance(node, Event) and node.__pydantic_private__ else table


def _places(entries: Sequence[Any], key: str, above: tuple[str, ...]) -> list[int]:
    """The places in a list that one step of a dotted key names: a number, or for events also their type."""
    name = ".".join(above)
    if key.isdigit() or above != ("events",):
        if key not in map(str, range(len(entries))):
            raise InputError(f"{name}.{key}: {name} has {len(entries)} entries, counted from 0")
        return [int(key)]
    kinds = [each.get("type") if isinstance(each, Mapping) else each for each in entries]
    types = [str(getattr(kind, "type", kind)) for kind in kinds]
    if key not in types:
        raise InputError(
            f"{name}.{key}: the scenario has no event of the type {key!r}; {suggest(key, dict.fromkeys(types))}"
        )
    return [index for index, each in enumerate(types) if each == key]


def value_at(node: Any, key: str) -> Any:
    """What a dotted key holds in some settings, or None. For a type of event, it is what the first such event holds."""
    for depth, step in enumerate(path := _path(key)):
        if isinstance(node, list | tuple):
            node = node[_places(node, step, path[:depth])[0]] if node else None
        else:
            node = dict(node).get(step) if isinstance(node, Mapping | Settings) else None
    return node


def paths_of(events: Sequence[Event], key: str) -> set[tuple[str, ...]]:
    """The values that a dotted key sets, in one spelling. A type of event stands for each of `events` of that type."""
    path = _path(key)
    if path[0] == "events" and len(path) > 1:
        with suppress(InputError):  # A key for an event that is not there is refused when it is set.
            return {("events", str(index), *path[2:]) for index in _places(events, path[1], ("events",))}
    return {path}


def flattened(changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested tables as dotted keys, so that they change only the keys that they name."""
    return dict(leaf for key, value in changes.items() for leaf in _leaves(value, key))


def _keeping_private(event: Event, table: dict[str, Any], above: tuple[str, ...]) -> Any:
    """The changed event, with the private attributes that were set by hand. Those that it derives are derived anew."""
    from cloudpickle import dumps

    if table.pop("type") is not type(event):
        raise InputError(f"{'.'.join(above)}.type cannot be changed, since the event has private attributes")
    try:
        copy, derived = type(event)(**table), type(event)(**event.given()).__pydantic_private__ or {}
    except SettingError as error:
        raise SettingError(".".join(filter(None, [*above, error.key])), error.complaint) from None
    for key, value in (event.__pydantic_private__ or {}).items():
        if key not in derived or dumps(value) != dumps(derived[key]):
            setattr(copy, key, value)
    return copy


def _table(node: Any, changing: Any, above: tuple[str, ...]) -> dict[str, Any]:
    if node is None or isinstance(node, Mapping):
        return dict(node or {})
    if not isinstance(node, Settings):
        raise InputError(f"{'.'.join(above)} is a single value and has no key {min(changing)!r}")
    # A new value takes the place of those that it excludes, but only another plant replaces a user's plant.
    displaced = {key for rivals in node.rivals if changing & set(rivals) for key in rivals} - changing
    if not changing & _PLANT_FILES:
        displaced -= _PLANT_FILES
    table = {key: value for key, value in node.given().items() if key not in displaced}
    if isinstance(node, Code | CodeFile):
        return (
            {}
            if "family" in changing or ("file" in changing and isinstance(node, Code))
            else table | {"family": type(node)}
        )
    return table | ({"type": type(node)} if isinstance(node, Event) else {})


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML or else plain text."""
    key, value = _split(text, "KEY=VALUE, such as network.target_db=20")
    return key, parse_value(value)


def parse_variation(text: str) -> tuple[str, list[Any]]:
    """KEY=A,B,C, where each may be a range FIRST:LAST:STEP. Commas inside brackets or quotes do not split."""
    key, values = _split(text, "KEY=A,B,C or KEY=FIRST:LAST:STEP, such as network.onus=32,64,128")
    items = [item.strip() for item in split_list(values)]
    if any(map(parse_range, items)):
        return key, [value for item in items if item for value in parse_range(item) or [parse_value(item)]]
    parsed = parse_value(f"[{values}]")
    return key, parsed if isinstance(parsed, list) else [parse_value(value.strip()) for value in values.split(",")]


def parse_ends(text: str) -> tuple[str, list[Any]]:
    """KEY=EASY:HARD, the two ends between which a limit is sought."""
    key, ends = _split(text, form := "KEY=EASY:HARD, such as control.compute_delay_ms=0:10")
    if ends.count(":") != 1:
        raise InputError(f"{text!r} should have the form {form}")
    return key, [parse_value(end.strip()) for end in ends.split(":")]


def _split(text: str, form: str) -> tuple[str, str]:
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r} should have the form {form}")
    return key.strip(), value.strip()


def plain(value: Any) -> Any:
    """Any setting as strict JSON, with the defaults filled in and without keys that do not apply."""
    if isinstance(value, Settings):
        given = {key for key, item in value.given().items() if item is not None}
        unused = {key for rivals in value.rivals if given & set(rivals) for key in rivals} - given
        tag = (
            {"type": value.type}
            if isinstance(value, Event)
            else {"family": value.family}
            if isinstance(value, Code | CodeFile)
            else {}
        )
        return tag | {key: plain(item) for key, item in value if item is not None and key not in unused}
    if isinstance(value, nx.Graph):
        return f"a graph of {len(value)} nodes"
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and isfinite(value)):
        return value
    return str(value) if isinstance(value, Path | float) else getattr(value, "__name__", type(value).__name__)
