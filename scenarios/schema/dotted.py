"""Dotted keys: changing a scenario's values by name, and writing them all out."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from math import isfinite
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

from controllers.plugins.typed_values import parse_value, split_list
from models.codes.families import Code
from models.common.errors import InputError, suggest
from models.common.settings import SettingError, Settings
from scenarios.readers.codes.file import CodeFile
from scenarios.readers.toml import MOST_LEVELS, TOO_DEEP
from scenarios.schema.ranges import parse_range
from sim.events.base import Event

_PLANT_FILES = {"table", "graph"}


def changed(node: Any, changes: Mapping[str, Any]) -> Any:
    """Settings as tables, ready to be validated again, with dotted keys such as `events.0.count` set.

    A dict changes only the keys that it names, and None gives a key its default back.
    """
    return _apply(node, {_path(key): value for key, value in changes.items()}, ())


def _path(key: str) -> tuple[str, ...]:
    if len(path := tuple(re.sub(r"\[(\d+)\]", r".\1", key).split("."))) > MOST_LEVELS:
        raise InputError(f"{key:.40}...: {TOO_DEEP}")
    return path


def _apply(node: Any, changes: Mapping[tuple[str, ...], Any], above: tuple[str, ...]) -> Any:
    below: dict[str, dict[tuple[str, ...], Any]] = {}
    if isinstance(whole := changes.get((), node), Mapping) and () in changes and _is_table(node, above):
        below = {str(key): {(): value} for key, value in whole.items()}
    else:
        node = whole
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
    reset = {key for key, paths in below.items() if paths.keys() == {()} and paths[()] is None}
    table = _table(node, below.keys() - reset, above)
    for key, paths in below.items():
        table[key] = _apply(table.get(key, _default_table(node, key)), paths, (*above, key))
    table = {key: value for key, value in table.items() if key not in reset or _is_unknown(node, key)}
    return _keeping_private(node, table, above) if isinstance(node, Event) and node.__pydantic_private__ else table


def _is_table(node: Any, above: tuple[str, ...]) -> bool:
    """Whether a dict is merged into this node. One that is the value of a single key, as a churn's `mix` is, is not."""
    by_name = above[0] in ("classes", "controllers") and len(above) <= 2
    return by_name or isinstance(node, Settings | list | tuple)


def _default_table(node: Any, key: str) -> Settings | None:
    """An empty table of keys, for one that the scenario leaves out."""
    table = getattr(node, key, None) if isinstance(node, Settings) else None
    return table if isinstance(table, Settings) else None


def _is_unknown(node: Any, key: str) -> bool:
    """Whether validation will refuse this key. A misspelt key must not pass just because it is reset."""
    return isinstance(node, Settings) and node.model_config["extra"] == "forbid" and key not in type(node).model_fields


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


def flattened(changes: Mapping[str, Any], node: Any = None, above: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys. A dict that replaces a single value of the settings `node` stays whole."""
    flat: dict[str, Any] = {}
    for key, value in changes.items():
        is_table, key = isinstance(value, Mapping), f"{above}{key}"
        with suppress(InputError):  # A key for an event that is not there is refused when it is set.
            if is_table and isinstance(old := value_at(node, key), Mapping):
                is_table = _is_table(old, _path(key))
        flat |= flattened(value, node, f"{key}.") if is_table else {key: value}
    return flat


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
        raise InputError(f"{'.'.join(above)} is a single value and has no keys of its own")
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
