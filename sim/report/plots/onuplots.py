"""Figures of single ONUs, and of what controllers logged."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sim.measures.records import RunRecord, Runs
from sim.report import MOST_DRAWN
from sim.report.common import style
from sim.report.common.view import View
from sim.report.common.words import run_label
from sim.report.plots import curves
from sim.report.plots.choosing import onu_label, shown_onus
from sim.report.plots.curves import PerOnu, thin
from sim.report.plots.timeplots import POINTS, fit, mark_events, window_of

_MOST_TARGETS = 6


def per_onu(runs: Runs, view: View, quantity: PerOnu) -> Figure:
    """A panel for each controller, and a line for each of a few ONUs."""
    figure, axes = style.grid(len(runs), height=3.0 if len(runs) == 1 else 2.2, view=view, sharex=True, sharey=True)
    onus, window, every = shown_onus(runs, view.onus), window_of(runs, view), []
    label = quantity.axis_label(runs, ",\n")
    for panel, run in zip(axes[:, 0], runs.values(), strict=True):
        for index, (onu, *curve) in enumerate(quantity.curves(run, onus, POINTS, window)):
            look = {"color": style.shade(index, onus.size), "linewidth": 1.0}
            panel.step(*curve, where="post", label=style.literal(onu_label(runs, onu)), **look)
            every.append((curve[0], curve[1]))
        if quantity is curves.SNIR:
            _draw_targets(panel, run, window)
        part = f"\n{onus.size} of {run.trace.onu.size} ONUs" if onus.size < run.trace.onu.size else ""
        panel.set_ylabel(f"{style.literal(run_label(run, 20))}{part}\n{label}")
    for panel in axes[:, 0]:
        fit(panel, every, None if view.window_ms else curves.after_start_up(runs))
    mark_events(axes[:, 0], runs, view)
    style.legend(figure, view, columns=4)
    return figure


def _draw_targets(panel: Axes, run: RunRecord, window: curves.TimeRange) -> None:
    """Each target is drawn for as long as a served ONU has it."""
    in_force = np.where(run.trace.active, run.trace.target_db.round(6), np.nan)
    targets = np.unique(in_force[run.trace.active])
    label, lines = "lowest and highest target", [np.fmin.reduce(in_force, axis=1), np.fmax.reduce(in_force, axis=1)]
    if targets.size <= _MOST_TARGETS:
        label, lines = "target", [np.where((in_force == target).any(axis=1), target, np.nan) for target in targets]
    for values in lines:
        time, held = thin(*curves.within(run.trace.time_s * 1e3, values, window), POINTS)
        # Each point twice, so that a line which ends reaches the sample at which it does.
        panel.plot(time.repeat(2)[1:], held.repeat(2)[:-1], color="#D55E00", linestyle="--", linewidth=1, label=label)


def logs(runs: Runs, view: View) -> Figure:
    """A panel for each logged number, and for each controller's logged array."""
    panels: dict[str, list[tuple[int, str, str]]] = {}
    for index, (name, run) in enumerate(runs.items()):
        for key, log in run.logs.items():
            panels.setdefault(key if log.values.ndim == 1 else f"{name}: {key}", []).append((index, name, key))
    figure, axes = style.grid(len(panels), height=3.0 if len(panels) == 1 else 1.7, view=view, sharex=True)
    onus, window = shown_onus(runs, view.onus), window_of(runs, view)
    for panel, (title, members) in zip(axes[:, 0], panels.items(), strict=True):
        for index, name, key in members:
            log = runs[name].logs[key]
            lines = [(name, log.values, style.line(index))]
            if log.values.ndim == 2:
                labels = (onu_label(runs, str(onu)) for onu in runs[name].trace.onu[onus])
                lines = [
                    (label, log.values[:, onus[n]], {"color": style.shade(n, onus.size)})
                    for n, label in enumerate(labels)
                ]
            for label, values, look in lines:
                finite = np.where(np.abs(values) <= MOST_DRAWN, values, np.nan)
                curve = thin(*curves.within(log.time_s * 1e3, finite, window), POINTS)
                panel.step(*curve, where="post", label=style.literal(label), marker="o" * (values.size == 1), **look)
        drawn = np.concatenate([np.asarray(line.get_ydata(), dtype=float) for line in panel.lines] or [np.empty(0)])
        if style.spans_decades(drawn[np.isfinite(drawn)]):
            style.log_scale(panel)
        too_large = any((np.abs(runs[name].logs[key].values) > MOST_DRAWN).any() for _, name, key in members)
        panel.set_ylabel(style.literal(title) + (f"\n(drawn up to {MOST_DRAWN:g})" if too_large else ""))
    mark_events(axes[:, 0], runs, view)
    style.legend(figure, view, columns=4)
    return figure
