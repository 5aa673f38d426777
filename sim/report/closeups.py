"""The controllers side by side, close up on each event."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.measures.metrics import EventMetrics
from sim.measures.records import Runs
from sim.report import curves, style
from sim.report.timeplots import draw_quantity
from sim.report.words import LABELS, event_label, metric_text

_MOST_WINDOWS = 5
RECOVERY_METRICS = ("qos_recovery_ms", "settling_ms")


def side_by_side(runs: Runs) -> Figure:
    events = curves.longest(runs).events
    # Events at one instant share a window, and the last of them names it.
    windows = list({event.at_ms: index for index, event in enumerate(events)}.items())
    shown = windows[:_MOST_WINDOWS]
    heights = [2, 2, *[0.35 + 0.22 * len(runs)] * 2]
    columns = max(len(shown), 1)
    figure, axes = style.grid(4, columns, 1.5 + 2.7 * max(columns, 2), sum(heights) / 4 + 0.2, height_ratios=heights)
    ends = [at_ms for at_ms, _ in windows[1:]] + [runs.setup.scenario["duration_ms"]]
    for column, (at_ms, index), end in zip(axes.T, shown, ends, strict=False):
        events_of = [result.events[index] if index < len(result.events) else None for result in runs.values()]
        times = [np.inf if run[key] is None else run[key] for run in events_of if run for key in RECOVERY_METRICS]
        span = min(1.3 * max(times) or np.inf, end - at_ms)
        for panel, quantity in zip(column, (curves.MARGIN, curves.SUM_POWER), strict=False):
            draw_quantity(panel, runs, quantity, (at_ms, at_ms + span))
            panel.set(xlim=(at_ms, at_ms + span), xlabel="Time (ms)", ylabel=quantity.label if at_ms == 0 else "")
        column[0].set_title(style.literal(event_label(events[index].type, at_ms)))
        for panel, key in zip(column[2:], RECOVERY_METRICS, strict=True):
            _bars(panel, events_of, key, list(runs) if at_ms == 0 else [""] * len(runs))
    if len(windows) > len(shown):
        figure.supxlabel(f"The first {len(shown)} of {len(windows)} event windows", fontsize=9)
    style.legend(figure)
    return figure


def _bars(panel: Axes, runs: list[EventMetrics | None], key: str, names: list[str]) -> None:
    lengths = [(run and run[key]) or 0.0 for run in runs]
    places = range(len(runs))
    bars = panel.barh(places, lengths, color=[style.colour(place) for place in places], height=0.7)
    panel.bar_label(bars, [metric_text(run, key) if run else "stopped" for run in runs], padding=3, fontsize=8)
    panel.set_yticks(places, map(style.literal, names))
    panel.set(xlabel=LABELS[key], xlim=(0, 1.3 * max(lengths) or 1), ylim=(len(runs) - 0.4, -0.6))
    panel.grid(False, axis="y")
