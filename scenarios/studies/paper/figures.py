"""Drawing Figures 3 to 11 from the tables of figure_data.py."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator
from pandas import DataFrame

from models.common.units import to_dbm
from scenarios.studies.paper import experiment
from scenarios.studies.paper.disturbances import PERTURBATION
from sim.report.common import style

CAPTIONS = {
    3: "Each user's power by iteration, 8 users",
    4: "Sum power and sum rate by iteration, scenario A",
    5: "Sum power by iteration, scenario B",
    6: "Sum rate by iteration, scenario B",
    7: "NMSE by iteration, scenario A",
    8: "Run time at 20 dB",
    9: "32 users become 128 at iteration 10. The iterations to converge are counted from there",
    10: "The perturbation of eq. (28) on a power of 0.1 W",
    11: "The perturbation is added to iterates 2 to 7 of 128 users. The iterations are counted from the start",
}
_NMSE_FLOOR = 1e-32
_LABELS = {"sum_power_w": "Sum power (W)", "sum_rate_mbps": "Sum rate (Mb/s)", "nmse": f"NMSE (floor {_NMSE_FLOOR:g})"}
_PANEL_INCHES = 3.15
_LEAST_PANEL_INCHES = 1.7
"""A narrower panel has no room for its title and its ticks in type of the usual size."""
_PRINT_DPI = 300


def drawings(data: dict[int, DataFrame], width: float | None) -> dict[str, Callable[[], Figure]]:
    """How to draw each figure that has a table, by its file's stem. `width` is in inches, or None for the usual one."""
    draw = dict.fromkeys((4, 5, 6, 7), _by_iteration) | dict.fromkeys((9, 11), _disturbed)
    draw |= {3: _user_powers, 8: _times, 10: _perturbation}
    return {f"figure{number}": partial(draw[number], table, width) for number, table in data.items()}


