"""The paper's tables as the page and the terminal show them, with no more digits than a number has."""

from collections.abc import Iterator, Mapping
from textwrap import fill
from typing import Any

from pandas import DataFrame, concat, isna

from scenarios.studies.paper.experiment import Methods, title
from sim.report.common.blocks import Table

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
_PRESETS = {"paper": "The paper's network (little interference)", "loaded": "The loaded network (a harder test)"}


def parameters(table: DataFrame) -> Table:
    rows = [[*row[:-1], fill(row[-1], 60)] for row in table.to_numpy().tolist()]
    return Table("Table 1, parameters", ["Parameter", "Paper", "Ours", "Why they differ"], rows, 4)


def measured(name: str, preset: str, table: DataFrame) -> Table:
    published = {f"paper_{key}" for key in table}
    keys = [key for key in table if key not in published]
    rows = [[_cell(row, key) for key in keys] for row in table.to_dict("records")]
    name += ": ours [the paper's]" if preset == "paper" else f", on the {preset} network"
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


def overview(tables: Mapping[tuple[str, str], DataFrame], methods: Methods) -> Table:
    """A column for each solver. `tables` holds the measured tables by preset and name."""
    names = (*_PAPERS_THREE, *methods.added)
    lines = [[label, value, *[""] * (len(names) - 1)] for label, value in _agreement(tables)]
    for preset, heading in _PRESETS.items():
        lines.append([heading, *[""] * len(names)])
        join, perturbed = (part for _, part in tables[preset, "convergence"].groupby("disturbance"))
        robustness = tables[preset, "table4"]
        for label, table, key, worst in (
            ("Most iterations, of the 10 allowed", _results(tables, preset), "iterations", "max"),
            ("Most iterations after the join", join, "most_iterations", "max"),
            ("Most iterations under the perturbation", perturbed, "most_iterations", "max"),
            ("Stopping rule met, at least (%)", robustness, "robustness_percent", "min"),
            ("Ended at the optimum, at least (%)", robustness, "correct_percent", "min"),
        ):
            by_method = table.groupby("method")[table.columns.intersection([key, f"paper_{key}"])].agg(worst)
            lines.append([f"  {label}", *(_count(by_method.loc[name].to_dict(), key) for name in names)])
    return Table("Against arXiv:1908.10391: ours [the paper's]", ["Measure", *map(title, names)], lines)


def _results(tables: Mapping[tuple[str, str], DataFrame], preset: str) -> DataFrame:
    return concat([tables[preset, "table2"], tables[preset, "table3"]])


def _agreement(tables: Mapping[tuple[str, str], DataFrame]) -> Iterator[tuple[str, str]]:
    """How near mH-NN's rates and powers come to the paper's."""
    own = _results(tables, "paper").query("method == 'mhnn'").set_index("users")
    power, rate = (own[key] / own[f"paper_{key}"] for key in ("sum_power_w", "sum_rate_mbps"))
    yield "Sum rate, largest gap (%)", f"{100 * (rate - 1).abs().max():.3g}"
    yield "Sum power from 32 users up, largest gap (%)", f"{100 * (power[power.index >= 32] - 1).abs().max():.3g}"
    for users, ratio in power[power.index < 32].items():
        yield f"Sum power of {users} users, times the paper's", f"{ratio:.3g}"


def _count(values: Mapping[str, float], key: str) -> str:
    ours, printed = "not converged" if isna(values[key]) else f"{values[key]:.3g}", values.get(f"paper_{key}")
    return ours if printed is None or isna(printed) else f"{ours} [{printed:g}]"
