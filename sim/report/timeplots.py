"""Figures over time."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sim.measures.records import RunRecord, Runs
from sim.measures.trace import State
from sim.report import curves, style
from sim.report.curves import WHOLE_RUN, PerOnu, Quantity, Window

_POINTS = 3000
_STATE_COLOURS = ("#FFFFFF", "#BFDDF0", "#E69F00", "#D55E00", "#000000")


def network_wide(runs: Runs, *quantities: Quantity) -> Figure:
    figure, axes = style.grid(len(quantities), height=3.0 if len(quantities) == 1 else 2.0, sharex=True)
    for panel, quantity in zip(axes[:, 0], quantities, strict=True):
        draw_quantity(panel, runs, quantity)
        panel.set_ylabel(quantity.label)
    _finish(axes[:, 0], runs)
    style.legend(figure)
    return figure


def draw_quantity(panel: Axes, runs: Runs, quantity: Quantity, window: Window = WHOLE_RUN) -> None:
    drawn = [quantity.curve(result, _POINTS, window) for result in runs.values()]
    for index, (name, curve) in enumerate(zip(runs, drawn, strict=True)):
        panel.step(*curve, where="post", label=style.literal(name), **style.line(index))
    if quantity is curves.SUM_POWER:
        best = curves.OPTIMUM.curve(curves.longest(runs), _POINTS, window)
        panel.step(*best, where="post", label="optimum", color="black", linewidth=0.8, zorder=1.9)
    if quantity.floor is not None and any(np.isfinite(values).any() for _, values in drawn):
        style.log_scale(panel)


def per_onu(runs: Runs, quantity: PerOnu) -> Figure:
    """A panel for each controller and a line for each ONU, coloured by its distance."""
    figure, axes = style.grid(len(runs), sharex=True, sharey=True)
    nodes = runs.setup.nodes
    distances = [node.distance_km for node in nodes.values() if node.kind == "onu"] or [0.0]
    colours = ScalarMappable(Normalize(min(distances), max(max(distances), min(distances) + 1)), "viridis")
    for panel, (name, result) in zip(axes[:, 0], runs.items(), strict=True):
        drawn = list(quantity.curves(result, 60_000))
        steps = [np.column_stack([np.repeat(time, 2)[1:], np.repeat(values, 2)[:-1]]) for _, time, values in drawn]
        shades = colours.to_rgba(np.array([nodes[onu].distance_km for onu, _, _ in drawn]))
        panel.add_collection(LineCollection(steps, colors=shades, linewidths=0.45 if len(drawn) > 24 else 1.2))
        if quantity is curves.SNIR:
            _draw_targets(panel, result)
        served = np.count_nonzero(result.trace.active.any(axis=0))
        part = f" ({len(drawn)} of {served} ONUs)" if len(drawn) < served else ""
        panel.set_ylabel(f"{style.literal(name)}{part}\n{quantity.label}")
        panel.autoscale_view()
    figure.colorbar(colours, ax=axes[:, 0], label="Distance from the OLT (km)", aspect=15 + 10 * len(runs), pad=0.02)
    _finish(axes[:, 0], runs)
    style.legend(figure)
    return figure


def _draw_targets(panel: Axes, result: RunRecord) -> None:
    targets = np.unique(result.trace.target_db[result.trace.active].round(6))
    for target in targets if targets.size <= 6 else targets[[0, -1]]:
        label = "target" if targets.size <= 6 else "lowest and highest target"
        panel.axhline(target, color="#D55E00", linestyle="--", linewidth=1, label=label)


def service(runs: Runs) -> Figure:
    """Each ONU's state over time. Controllers under which the states were the same share a panel."""
    groups: dict[bytes, list[RunRecord]] = {}
    for result in runs.values():
        if result.trace.state.size:
            groups.setdefault(result.trace.state.tobytes(), []).append(result)
    figure, axes = style.grid(max(len(groups), 1), height=3.2, sharex=True)
    for panel, results in zip(axes[:, 0], groups.values(), strict=False):
        trace = results[0].trace
        # Each pixel shows the worst state within it.
        starts = np.searchsorted(trace.time_s, np.linspace(0, trace.time_s[-1], 800, endpoint=False), side="right") - 1
        rows = np.unique(np.linspace(0, trace.onu.size, 300, endpoint=False).astype(int))
        image = np.maximum.reduceat(np.maximum.reduceat(trace.state, starts), rows, axis=1).T
        extent = (0, max(trace.time_s[-1] * 1e3, 1e-9), -0.5, trace.onu.size - 0.5)
        palette = ListedColormap(_STATE_COLOURS)
        panel.imshow(
            image,
            palette,
            Normalize(-0.5, 4.5),
            aspect="auto",
            origin="lower",
            extent=extent,
            interpolation="nearest",
        )
        ticks = [
            int(tick) for tick in MaxNLocator(12, integer=True).tick_values(0, trace.onu.size) if tick < trace.onu.size
        ]
        panel.set_yticks(ticks, [style.literal(str(name)) for name in trace.onu[ticks]])
        under = "" if len(groups) == 1 else f", under {', '.join(result.name for result in results)}"
        panel.set_ylabel(style.literal(f"ONU{under}"))
        panel.grid(False)
    states = [
        Patch(facecolor=_STATE_COLOURS[state], edgecolor="grey", label=state.name.lower().replace("_", " "))
        for state in State
    ]
    figure.legend(handles=states, loc="outside upper center", ncols=len(State))
    _finish(axes[:, 0], runs)
    return figure


def _finish(panels: Any, runs: Runs) -> None:
    for at_ms, label in curves.event_marks(runs).items():
        for panel in panels:
            panel.axvline(at_ms, color="#555555", linestyle=":", linewidth=0.9)
        panels[0].annotate(
            style.literal(label),
            (at_ms, 1),
            xycoords=("data", "axes fraction"),
            xytext=(3, 2),
            textcoords="offset points",
            va="bottom",
            fontsize=8,
            color="#333333",
        )
    panels[-1].set(xlabel="Time (ms)", xlim=(0, runs.setup.scenario["duration_ms"]))
