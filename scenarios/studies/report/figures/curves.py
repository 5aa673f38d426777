"""A sweep's curves: one metric against the first varied key, with error bars."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from models.common.errors import InputError, suggest
from scenarios.studies.inference.data import StudyData
from scenarios.studies.inference.measure import START, Measure
from scenarios.studies.inference.statistics import Estimate
from scenarios.studies.inference.summary import PointRows, SummaryRow
from scenarios.studies.report.axes import axis_label, cell, marked
from scenarios.studies.report.figures.panels import HOLLOW, footnote, left_out, means_line, value_lines
from scenarios.studies.running.axis import is_number
from scenarios.studies.running.store import Design, Point
from sim.measures.catalogue import declared
from sim.measures.declaration import Scale
from sim.report.common import style
from sim.report.common.view import View

_MOST_COLUMNS, _MOST_ROWS = 4, 6
_MOST_LETTERS = 36
"""Of the labels that fit side by side under a panel."""
_MOST_WORDED = 3
"""With more values on the x axis, the count of lost runs has no room for a word."""


def metric_figure(data: StudyData, rows: PointRows, metric: str, events: Sequence[str], view: View) -> Figure:
    """A column for each event, with start-up last, and a row for each combination of the other varied keys.

    `events` chooses them by key or by type. If it is empty, all are drawn.
    """
    design, rows = data.design, _chosen(rows, events)
    panels: dict[str, dict[str, list[tuple[Point, SummaryRow]]]] = {}
    for point, row in rows:
        heading = "\n".join(value_lines(design, point, first_key=1))
        panels.setdefault(heading, {}).setdefault(row.event, []).append((point, row))
    events = sorted(dict.fromkeys(row.event for _, row in rows), key=lambda key: key == START)
    shape = min(len(panels), _MOST_ROWS), min(len(events), _MOST_COLUMNS)
    with style.styled():
        figure, axes = style.grid(*shape, width=max(1 + 3.4 * shape[1], 5.5), height=3.0, view=view)
        for line, (heading, by_event) in zip(axes, panels.items(), strict=False):
            for panel, key in zip(line, events, strict=False):
                _panel(panel, data, by_event.get(key, []), declared(metric).scale)
                panel.set_title("\n".join(filter(None, [_title(by_event.get(key, []), len(events)), heading])))
            line[0].set_ylabel(style.literal(Measure(metric, events[0]).label), wrap=True)
        notes = _notes(design, rows, cropped=shape != (len(panels), len(events)))
        footnote(figure, view, data, [Measure(metric, key) for key in events], notes)
        style.legend(figure, view)
    return figure


def _chosen(rows: PointRows, events: Sequence[str]) -> PointRows:
    known = list(dict.fromkeys(name for _, row in rows for name in (row.event, row.type)))
    for event in (event for event in events if event not in known):
        raise InputError(f"this metric has no event {event!r}; {suggest(event, known)}")
    return [(point, row) for point, row in rows if not events or row.event in events or row.type in events]


def _title(rows: PointRows, events: int) -> str:
    times = {row.at_ms for _, row in rows}
    if not rows or times == {None}:
        return "end of the run, or its total" * (events > 1)
    return style.literal(rows[0][1].window if len(times) > 1 else f"{rows[0][1].type} at {times.pop():g} ms")


def _notes(design: Design, rows: PointRows, cropped: bool) -> list[str]:
    lines = [means_line(design)]
    if any(_is_level(design, row.controller) for _, row in rows):
        lines.append("A level line is a controller that the key does not affect.")
    if any(row.estimate.lost for _, row in rows):
        lines.append(f"The numbers at the top count the runs that {left_out(rows[0][1].metric)}.")
        lines.append("A hollow or pale point is then the median.")
    least = declared(rows[0][1].metric).scale.least_drawn
    if any(row.estimate.typical is not None and row.estimate.typical < least for _, row in rows):
        lines.append(f"Values below {least:g} are drawn there.")
    if cropped:
        lines.append("summary.csv holds the panels that do not fit.")
    return lines


def _is_level(design: Design, name: str) -> bool:
    """Whether the controller has the same runs all along the x axis."""
    return bool(design.varied) and design.varied[0] in design.unreached[name]


def _panel(panel: Axes, data: StudyData, rows: PointRows, scale: Scale) -> None:
    design = data.design
    values = [cell(point.values[0]) if design.varied else row.controller for point, row in rows]
    numeric = all(map(is_number, values))
    ticks = list(dict.fromkeys(values))
    places: list[Any] = values if numeric else [ticks.index(each) for each in values]
    means = [max(row.estimate.typical, scale.least_drawn) for _, row in rows if row.estimate.typical is not None]
    logarithmic, lines_of_counts = style.spans_decades(means) and not scale.is_decibels, 0
    for index, name in enumerate(design.controllers):
        own = [(place, row.estimate) for place, (_, row) in zip(places, rows, strict=True) if row.controller == name]
        own.sort(key=lambda pair: pair[0])
        if own and _is_level(design, name):
            own = [own[len(own) // 2]]
            _level(panel, own[0][1], index, marked(name, data.choosers), scale)
        elif own:
            _curve(panel, own, index, marked(name, data.choosers), scale, numeric or not design.varied)
        for place, each in (pair for pair in own if pair[1].lost):
            look: dict[str, Any] = {"color": style.colour(index), "fontsize": "x-small", "va": "top"}
            corner = place, 0.99 - 0.06 * lines_of_counts
            words = "" if len(ticks) > _MOST_WORDED else " not back" if each.not_recovered else " failed"
            look["ha"] = _inwards(place, places) if words and numeric else "center"
            panel.annotate(f"{each.lost}/{design.repeat}{words}", corner, xycoords=("data", "axes fraction"), **look)
        lines_of_counts += any(each.lost for _, each in own)
    for place in {place for place, (point, row) in zip(places, rows, strict=True) if data.overloaded(point, row.event)}:
        panel.axvspan(place, place, color="#F3DDD0", linewidth=9, zorder=0, label="overloaded")
    if not means and any(row.ongoing for _, row in rows):
        panel.text(0.5, 0.5, "ongoing: see the steady values", transform=panel.transAxes, ha="center")
    _scale_x(panel, places, None if numeric else ticks)
    _scale_y(panel, scale, means, logarithmic, lines_of_counts)
    panel.set_xlabel(style.literal(axis_label(design, design.varied[0])) if design.varied else "")


def _inwards(place: float, places: list[float]) -> str:
    """The alignment that keeps a label at either end of the x axis inside the panel."""
    first, last = place == min(places), place == max(places)
    return "center" if first == last else "left" if first else "right"


def _scale_x(panel: Axes, places: list[Any], ticks: list[Any] | None) -> None:
    if ticks is not None:
        labels = [style.literal(str(tick)) for tick in ticks]
        crowded = len(labels) * max(map(len, labels), default=0) > _MOST_LETTERS
        slant: dict[str, Any] = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        panel.set_xticks(range(len(ticks)), labels, **slant)
    elif style.spans_decades(filter(None, places)):
        least = min(filter(None, places))
        panel.set_xscale("symlog", linthresh=least) if 0 in places else panel.set_xscale("log")
        panel.set_xlim(-0.15 * least if 0 in places else least / 1.4, max(places) * 1.4)
    if places and panel.get_xscale() == "linear":
        room = 0.5 if ticks is not None else 0.07 * (max(places) - min(places)) or 1
        panel.set_xlim(min(places) - room, max(places) + room)
    if ticks is None:
        _tick_each_value(panel, sorted(set(places)))


def _tick_each_value(panel: Axes, values: list[float]) -> None:
    """Put a tick on each varied value, and label as many of them as have room."""
    points = np.column_stack([values, np.ones(len(values))])
    across = panel.transLimits.transform(panel.transScale.transform(points))[:, 0] * _MOST_LETTERS
    labels, free_from = [], -np.inf
    for value, middle in zip(values, across, strict=True):
        text = f"{value:g}".replace("-", "−")
        labels.append(text if middle - len(text) / 2 >= free_from else "")
        free_from = middle + len(text) / 2 + 0.5 if labels[-1] else free_from
    panel.set_xticks(values, labels)
    panel.xaxis.set_minor_locator(NullLocator())


def _scale_y(panel: Axes, scale: Scale, means: list[float], logarithmic: bool, lines_of_counts: int) -> None:
    if logarithmic:
        panel.set_yscale("log")
    low, high = panel.get_ylim()
    if logarithmic:
        # An interval that reaches 0 runs off the bottom.
        low, high = min(means) / 3, 1.5 * panel.dataLim.y1
        panel.set_ylim(low, high * (high / low) ** (0.03 + 0.08 * lines_of_counts))
        style.log_ticks(panel)
        return
    # Round-off must not be magnified into a trend.
    room = max(1e-3 * abs(high) if not scale.is_decibels else 0.02, high - low) - (high - low)
    low, high = low - room / 2, high + room / 2
    panel.set_ylim(max(low, scale.low - 0.03 * high), high + 0.08 * lines_of_counts * (high - low))


def _curve(panel: Axes, own: list[tuple[Any, Estimate]], index: int, name: str, scale: Scale, joined: bool) -> None:
    x = np.array([place for place, _ in own], dtype=float) + (0 if joined else 0.04 * (index % 8 - 2))
    numbers = np.array([(each.typical, each.ci95_low, each.ci95_high) for _, each in own], dtype=float).T
    mean, low, high = np.maximum(numbers, max(scale.least_drawn, scale.low))
    look: dict[str, Any] = style.marked(index) | ({} if joined else {"linestyle": "none"})
    bars = np.nan_to_num([mean - low, high - mean]).clip(0)
    panel.errorbar(x, mean, bars, capsize=2.5, label=style.literal(name), **look)
    partial = np.array([each.lost > 0 for _, each in own])
    panel.plot(x[partial], mean[partial], **look | HOLLOW)


def _level(panel: Axes, found: Estimate, index: int, name: str, scale: Scale) -> None:
    """Draw a controller that the key does not affect as a level line. Markers would look like separate runs."""
    numbers = np.array([found.typical, found.ci95_low, found.ci95_high], dtype=float)
    mean, low, high = np.maximum(numbers, max(scale.least_drawn, scale.low))
    panel.axhline(mean, label=style.literal(name), alpha=0.4 if found.lost else 1.0, **style.line(index))
    if not np.isnan(low):
        panel.axhspan(low, high, color=style.colour(index), alpha=0.15, linewidth=0)
