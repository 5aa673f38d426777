"""Figures of the whole network over time."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import AutoLocator, MaxNLocator, NullLocator

from models.common.arrays import Floats
from sim.measures.records import Runs
from sim.report.common import style
from sim.report.common.view import View
from sim.report.common.words import run_label
from sim.report.plots import curves
from sim.report.plots.curves import Quantity, TimeRange

POINTS = 3000
_MOST_MARKS = 200


def window_of(runs: Runs, view: View) -> TimeRange:
    return view.window_ms or (0.0, runs.setup.scenario["duration_ms"])


def network_wide(runs: Runs, view: View, *quantities: Quantity) -> Figure:
    figure, axes = style.grid(len(quantities), height=3.0 if len(quantities) == 1 else 1.9, view=view, sharex=True)
    scaled_by = None if view.window_ms else curves.after_start_up(runs)
    for panel, quantity in zip(axes[:, 0], quantities, strict=True):
        draw_quantity(panel, runs, quantity, window_of(runs, view), scaled_by)
        panel.set_ylabel(quantity.label)
    mark_events(axes[:, 0], runs, view)
    style.legend(figure, view)
    return figure


def draw_quantity(
    panel: Axes, runs: Runs, quantity: Quantity, window: TimeRange, scaled_by: TimeRange | None = None
) -> None:
    drawn = [quantity.curve(run, POINTS, window) for run in runs.values()]
    for index, (run, curve) in enumerate(zip(runs.values(), drawn, strict=True)):
        panel.step(*curve, where="post", label=style.literal(run_label(run, 44)), **style.line(index))
    if quantity is curves.SUM_POWER:
        run, label = curves.optimum_of(runs)
        drawn.append(curves.OPTIMUM.curve(run, POINTS, window))
        panel.step(*drawn[-1], where="post", label=style.literal(label), color="black", linewidth=0.8, zorder=1.9)
    if quantity is curves.MARGIN:
        _margin_scale(panel, drawn, runs.setup.scenario["metrics"]["qos_band_db"])
    elif quantity is curves.ACTIVE:
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        fit(panel, drawn, scaled_by)
    elif any(np.isfinite(values).any() for _, values in drawn):
        fit(panel, drawn, scaled_by, log=quantity.floor is not None)


def fit(panel: Axes, drawn: Iterable[tuple[Floats, Floats]], scaled_by: TimeRange | None, log: bool = False) -> None:
    """Scale to the curves in that time, and say so if start-up then leaves the panel."""
    drawn = list(drawn)
    whole, later = (limits(drawn, window, log) for window in (curves.WHOLE_RUN, scaled_by or curves.WHOLE_RUN))
    if log:
        panel.set_yscale("log")
    if later and whole:
        panel.set_ylim(later)
        if any((values < later[0]).any() or (values > later[1]).any() for _, values in drawn):
            look: dict[str, Any] = {"fontsize": "x-small", "color": "#555555", "va": "top", "bbox": style.BACKING}
            panel.text(0.03, 0.97, "start-up is off the scale", transform=panel.transAxes, **look)
    if log:
        style.log_ticks(panel)


def limits(drawn: Iterable[tuple[Floats, Floats]], window: TimeRange, log: bool) -> TimeRange | None:
    values = np.concatenate([np.empty(0), *(curves.within(*curve, window)[1] for curve in drawn)])
    values = values[np.isfinite(values)]
    if not values.size:
        return None
    low, high = (np.log10 if log else np.asarray)([values.min(), values.max()])
    room = max(0.07 * (high - low), 0.002 if log else 0.002 * abs(high) or 0.5)
    return (10 ** (low - room), 10 ** (high + room)) if log else (low - room, high + room)


def _margin_scale(panel: Axes, drawn: list[tuple[Floats, Floats]], band_db: float) -> None:
    """Make the axis linear inside the band and logarithmic beyond, so that 0.1 dB shows beside 10 dB."""
    values = np.concatenate([[-2 * band_db, band_db / 2], *(values for _, values in drawn)])
    low, high = 1.5 * np.nanmin(values), 1.5 * np.nanmax(values)
    panel.set_yscale("symlog", linthresh=band_db, linscale=0.7)
    panel.axhspan(-band_db, high, color="#009E73", alpha=0.1, linewidth=0, label="QoS band")
    decades = 10.0 ** np.arange(np.ceil(np.log10(2.9 * band_db)), 4)
    ticks = [tick for tick in (*-decades, -band_db, 0, *decades) if low <= tick <= high]
    panel.set_yticks(ticks, [f"{tick:g}".replace("-", "−") for tick in ticks])
    panel.yaxis.set_minor_locator(NullLocator())
    panel.set_ylim(low, high)


def few_ticks(panel: Axes) -> None:
    """At most six labels on a linear axis. Ticks are most of the work of drawing a panel."""
    for axis in (panel.xaxis, panel.yaxis):
        if isinstance(locator := axis.get_major_locator(), AutoLocator):
            locator.set_params(nbins=5)


def mark_events(panels: Any, runs: Runs, view: View) -> None:
    window, top = window_of(runs, view), panels[0]
    marks = {
        at_ms: text for at_ms, text in curves.event_marks(runs).items() if max(window[0], 1e-12) <= at_ms < window[1]
    }
    for panel in panels:
        lines: dict[str, Any] = {"colors": "#555555", "linestyles": ":", "linewidths": 0.9}
        panel.vlines(list(marks)[:_MOST_MARKS], 0, 1, transform=panel.get_xaxis_transform(), **lines)
        panel.set_xlim(window)
        few_ticks(panel)
    size = style.points("small")
    inches = top.get_position().width * top.figure.figure.get_figwidth()
    captions = list(curves.stacked(marks, window, (inches - 0.3) * 72 / (0.5 * size)))
    look: dict[str, Any] = {"xycoords": ("data", "axes fraction"), "textcoords": "offset points", "va": "bottom"}
    for at_ms, text, row, leftwards in captions:
        pointed = text if at_ms == window[1] else f"{text} ▾" if leftwards else f"▾ {text}"
        offset, side = ((1 if leftwards else -1) * size / 4, 2 + 1.25 * size * row), "right" if leftwards else "left"
        top.annotate(style.literal(pointed, 80), (at_ms, 1), offset, ha=side, fontsize=size, in_layout=False, **look)
    if captions:
        # The layout makes room for the rows' height alone. For their width it would squeeze the axes.
        rows = 1 + max(row for _, _, row, _ in captions)
        top.annotate(" ", (sum(window) / 2, 1), (0, 1.25 * size * (rows - 1)), fontsize=size * 1.3, **look)
    panels[-1].set_xlabel("Time (ms)")
