"""The controllers side by side, close up on each event."""

from textwrap import wrap
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from models.common.errors import InputError
from sim.measures.records import Runs
from sim.report.common import style
from sim.report.common.view import View
from sim.report.common.words import metric_text, run_label
from sim.report.plots import curves
from sim.report.plots.curves import TimeRange
from sim.report.plots.timeplots import draw_quantity, few_ticks

_COLUMNS, _MOST_WINDOWS = 3, 12
_ROWS = ((curves.MARGIN, "qos_recovery_ms", "QoS back after"), (curves.SUM_POWER, "settling_ms", "Settled after"))


def close_ups(runs: Runs, view: View) -> Figure:
    marks, (first, last) = curves.event_marks(runs), view.window_ms or curves.WHOLE_RUN
    ends = dict(zip(marks, [*list(marks)[1:], runs.setup.scenario["duration_ms"]], strict=False))
    chosen = [at_ms for at_ms in marks if first <= at_ms < last]
    if marks and not chosen:
        raise InputError(f"no event falls in window_ms = {view.window_ms}; they are at {', '.join(map(str, marks))} ms")
    if view.window_ms is None and view.ax is None:
        events = [event for run in runs.values() for event in run.events]
        felt = {it.at_ms for it in events if not it.qos_recovery_ms == it.settling_ms == it.outage_user_ms == 0}
        chosen = [at_ms for at_ms in chosen if at_ms in felt] or chosen[-1:]
    shown = chosen[:_MOST_WINDOWS]
    columns = 2 if len(shown) == 4 else min(max(len(shown), 1), _COLUMNS)
    bands = max(-(-len(shown) // columns), 1)
    figure, axes = style.grid(2 * bands, columns, 1 + 3.1 * max(columns, 1.6), 2.4, view=view)
    pairs = [axes[2 * band : 2 * band + 2, column] for band in range(bands) for column in range(columns)]
    for index, (pair, at_ms) in enumerate(zip(pairs, shown, strict=False)):
        _close_up(pair, runs, at_ms, min(ends[at_ms], last))
        lines = wrap(f"{at_ms:g} ms, {marks[at_ms]}", 40, max_lines=3)
        pair[0].set_title("\n".join(map(style.literal, lines)), fontsize="medium", pad=8)
        for panel, (quantity, _, _) in zip(pair, _ROWS, strict=True):
            panel.set_ylabel("" if index % columns else quantity.label)
    for panel in np.ravel(pairs[len(shown) :]):
        panel.set_axis_off()
    if len(chosen) > len(shown):
        figure.supxlabel(f"The first {len(shown)} of {len(chosen)} events; window_ms selects others", fontsize="medium")
    style.legend(figure, view, columns=7 if columns == 3 else 4)
    return figure


def _close_up(pair: Any, runs: Runs, at_ms: float, end_ms: float) -> None:
    events = [event for run in runs.values() for event in run.events if event.at_ms == at_ms]
    disturbed = max(np.inf if event.qos_status == "ongoing" else event.disturbance_ms or 0.0 for event in events)
    times = [np.inf if event[key] is None else event[key] for event in events for _, key, _ in _ROWS]
    span = min(1.5 * max(*times, disturbed, 2 * runs.setup.scenario["epoch_ms"]), end_ms - at_ms)
    window = max(at_ms - 0.04 * span, 0.0), at_ms + span
    for panel, (quantity, key, heading) in zip(pair, _ROWS, strict=True):
        draw_quantity(panel, runs, quantity, window)
        if disturbed:
            shade: dict[str, Any] = {"color": "#888888", "alpha": 0.18, "linewidth": 0}
            panel.axvspan(at_ms, at_ms + min(disturbed, span), label="disturbance", **shade)
        _mark_recoveries(panel, runs, at_ms, key, heading, window)
        panel.set_xlim(window)
        few_ticks(panel)
    pair[1].set_xlabel("Time (ms)")


def _mark_recoveries(panel: Axes, runs: Runs, at_ms: float, key: str, heading: str, window: TimeRange) -> None:
    """A marker on the panel's top edge for each controller, and the times in a key of their own."""
    handles, texts = [], []
    for index, run in enumerate(runs.values()):
        event = next((event for event in run.events if event.at_ms == at_ms), None)
        back = [] if event is None or event[key] is None or at_ms + event[key] > window[1] else [at_ms + event[key]]
        look: dict[str, Any] = style.marked(index) | {
            "linestyle": "none",
            "markersize": max(7 - 1.5 * index, 4),
            "clip_on": False,
            "in_layout": False,
        }
        handles += panel.plot(back, [1] * len(back), transform=panel.get_xaxis_transform(), zorder=4, **look)
        text = "stopped" if event is None else metric_text(event, key) + " ms" * (event[key] is not None)
        texts.append(style.literal(f"{run_label(run, 20)}: {text}"))
    box: dict[str, Any] = {
        "frameon": True,
        "edgecolor": "none",
        "framealpha": 0.8,
        "handletextpad": 0.1,
        "labelspacing": 0.2,
    }
    panel.legend(
        handles, texts, title=heading, loc="best", markerscale=0.7, fontsize="x-small", title_fontsize="x-small", **box
    )
