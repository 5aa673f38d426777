"""A sweep's curves: one metric against the first varied key, with error bars."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scenarios.studies.statistics import Estimate, Row
from scenarios.studies.store import Design, Point
from scenarios.studies.tables import cell
from sim.report import style
from sim.report.words import label

_MOST_COLUMNS, _MOST_ROWS = 4, 6

Rows = Sequence[tuple[Point, Row]]


def metric_figure(design: Design, rows: Rows, metric: str) -> Figure:
    """A column for each event, and a row for each combination of the other varied keys."""
    rows = [(point, row) for point, row in rows if row.metric == metric and row.baseline is None]
    names = list(dict.fromkeys(row.controller for _, row in rows))
    panels: dict[str, dict[str, list[tuple[Point, Row]]]] = {}
    for point, row in rows:
        others = ", ".join(
            f"{key} = {cell(value)}" for key, value in zip(design.varied[1:], point.values[1:], strict=True)
        )
        panels.setdefault(others, {}).setdefault(row.window, []).append((point, row))
    titles = list(dict.fromkeys(title for line in panels.values() for title in line))
    shape = min(len(panels), _MOST_ROWS), min(len(titles), _MOST_COLUMNS)
    with style.styled():
        figure, axes = style.grid(*shape, width=max(1 + 3.4 * shape[1], 5.5), height=3.0)
        for line, (others, events) in zip(axes, panels.items(), strict=False):
            for panel, title in zip(line, titles, strict=False):
                _panel(panel, design, events.get(title, []), names)
                panel.set_title("\n".join(style.literal(part) for part in (title, others) if part))
            line[0].set_ylabel(style.literal(label(metric)))
        figure.supxlabel(_footnote(design, rows, cropped=shape != (len(panels), len(titles))), fontsize=8)
        style.legend(figure)
    return figure


def _footnote(design: Design, rows: Rows, cropped: bool) -> str:
    lines = [
        f"Means of {design.repeat} repetitions with 95 % intervals." if design.repeat > 1 else "One run at each point."
    ]
    if any(_missing(row.estimate) for _, row in rows):
        lines.append("At the top: runs that failed or never recovered. A hollow mean leaves them out.")
    if cropped:
        lines.append("summary.csv holds the panels that do not fit.")
    return "\n".join(lines)


def _missing(estimate: Estimate) -> int:
    return estimate.not_recovered + estimate.failed


def _panel(panel: Axes, design: Design, rows: Rows, names: list[str]) -> None:
    names_of = [cell(point.values[0]) if design.varied else row.controller for point, row in rows]
    numeric = all(isinstance(each, int | float) and not isinstance(each, bool) for each in names_of)
    ticks = list(dict.fromkeys(names_of))
    places: list[Any] = names_of if numeric else [ticks.index(each) for each in names_of]
    if not numeric:
        panel.set_xticks(range(len(ticks)), [style.literal(str(tick)) for tick in ticks])
    lines_of_counts = 0
    for index, name in enumerate(names):
        own = sorted(
            (place, row.estimate) for place, (_, row) in zip(places, rows, strict=True) if row.controller == name
        )
        if own:
            _curve(panel, own, index, name, joined=numeric)
        for place, each in own:
            if _missing(each):
                corner = place, 0.99 - 0.06 * lines_of_counts
                text = f"{_missing(each)}/{design.repeat}"
                look: dict[str, Any] = {"color": style.colour(index), "fontsize": 7}
                panel.annotate(text, corner, xycoords=("data", "axes fraction"), ha="center", va="top", **look)
        lines_of_counts += any(_missing(each) for _, each in own)
    if places:
        room = 0.07 * (max(places) - min(places)) if numeric else 0.5
        panel.set_xlim(min(places) - (room or 1), max(places) + (room or 1))
    low, high = panel.get_ylim()
    panel.set_ylim(low, high + 0.08 * lines_of_counts * (high - low))
    panel.set_xlabel(style.literal(design.varied[0]) if design.varied else "")


def _curve(panel: Axes, own: list[tuple[Any, Estimate]], index: int, name: str, joined: bool) -> None:
    x = np.array([place for place, _ in own], dtype=float) + (0 if joined else 0.04 * (index % 8 - 2))
    mean, top = np.array([(each.mean, each.ci95_high) for _, each in own], dtype=float).T
    look: dict[str, Any] = style.marked(index) | ({} if joined else {"linestyle": "none"})
    panel.errorbar(x, mean, np.nan_to_num(top - mean), capsize=2.5, label=style.literal(name), **look)
    partial = np.array([_missing(each) > 0 for _, each in own])
    hollow: dict[str, Any] = {"linestyle": "none", "markerfacecolor": "white", "markersize": 6, "zorder": 3}
    panel.plot(x[partial], mean[partial], **look | hollow)