def _panels(rows: int, columns: int, width: float | None, height: float, **sharing: Any) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row, each `height` inches high at the usual width.

    The type keeps its size at any `width`. So if the columns do not fit, they become the rows, or else they wrap.
    """
    usual, count = max(_PANEL_INCHES * columns, 5.5), rows * columns
    fitting = max(int((width or usual) / _LEAST_PANEL_INCHES), 1)
    is_turned = rows <= fitting < columns
    across = rows if is_turned else min(columns, fitting)
    height = max(height * min((width or usual) / usual, 1.5), _LEAST_PANEL_INCHES)
    figure, axes = style.grid(-(-count // across), across, width or usual, height, **sharing)
    if width:
        figure.set_dpi(_PRINT_DPI)
    panels = list((axes.T if is_turned else axes).flat)
    for spare in panels[count:]:
        spare.remove()
    return figure, panels[:count]


def _label(panels: list[Axes], y_labels: list[str]) -> None:
    """Label the iterations below each column, and each y axis unless the panel to its left has the same label."""
    places = {
        (spec.rowspan.start, spec.colspan.start): at
        for at, panel in enumerate(panels)
        if (spec := panel.get_subplotspec())
    }
    for (row, column), at in places.items():
        if not column or y_labels[places[row, column - 1]] != y_labels[at]:
            panels[at].set_ylabel(y_labels[at])
        panels[at].xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
        if (row + 1, column) not in places:
            panels[at].set_xlabel("Iteration")
            panels[at].tick_params(labelbottom=True)


def _name(method: str) -> str:
    return style.literal(experiment.title(method), 32)


def _lines_by_method(panel: Axes, data: DataFrame, x: str, y: str) -> None:
    for index, (method, rows) in enumerate(data.groupby("method", sort=False)):
        # The paper's three come as ALM, SQP and mH-NN, and keep the colours that they have in the main job.
        panel.plot(rows[x], rows[y], label=_name(method), **style.marked(2 - index if index < 3 else index))


def _user_powers(data: DataFrame, width: float | None) -> Figure:
    methods = data.groupby("method", sort=False)
    figure, panels = _panels(1, len(methods), width, 3.0, sharey=True)
    for panel, (method, rows) in zip(panels, methods, strict=True):
        for user, own in rows.groupby("user"):
            panel.plot(own["iteration"], to_dbm(own["power_w"].to_numpy()), marker="o", color=style.colour(user))
            panel.axhline(
                to_dbm(own["optimum_w"].iloc[0]), color="black", linestyle=":", linewidth=0.8, label="eq. (6)"
            )
        panel.set_title(_name(method))
    _label(panels, ["Power (dBm)"] * len(panels))
    style.legend(figure)
    return figure


def _by_iteration(data: DataFrame, width: float | None) -> Figure:
    """A row of panels for each target and measure, and a column for each number of users."""
    if "nmse" in data:
        data = data.assign(nmse=data["nmse"].clip(lower=_NMSE_FLOOR))
    shown = [
        (key, f"{users} users, {target_db} dB", own)
        for target_db, rows in data.groupby("target_db")
        for key in _LABELS
        if key in data
        for users, own in rows.groupby("users")
    ]
    figure, panels = _panels(len(shown) // 3, 3, width, 2.5, sharex=True)
    for panel, (key, title, own) in zip(panels, shown, strict=True):
        _lines_by_method(panel, own, "iteration", key)
        panel.set_title(title)
        if key != "sum_rate_mbps":
            style.log_scale(panel)
    _label(panels, [_LABELS[key] for key, _, _ in shown])
    style.legend(figure)
    return figure


def _times(data: DataFrame, width: float | None) -> Figure:
    figure, (panel,) = _panels(1, 1, width, 3.0)
    users = data["users"].unique()
    _lines_by_method(panel, data.assign(time_ms=1e3 * data["time_s"]), "users", "time_ms")
    panel.set_xscale("log")
    style.log_scale(panel)
    panel.xaxis.set_minor_locator(NullLocator())
    panel.set(xlabel="Users", ylabel="Median time (ms)", xticks=users, xticklabels=users)
    style.legend(figure)
    return figure


def _disturbed(data: DataFrame, width: float | None) -> Figure:
    """A row of panels for each preset, and a column for each method."""
    methods, users = data["method"].nunique(), data["user"].nunique()
    figure, panels = _panels(len(experiment.PRESETS), methods, width, 2.7, sharex=True, sharey=True)
    is_narrow = figure.get_figwidth() < _PANEL_INCHES * methods
    for panel, ((preset, method), own) in zip(panels, data.groupby(["preset", "method"], sort=False), strict=True):
        panel.set_prop_cycle(color=colormaps["viridis"](np.linspace(0, 1, users)))
        panel.plot(to_dbm(own.pivot(index="iteration", columns="user", values="power_w").to_numpy()), linewidth=0.5)
        count = own["iterations_to_converge"].iloc[0]
        outcome = "not converged" if np.isnan(count) else f"converged in {count:.0f}"
        panel.set_title(f"{_name(method)}, {'' if is_narrow else 'preset '}{preset}\n{outcome}")
    _label(panels, ["Power (dBm)"] * len(panels))
    lengths = Normalize(*experiment.network("paper", experiment.CLASS_III_DB).network.length_range_km)
    side = "bottom" if is_narrow else "right"
    figure.colorbar(ScalarMappable(lengths), ax=panels, label="Fibre length (km)", location=side, pad=0.02, aspect=40)
    return figure


def _perturbation(data: DataFrame, width: float | None) -> Figure:
    figure, (panel,) = _panels(1, 1, width, 2.6)
    panel.plot(data["iteration"], data["power_w"], label="perturbed power", **style.marked(0))
    panel.axvspan(PERTURBATION.first, PERTURBATION.last, color="grey", alpha=0.15, label="iterations used in Figure 11")
    _label([panel], ["Power (W)"])
    style.legend(figure)
    return figure
