"""Each ONU's service over time, as a picture with a row for each ONU."""

from textwrap import wrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from sim.measures.records import RunRecord, Runs
from sim.measures.trace import State
from sim.report.common import style
from sim.report.common.view import View
from sim.report.common.words import has_own_targets, run_label
from sim.report.plots.choosing import shown_onus
from sim.report.plots.curves import TimeRange
from sim.report.plots.timeplots import mark_events, window_of

_COLOURS = {
    "idle": "#FFFFFF",
    "in the band": "#BFDDF0",
    "degraded": "#F0C75E",
    "below the band": "#D55E00",
    "blocked": "#7F3C8D",
    "cut off": "#000000",
}
"""From good to bad. A level is a position in this table."""
_IDLE, _IN_BAND, _DEGRADED, _BELOW_BAND, _BLOCKED, _CUT_OFF = range(len(_COLOURS))
_COLUMNS, _MOST_ROWS = 800, 200
"""No more than a panel has pixels, so that no outage falls between two of them."""

Levels = NDArray[np.int8]


def service(runs: Runs, view: View) -> Figure:
    """A panel for each controller. Those under which the service was the same share one."""
    levels = {name: _levels(run) for name, run in runs.items() if run.trace.state.size}
    groups: dict[bytes, list[RunRecord]] = {}
    for name, level in levels.items():
        groups.setdefault(level.tobytes(), []).append(runs[name])
    figure, axes = style.grid(len(groups), height=3.2 if len(groups) == 1 else 1.9, view=view, sharex=True)
    onus = slice(None) if view.onus is None else shown_onus(runs, view.onus)
    for panel, group in zip(axes[:, 0], groups.values(), strict=True):
        trace = group[0].trace
        _paint(panel, levels[group[0].name][:, onus], trace.time_s * 1e3, window_of(runs, view))
        names = trace.onu[onus]
        ticks = [int(tick) for tick in MaxNLocator(6, integer=True).tick_values(0, names.size) if tick < names.size]
        panel.set_yticks(ticks, [style.literal(str(name)) for name in names[ticks]])
        controllers = wrap(", ".join(run_label(run, 20) for run in group), 34, max_lines=3, placeholder=" …")
        panel.set_ylabel("\n".join([*map(style.literal, controllers), "ONU"]))
    keys = {word: Patch(facecolor=colour, edgecolor="grey") for word, colour in _COLOURS.items()}
    style.legend(figure, view, keys, columns=3)
    mark_events(axes[:, 0], runs, view)
    return figure


def _levels(run: RunRecord) -> Levels:
    """A level for each sample and ONU. An ONU is below the band if it was there at any time within the sample."""
    trace, scenario = run.trace, run.setup.scenario
    levels = np.array([_IDLE, _IN_BAND, _DEGRADED, _BLOCKED, _CUT_OFF], dtype=np.int8)[trace.state]
    snir_db = trace.snir_db if trace.lowest_snir_db is None else trace.lowest_snir_db
    floor_db = trace.target_db - scenario["metrics"]["qos_band_db"]
    if scenario["overload"]["policy"] == "backoff" and not has_own_targets(run):
        # A degraded ONU is meant to be below its full target, by as much as the deepest back-off.
        backoff_db = max((event.backoff_db for event in run.events), default=0) + scenario["overload"]["headroom_db"]
        floor_db = floor_db - backoff_db * (trace.state == State.DEGRADED)
    levels[trace.active & (snir_db < floor_db)] = _BELOW_BAND
    return levels


def _paint(panel: Axes, levels: Levels, time_ms: NDArray[np.float64], window: TimeRange) -> None:
    """Each pixel shows the worst level within it."""
    first, last = np.clip(window, 0, max(time_ms[-1], 1e-9))
    onus = levels.shape[1]
    columns = np.searchsorted(time_ms, np.linspace(first, last, _COLUMNS + 1), side="right") - 1
    rows = np.unique(np.linspace(0, onus, _MOST_ROWS, endpoint=False).astype(int))
    worst = np.maximum.reduceat(np.maximum.reduceat(levels, columns)[:-1], rows, axis=1).T
    palette = (255 * to_rgba_array(list(_COLOURS.values()))).round().astype(np.uint8)
    extent = (first, max(last, first + 1e-9), -0.5, onus - 0.5)
    panel.imshow(palette[worst], aspect="auto", origin="lower", extent=extent, interpolation="nearest")
    panel.grid(False)
