"""Figures 3 to 11."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from models.common.arrays import Floats
from models.common.units import to_dbm
from scenarios.paper.tables import REALISATIONS
from scenarios.paper.trials import METHODS, SCENARIO_A, Case, Cases
from scenarios.scenario import Scenario
from sim.report.plots import style

CAPTIONS = {
    3: "Each user's power by iteration, 8 users",
    4: "Sum power and sum rate by iteration, scenario A",
    5: "Sum power by iteration, scenario B",
    6: "Sum rate by iteration, scenario B",
    7: "NMSE by iteration, scenario A",
    8: "Run time at 20 dB",
    9: "32 users become 128 at epoch 10 (simulated, one iteration in each epoch)",
    10: "The perturbation of eq. (28) on a laser set to 0.1 W (simulated)",
    11: "128 users start under the perturbation (simulated, one iteration in each epoch)",
}
_EPOCH_MS = 2

Measure = tuple[str, Callable[[Case, Floats], float], bool]
"""A label, the value at some powers, and whether its axis is logarithmic."""
_POWER: Measure = ("Sum power (W)", lambda case, power: float(power.sum()), True)
_RATE: Measure = ("Sum rate (Mb/s)", Case.sum_rate_mbps, False)
_NMSE: Measure = ("NMSE (floor 1e-32)", lambda case, power: max(case.nmse(power), 1e-32), True)


def drawings(cases: Cases) -> dict[int, Callable[[], Figure]]:
    small = [[cases[key] for key in SCENARIO_A]]
    large = [[cases[target_db, users] for users in (48, 64, 128)] for target_db in (17, 20, 22)]
    join = {"at_ms": 10 * _EPOCH_MS, "type": "join", "count": 96}
    return {
        3: lambda: _user_powers(cases[20, 8]),
        4: lambda: _by_iteration(small * 2, [_POWER, _RATE]),
        5: lambda: _by_iteration(large, [_POWER] * 3),
        6: lambda: _by_iteration(large, [_RATE] * 3),
        7: lambda: _by_iteration(small, [_NMSE]),
        8: lambda: _times([case for case in cases.values() if case.target_db == 20]),
        9: lambda: _simulated(_scenario(20, {"active": 32}, join)),
        10: _perturbation,
        11: lambda: _simulated(_scenario(15, {}, {"type": "perturbation"})),
    }


def _counted(panel: Axes, label: str) -> None:
    panel.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    panel.set_xlabel(label)


def _user_powers(case: Case) -> Figure:
    figure, axes = style.grid(1, 3, width=9.5, height=3.0, sharey=True)
    for panel, (method, title) in zip(axes[0], METHODS.items(), strict=True):
        for user, powers in enumerate(case.trials(method, 1)[0].history.T):
            panel.plot(to_dbm(powers), marker="o", color=style.colour(user))
            panel.axhline(
                to_dbm(float(case.optimum[user])),
                color="black",
                linestyle=":",
                linewidth=0.8,
                label="eq. (6)",
            )
        panel.set_title(title)
        _counted(panel, "Iteration")
    axes[0, 0].set_ylabel("Power (dBm)")
    style.legend(figure)
    return figure


def _by_iteration(rows: list[list[Case]], measures: list[Measure]) -> Figure:
    figure, axes = style.grid(len(rows), 3, width=9.5, height=2.5, sharex=True)
    for line, cases, (label, measure, logarithmic) in zip(axes, rows, measures, strict=True):
        for panel, case in zip(line, cases, strict=True):
            for index, (method, title) in enumerate(METHODS.items()):
                values = [measure(case, power) for power in case.trials(method, 1)[0].history]
                panel.plot(values, label=title, **style.marked(2 - index))
            panel.set_title(f"{case.users} users, {case.target_db} dB")
            if logarithmic:
                style.log_scale(panel)
        line[0].set_ylabel(label)
    for panel in axes[-1]:
        _counted(panel, "Iteration")
    style.legend(figure)
    return figure


def _times(cases: list[Case]) -> Figure:
    figure, axes = style.grid(1, width=5.5, height=3.0)
    users = [case.users for case in cases]
    for index, (method, title) in enumerate(METHODS.items()):
        times = [1e3 * np.median([trial.time_s for trial in case.trials(method, REALISATIONS)]) for case in cases]
        axes[0, 0].semilogx(users, times, label=title, **style.marked(2 - index))
    style.log_scale(axes[0, 0])
    axes[0, 0].xaxis.set_minor_locator(NullLocator())
    axes[0, 0].set(xlabel="Users", ylabel="Median time (ms)", xticks=users, xticklabels=users)
    style.legend(figure)
    return figure


def _scenario(epochs: int, network: dict[str, Any], event: dict[str, Any]) -> Scenario:
    """Sampled as each epoch ends, when the light of that epoch has all arrived."""
    timing = {"duration_ms": (epochs + 1) * _EPOCH_MS, "epoch_ms": _EPOCH_MS, "sample_ms": _EPOCH_MS}
    return Scenario(preset="paper", network=network, events=[event], **timing)


def _simulated(scenario: Scenario) -> Figure:
    figure, axes = style.grid(1, 3, width=9.5, height=3.0, sharey=True)
    for panel, (method, title) in zip(axes[0], METHODS.items(), strict=True):
        trace = scenario.run(method).trace
        panel.set_prop_cycle(color=colormaps["viridis"](np.linspace(0, 1, trace.onu.size)))
        panel.plot(to_dbm(np.where(trace.active, trace.power_w, np.nan)[1:]), linewidth=0.5)
        panel.set_title(title)
        _counted(panel, "Epoch")
    axes[0, 0].set_ylabel("Power (dBm)")
    figure.colorbar(
        ScalarMappable(Normalize(*scenario.network.length_km)),
        ax=axes[0],
        label="Fibre length (km)",
        pad=0.02,
    )
    return figure


def _perturbation() -> Figure:
    scenario = _scenario(15, {"onus": 1, "start_power_dbm": 20}, {"type": "perturbation", "first": 0, "last": 15})
    figure, axes = style.grid(1, width=5.5, height=2.6)
    axes[0, 0].plot(scenario.run("fixed").trace.power_w[1:, 0], label="emitted power", **style.marked(0))
    axes[0, 0].axvspan(2, 7, color="grey", alpha=0.15, label="epochs that the experiments use")
    axes[0, 0].set_ylabel("Power (W)")
    _counted(axes[0, 0], "n")
    style.legend(figure)
    return figure
