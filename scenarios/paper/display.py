"""The paper's tables as the page and the terminal show them, with no more digits than a number has."""

from collections.abc import Mapping
from textwrap import fill
from typing import Any

from pandas import DataFrame, concat, isna

from scenarios.paper.experiment import Methods, title
from sim.report.tables import Table

_HEADINGS = {
    "target_db": "Target (dB)",
    "users": "Users",
    "disturbance": "Disturbance",
    "method": "Method",
    "time_s": "Time (s)",
    "sum_power_w": "Sum power (W)",
    "iterations": "Iterations",
    "feasibility": "Feasibility",
    "flops": "FLOPs",
    "nmse": "Final NMSE",
    "nmse_mean": "NMSE, mean over iterations",
    "sum_rate_mbps": "Sum rate (Mb/s)",
    "robustness_percent": "Stopping rule met (%)",
    "correct_percent": "Every power within 0.1 % of the optimum (%)",
    "fewest_iterations": "Fewest iterations",
    "most_iterations": "Most iterations",
    "relative_gap": "mH-NN largest relative gap to eq. (6)",
}
_PER_METHOD = {"_power_mw": "sum power (mW)", "_feasibility": "feasibility", "_relative_gap": "largest relative gap"}
_LABELS = ("target_db", "users", "disturbance", "method")
_ROUND_OFF = {"feasibility": 1e-12, "relative_gap": 1e-12, "nmse": 1e-24, "nmse_mean": 1e-24}
"""Below these, a value differs from processor to processor."""
_PAPERS_THREE = ("mhnn", "sqp", "alm")


def parameters(table: DataFrame) -> Table:
    rows = [[*row[:-1], fill(row[-1], 60)] for row in table.to_numpy().tolist()]
    return Table("Table 1, parameters", ["Parameter", "Paper", "Ours", "Why they differ"], rows, 4)


def measured(name: str, preset: str, table: DataFrame) -> Table:
    published = {f"paper_{key}" for key in table}
    keys = [key for key in table if key not in published]
    rows = [[_cell(row, key) for key in keys] for row in table.to_dict("records")]
    name += ": ours [the paper's]" if preset == "paper" else f", on the preset {preset}"
    return Table(name, [_heading(key) for key in keys], rows, sum(key in _LABELS for key in keys))


def _heading(key: str) -> str:
    if key in _HEADINGS:
        return _HEADINGS[key]
    ending = next(ending for ending in _PER_METHOD if key.endswith(ending))
    method = key.removesuffix(ending)
    return f"{'Eq. (6)' if method == 'eq6' else title(method)} {_PER_METHOD[ending]}"


def _cell(row: Mapping[str, Any], key: str) -> str:
    value, printed = row[key], row.get(f"paper_{key}")
    if key in _LABELS:
        return title(str(value))
    if key.endswith(("_w", "_mw", "_mbps")):
        form = ".5g"
    else:
        form = ".3g" if key.endswith(("iterations", "_percent")) else ".2g"
    floor = next((floor for ending, floor in _ROUND_OFF.items() if key.endswith(ending)), 0.0)
    ours = f"< {floor:g}" if value < floor else format(value, form)
    if isna(value):
        ours = "-"
    return ours if isna(printed) else f"{ours}\n[{printed:{form}}]"


def overview(tables: Mapping[str, DataFrame], methods: Methods) -> Table:
    """How near the `paper` preset comes to the paper. `tables` holds that preset's, by the names of their files."""
    rows = concat([tables["table2"], tables["table3"]])
    own = rows[rows["method"] == "mhnn"]
    power = own["sum_power_w"] / own["paper_sum_power_w"]
    rate_gap = (own["sum_rate_mbps"] / own["paper_sum_rate_mbps"] - 1).abs().max()
    lines = [
        ["Sum rate, largest gap to the mH-NN rows", f"{100 * rate_gap:.3g} %", ""],
        ["Sum power, largest gap from 32 users up", f"{100 * (power[own['users'] >= 32] - 1).abs().max():.3g} %", ""],
        ["Sum power over the paper's at 8 and 16 users", ", ".join(f"{x:.3g}" for x in power[own["users"] < 32]), ""],
    ]
    join, perturbed = (part for _, part in tables["convergence"].groupby("disturbance"))
    for label, table, key, worst in (
        ("Most iterations from a random start", rows, "iterations", "max"),
        ("Most iterations after the join", join, "most_iterations", "max"),
        ("Most iterations under the perturbation", perturbed, "most_iterations", "max"),
        ("Least robustness (%)", tables["table4"], "robustness_percent", "min"),
    ):
        by_method = table.groupby("method")[[key, f"paper_{key}"]].agg(worst)
        ours = _counts(by_method[key], (*_PAPERS_THREE, *methods.added))
        lines.append([label, ours, _counts(by_method[f"paper_{key}"], _PAPERS_THREE)])
    order = ", ".join(map(title, (*_PAPERS_THREE, *methods.added)))
    return Table(
        f"Against arXiv:1908.10391, on the preset paper (counts for {order})", ["Measure", "Ours", "Paper"], lines
    )


def _counts(values: Mapping[str, float], names: tuple[str, ...]) -> str:
    return ", ".join("not converged" if isna(values[name]) else f"{values[name]:g}" for name in names)
