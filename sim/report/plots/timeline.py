"""A sequence chart of commands and their light. Each ONU has a lane, with the OLT along its top and itself below."""

from collections.abc import Iterable, Iterator, Mapping
from math import isnan, log10, nan
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from models.common.arrays import Mask
from models.common.errors import InputError
from models.plant.plant import Node, way_up
from sim.measures.records import RunRecord, Runs
from sim.report.common import style
from sim.report.common.view import View
from sim.report.common.words import run_label
from sim.report.plots.choosing import shown_onus
from sim.report.plots.curves import TimeRange, event_marks
from sim.report.plots.timeplots import mark_events
from sim.report.story import one_way_ms

_EPOCHS = 8
_LOOKS: dict[str, dict[str, Any]] = {
    "applied": {"color": "#0072B2", "marker": "o"},
    "clipped": {"color": "#CC79A7", "marker": "s"},
    "slewed": {"color": "#009E73", "marker": "D"},
    "deferred": {"color": "#8C510A", "marker": "P", "markersize": 6, "linestyle": "none"},
    "lost": {"color": "#D55E00", "marker": "X", "markersize": 7, "linestyle": "--"},
    "ignored": {"color": "#000000", "marker": "o", "markerfacecolor": "white", "linestyle": "-."},
    "in flight": {"color": "#7F3C8D", "marker": ">", "linestyle": ":"},
    "SNIR report": {"color": "#999999", "marker": "v", "markersize": 3.5, "linewidth": 0.8, "zorder": 1.5},
    "new light": {"color": "#E69F00", "marker": "^", "markersize": 3.5, "linewidth": 0.8, "zorder": 1.5},
}
_LANE = 2.1
"""From one lane's top to the next. The OLT and the ONU are 1 apart, and the rest is room for the powers."""
_USUAL_ONUS, _MOST_ONUS = 4, 24

Route = list[tuple[float, float]]
"""Three points of (milliseconds, depth in the lane). Depth 0 is the OLT and 1 the ONU."""


class Message(NamedTuple):
    """One row of the record, with its times in milliseconds. NaN stands for what never happened."""

    decided: float
    left: float
    """When it left the OLT, after any computing. NaN for a step of the ONU's own controller."""
    arrived: float
    seen: float
    asked_w: float
    set_w: float
    fate: str

    @property
    def is_report(self) -> bool:
        return isnan(self.asked_w)

    @property
    def was_sent(self) -> bool:
        return not self.is_own_step and self.fate != "deferred"

    @property
    def is_own_step(self) -> bool:
        return isnan(self.left)


def messages(run: RunRecord, onu: str, window: TimeRange) -> Iterator[Message]:
    """The messages to one ONU that were under way in the window."""
    record, one_way = _record(run), one_way_ms(run.setup, onu)
    # Where the OLT sends reports, the rows that were decided at other times are the ONUs' own steps.
    epochs_s = set(record["decided_s"][np.isnan(record["asked_w"])].tolist())
    for row in np.flatnonzero((record["onu"] == onu) & _under_way(record, window)).tolist():
        decided, arrived, seen = (1e3 * float(record[key][row]) for key in ("decided_s", "arrived_s", "seen_s"))
        asked_w, set_w = float(record["asked_w"][row]), float(record["set_w"][row])
        if epochs_s and record["decided_s"][row] not in epochs_s and not isnan(arrived):
            left = np.nan
        else:
            left = _departure_ms(run, row) if isnan(arrived) else arrived - one_way
        yield Message(decided, left, arrived, seen, asked_w, set_w, str(record["fate"][row]))


def _departure_ms(run: RunRecord, row: int) -> float:
    """A message that never arrived left together with the others of its epoch."""
    record = _record(run)
    others = np.flatnonzero((record["decided_s"] == record["decided_s"][row]) & ~np.isnan(record["arrived_s"]))
    if not others.size:
        return 1e3 * record["decided_s"][row] + run.setup.scenario["control"]["compute_delay_ms"]
    return 1e3 * record["arrived_s"][others[0]] - one_way_ms(run.setup, str(record["onu"][others[0]]))


