"""Drawing Figures 3 to 11 from the tables of figure_data.py."""

from collections.abc import Callable
from functools import partial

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


def drawings(data: dict[int, DataFrame]) -> dict[int, Callable[[], Figure]]:
    draw = dict.fromkeys((4, 5, 6, 7), _by_iteration) | dict.fromkeys((9, 11), _disturbed)
    draw |= {3: _user_powers, 8: _times, 10: _perturbation}
    return {number: partial(draw[number], data[number]) for number in CAPTIONS}


def _count_iterations(panel: Axes) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    panel.set_xlabel("Iteration")


def _name(method: str) -> str:
    return style.literal(experiment.title(method), 32)


def _lines_by_method(panel: Axes, data: DataFrame, x: str, y: str) -> None:
    for index, (method, rows) in enumerate(data.groupby("method", sort=False)):
        # The paper's three come as ALM, SQP and mH-NN, and keep the colours that they have in the main job.
        panel.plot(rows[x], rows[y], label=_name(method), **style.marked(2 - index if index < 3 else index))


def _user_powers(data: DataFrame) -> Figure:
    methods = data.groupby("method", sort=False)
    figure, axes = style.grid(1, len(methods), width=_PANEL_INCHES * len(methods), height=3.0, sharey=True)
    for panel, (method, rows) in zip(axes[0], methods, strict=True):
        for user, own in rows.groupby("user"):
            panel.plot(own["iteration"], to_dbm(own["power_w"].to_numpy()), marker="o", color=style.colour(user))
            panel.axhline(
                to_dbm(own["optimum_w"].iloc[0]), color="black", linestyle=":", linewidth=0.8, label="eq. (6)"
            )
        panel.set_title(_name(method))
        _count_iterations(panel)
    axes[0, 0].set_ylabel("Power (dBm)")
    style.legend(figure)
    return figure


def _by_iteration(data: DataFrame) -> Figure:
    """A row of panels for each target and measure, and a column for each number of users."""
    if "nmse" in data:
        data = data.assign(nmse=data["nmse"].clip(lower=_NMSE_FLOOR))
    lines = [(key, target_db, rows) for target_db, rows in data.groupby("target_db") for key in _LABELS if key in data]
    figure, axes = style.grid(len(lines), 3, width=3 * _PANEL_INCHES, height=2.5, sharex=True)
    for panels, (key, target_db, rows) in zip(axes, lines, strict=True):
        for panel, (users, own) in zip(panels, rows.groupby("users"), strict=True):
            _lines_by_method(panel, own, "iteration", key)
            panel.set_title(f"{users} users, {target_db} dB")
            if key != "sum_rate_mbps":
                style.log_scale(panel)
        panels[0].set_ylabel(_LABELS[key])
    for panel in axes[-1]:
        _count_iterations(panel)
    style.legend(figure)
    return figure


def _times(data: DataFrame) -> Figure:
    figure, axes = style.grid(1, width=5.5, height=3.0)
    panel, users = axes[0, 0], data["users"].unique()
    _lines_by_method(panel, data.assign(time_ms=1e3 * data["time_s"]), "users", "time_ms")
    panel.set_xscale("log")
    style.log_scale(panel)
    panel.xaxis.set_minor_locator(NullLocator())
    panel.set(xlabel="Users", ylabel="Median time (ms)", xticks=users, xticklabels=users)
    style.legend(figure)
    return figure


def _disturbed(data: DataFrame) -> Figure:
    """A row of panels for each preset, and a column for each method."""
    methods, users = data["method"].nunique(), data["user"].nunique()
    rows = len(experiment.PRESETS)
    figure, axes = style.grid(rows, methods, width=_PANEL_INCHES * methods, height=2.7, sharex=True, sharey=True)
    for panel, ((preset, method), own) in zip(axes.flat, data.groupby(["preset", "method"], sort=False), strict=True):
        panel.set_prop_cycle(color=colormaps["viridis"](np.linspace(0, 1, users)))
        panel.plot(to_dbm(own.pivot(index="iteration", columns="user", values="power_w").to_numpy()), linewidth=0.5)
        count = own["iterations_to_converge"].iloc[0]
        outcome = "not converged" if np.isnan(count) else f"converged in {count:.0f}"
        panel.set_title(f"{_name(method)}, preset {preset}\n{outcome}")
    for panel in axes[-1]:
        _count_iterations(panel)
    for panel in axes[:, 0]:
        panel.set_ylabel("Power (dBm)")
    lengths = Normalize(*experiment.network("paper", experiment.CLASS_III_DB).network.length_range_km)
    figure.colorbar(ScalarMappable(lengths), ax=axes, label="Fibre length (km)", pad=0.02, aspect=40)
    return figure


def _perturbation(data: DataFrame) -> Figure:
    figure, axes = style.grid(1, width=5.5, height=2.6)
    panel = axes[0, 0]
    panel.plot(data["iteration"], data["power_w"], label="perturbed power", **style.marked(0))
    panel.axvspan(PERTURBATION.first, PERTURBATION.last, color="grey", alpha=0.15, label="iterations used in Figure 11")
    panel.set_ylabel("Power (W)")
    _count_iterations(panel)
    style.legend(figure)
    return figure
