"""The varied keys and the controllers as they label a table or a figure."""

import json
from collections.abc import Container, Iterable
from typing import Any

from scenarios.studies.running.store import Design, Point
from sim.report.common.words import capitalised, with_own_targets

_UNITS = {
    "_db_per_km": "dB/km",
    "_db_per_epoch": "dB/epoch",
    "_a_per_w": "A/W",
    "_pa_per_rthz": "pA/√Hz",
    "_w_per_gbps": "W per Gb/s",
    "_per_s": "1/s",
    "_percent": "%",
    "_mflops": "MFLOP/s",
    "_ms": "ms",
    "_dbm": "dBm",
    "_db": "dB",
    "_km": "km",
    "_w": "W",
    "_thz": "THz",
    "_ghz": "GHz",
    "_mhz": "MHz",
}
_WORDS = {
    "onus": "installed ONUs",
    "active": "ONUs active at the start",
    "count": "ONUs",
    "target": "target SNIR",
    "length": "fibre length",
    "snir_noise": "SNIR noise",
    "command_order": "order of commands",
    "command_loss": "share of commands lost",
    "processor": "processor speed",
    "rate": "arrival rate",
    "holding": "holding time",
    "qos_class": "QoS class",
    "qos_band": "QoS band",
    "p_min": "lowest laser power",
    "p_max": "highest laser power",
}
_NAMED_TABLES = ("code", "receiver", "overload", "controller")


def cell(value: Any) -> Any:
    """A varied value for one cell of a table. A list or a table of keys becomes JSON text."""
    return json.dumps(value, ensure_ascii=False) if isinstance(value, list | dict) else value


def axis_label(design: Design, key: str) -> str:
    """A varied key in words, such as "Join at 40 ms: ONUs" for events.0.count, or "Epoch (ms)" for epoch_ms."""
    *above, leaf = key.replace("[", ".").replace("]", "").split(".")
    suffix = next((suffix for suffix in _UNITS if leaf.endswith(suffix)), "")
    stem = leaf.removesuffix(suffix)
    words = stem if above[:1] in (["code"], ["receiver"]) else _WORDS.get(stem, stem)
    words = words.replace("_", " ") + (f" ({_UNITS[suffix]})" if suffix else "")
    events = design.scenario.get("events", [])
    if len(above) > 1 and above[0] == "events" and above[1].isdigit() and int(above[1]) < len(events):
        event = events[int(above[1])]
        words = (
            f"{event['type']}: time (ms)" if leaf == "at_ms" else f"{event['type']} at {event['at_ms']:g} ms: {words}"
        )
    elif above[:1] == ["events"] and len(above) > 1:
        words = f"{'event ' * above[1].isdigit()}{above[1]}: {'time (ms)' if leaf == 'at_ms' else words}"
    elif len(above) > 1:
        return f"{above[-1]}: {words}"
    elif above == ["controller"] and leaf != "name":
        return words
    elif above and above[0] in _NAMED_TABLES:
        words = f"{above[0]} {words}"
    return capitalised(words)


def unit_of(key: str) -> str:
    """A key's unit as " ms", or nothing."""
    return next((f" {unit}" for suffix, unit in _UNITS.items() if key.endswith(suffix)), "")


def point_cells(design: Design, point: Point, names: Iterable[str] = ()) -> tuple[str, ...]:
    """A point's values as text. A key that affects none of the controllers `names` reads "any"."""
    unreached = [set(design.unreached[name]) for name in names]
    without_effect = set.intersection(*unreached) if unreached else set()
    pairs = zip(design.varied, point.values, strict=True)
    return tuple("any" if key in without_effect else str(cell(value)) for key, value in pairs)


def distinct_rows(
    design: Design, points: Iterable[Point], baseline: str | None
) -> list[tuple[tuple[str, ...], Point, str]]:
    """The values, the point and the controller of each row of a table.

    A key that affects neither the controller nor the baseline reads "any", and such a row is given once, at the top.
    """
    rows = {
        (cells, name): (cells, point, name)
        for point in points
        for name in point.runs
        for cells in [point_cells(design, point, [name, baseline or name])]
    }
    return sorted(rows.values(), key=lambda row: "any" not in row[0])


def marked(name: str, choosers: Container[str]) -> str:
    """A controller's name for a legend or a table, with a mark if it chose its own targets."""
    return with_own_targets(name) if name in choosers else name