def event_window(runs: Runs, at_ms: float, onus: list[str] | None = None) -> TimeRange:
    """From just before an event until the network is back. It covers at least a few epochs, and a round trip."""
    scenario = runs.setup.scenario
    epoch_ms = scenario["epoch_ms"]
    round_trip = 2 * max(one_way_ms(runs.setup, name) for name in onus or runs.setup.nodes)
    events = [event for run in runs.values() for event in run.events if event.at_ms == at_ms]
    over_ms = max((time or 0 for event in events for time in (event.qos_recovery_ms, event.disturbance_ms)), default=0)
    start = max(at_ms - epoch_ms / 2, 0.0)
    end = max(start + max(_EPOCHS * epoch_ms, 1.5 * round_trip), at_ms + over_ms + epoch_ms)
    return start, min(end, scenario["duration_ms"])


def default_onus(runs: Runs, window: TimeRange) -> list[str]:
    """A few ONUs, nearest first: those that the window's events hit, the ones that fared worst, and the two ends.

    The ends are the nearest and the farthest ONU that had a message in the window.
    """
    nodes, events = runs.setup.nodes, runs.setup.scenario["events"]

    def by_distance(names: Iterable[str]) -> list[str]:
        return sorted(dict.fromkeys(names), key=lambda name: nodes[name].distance_km)

    def ends(names: Iterable[str]) -> list[str]:
        return (ordered := by_distance(names))[-1:] + ordered[:1]

    hit = [name for event in events if window[0] <= event["at_ms"] < window[1] for name in ends(_named(event, nodes))]
    outcomes = (event for run in runs.values() for event in run.events if window[0] <= event.at_ms < window[1])
    worst = sorted(
        (each for each in outcomes if each.worst_onu and each.outage_user_ms), key=lambda it: it.worst_margin_db or 0
    )
    commanded = (
        name for each in map(_record, runs.values()) for name in each["onu"][_under_way(each, window)].tolist()
    )
    chosen = [*hit[:2], *(str(each.worst_onu) for each in worst[:1]), *ends(commanded)]
    return by_distance(list(dict.fromkeys(chosen))[:_USUAL_ONUS])


def _named(event: dict[str, Any], nodes: Mapping[str, Node]) -> Iterator[str]:
    """The ONUs that an event names, or that lie behind its link or splitter."""
    place = event.get("splitter") or event.get("link") or ()
    places = {str(each) for each in ([place] if isinstance(place, str) else place)}
    below = places - {nodes[name].parent for name in places & nodes.keys()}
    for name in (name for name, node in nodes.items() if node.kind == "onu"):
        if below.intersection(way_up(nodes, name)) or name in (event.get("onus") or ()):
            yield name


def at_event(runs: Runs, at_ms: float) -> Figure:
    return timeline(runs, View(event_window(runs, at_ms)))


def _under_way(record: dict[str, Any], window: TimeRange) -> Mask:
    last_s = np.fmax(np.fmax(record["seen_s"], record["arrived_s"]), record["decided_s"])
    return (1e3 * record["decided_s"] < window[1]) & ((1e3 * last_s >= window[0]) | (record["fate"] == "in flight"))


def _record(run: RunRecord) -> dict[str, Any]:
    assert run.commands is not None, "figures.draw refuses a timeline without a record"
    return run.commands


def timeline(runs: Runs, view: View) -> Figure:
    """A panel for each controller."""
    named = None if view.onus is None else next(iter(runs.values())).trace.onu[shown_onus(runs, view.onus)].tolist()
    if named and len(named) > _MOST_ONUS:
        raise InputError(f"a timeline has room for {_MOST_ONUS} ONUs, and onus names {len(named)}")
    first_event = min((at_ms for at_ms in event_marks(runs) if at_ms > 0), default=0.0)
    window = view.window_ms or event_window(runs, first_event, named)
    onus = named or default_onus(runs, window)
    figure, axes = style.grid(len(runs), width=10, height=0.3 + 0.95 * max(len(onus), 1), view=view, sharex=True)
    for panel, run in zip(axes[:, 0], runs.values(), strict=True):
        _draw_run(panel, run, onus, window)
    mark_events(axes[:, 0], runs, View(window_ms=window))
    style.legend(figure, view, columns=9)
    return figure


def _draw_run(panel: Axes, run: RunRecord, onus: list[str], window: TimeRange) -> None:
    paths: dict[str, Route] = {kind: [] for kind in _LOOKS}
    ticks, all_labelled = {}, True
    end_ms = 1e3 * (run.final["time_s"] or 0) if run.error else run.setup.scenario["duration_ms"]
    for lane, onu in enumerate(onus):
        top, found = lane * _LANE, list(messages(run, onu, window))
        ticks[top] = "OLT"
        ticks[top + 1] = style.literal(f"ONU {onu}", 20) + f"\n{run.setup.nodes[onu].distance_km:.3g} km"
        for message in found:
            for kind, path in _paths(message, one_way_ms(run.setup, onu), max(end_ms, message.decided)).items():
                paths[kind] += [*((time, top + depth) for time, depth in path), (nan, nan)]
        all_labelled &= _label_powers(panel, found, top, window)
    panel.hlines(list(ticks), *window, color="#BBBBBB", linewidth=1, zorder=1)
    for kind, path in paths.items():
        if path:
            look: dict[str, Any] = {"linewidth": 1.2, "markersize": 5} | _LOOKS[kind]
            panel.plot(*zip(*path, strict=True), markevery=slice(2, None, 4), label=kind, **look)
    panel.set_yticks(list(ticks), list(ticks.values()))
    panel.set(ylim=(max(ticks, default=1) + 0.6, -0.6), ylabel=style.literal(run_label(run, 24)))
    panel.grid(False, axis="y")
    corner: dict[str, Any] = {"transform": panel.transAxes, "ha": "right", "va": "bottom", "fontsize": "small"}
    if not any(paths.values()):
        panel.text(1, 0, "No command was sent to these ONUs in this time", **corner)
    elif not all_labelled:
        panel.text(1, 0, "A shorter window_ms shows every power", bbox=style.BACKING, **corner)


def _paths(message: Message, one_way: float, end_ms: float) -> dict[str, Route]:
    """The message's own way, which ends in the marker of its fate, and the way back of the light that it changed."""
    kind = "SNIR report" if message.is_report and message.fate == "applied" else message.fate
    if message.is_own_step:
        path = [(message.decided, 1.0), (message.decided, 1.0), (message.arrived, 1.0)]
    elif message.fate == "deferred":
        path = [(message.decided, 0.0)] * 3
    elif message.fate == "lost":
        path = [(message.decided, 0.0), (message.left, 0.0), (message.left + one_way / 2, 0.5)]
    elif message.fate == "in flight":
        left = min(message.left, end_ms)
        path = [(message.decided, 0.0), (left, 0.0), (end_ms, min((end_ms - left) / (one_way or 1), 1))]
    else:
        path = [(message.decided, 0.0), (message.left, 0.0), (message.arrived, 1.0)]
    if isnan(message.seen):
        return {kind: path}
    return {kind: path, "new light": [(message.arrived, 1.0), (message.arrived, 1.0), (message.seen, 0.0)]}


def _label_powers(panel: Axes, found: list[Message], top: float, window: TimeRange) -> bool:
    """Write the asked powers above the OLT's line, and the settings below the ONU's. Returns whether all fitted."""
    commands = [message for message in found if not message.is_report]
    asked = [(each.decided, f"asks {_power(each.asked_w)}", each.fate) for each in commands if each.was_sent]
    settings = [(each.arrived, _setting(each), each.fate) for each in commands if not isnan(each.set_w)]
    inches = 0.9 * panel.get_position().width * panel.figure.figure.get_figwidth()
    letter_ms = (window[1] - window[0]) / inches * 0.56 * style.points("x-small") / 72
    complete = True
    for labels, depth, side in ((asked, top - 0.1, "bottom"), (settings, top + 1.14, "top")):
        free_from = window[0]
        for time, text, fate in (label for label in labels if window[0] <= label[0] < window[1]):
            width = letter_ms * (max(map(len, text.splitlines())) + 1)
            start = min(max(time - width / 2, window[0]), window[1] - width)
            if start < free_from:
                complete = False
                continue
            free_from = start + width
            look: dict[str, Any] = {"color": _LOOKS[fate]["color"], "fontsize": "x-small", "in_layout": False}
            panel.text(start + width / 2, depth, text, ha="center", va=side, **look)
    return complete


def _setting(message: Message) -> str:
    asked, setting = _power(message.asked_w), _power(message.set_w)
    verb = "stays" if message.fate == "ignored" else "sets"
    return f"asks {asked}\n{verb} {setting}" if message.is_own_step and asked != setting else f"{verb} {setting}"


def _power(watts: float) -> str:
    """A power as text, in dBm. A faulty controller may ask for 0 or less, which is then given in watts."""
    text = f"{10 * log10(watts) + 30:.2f} dBm" if watts > 0 else f"{watts:.3g} W"
    return text.replace("-", "−")
