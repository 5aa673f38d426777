"""Tables 2 to 5, with the paper's value beside ours."""

from typing import Any

import numpy as np

from scenarios.paper import published
from scenarios.paper.trials import METHODS, SCENARIO_A, SCENARIO_B, SOLVERS, Case, Cases
from sim.report.tables import Table

REALISATIONS = 20
ROBUSTNESS_REALISATIONS = 100
_CORRECT = 1e-3

Rows = list[dict[str, Any]]

_HEADINGS = {
    "target_db": "Target (dB)",
    "users": "Users",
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
    "most_iterations": "Most iterations",
    "mhnn_power_mw": "mH-NN sum power (mW)",
    "mhnn_feasibility": "mH-NN feasibility",
    "eq6_power_mw": "Eq. (6) sum power (mW)",
    "eq6_feasibility": "Eq. (6) feasibility",
    "relative_gap": "Largest relative gap between their powers",
}
_TITLES = {
    2: "scenario A",
    3: "scenario B, classes I to III",
    4: "robustness at 22 dB",
    5: "mH-NN against eq. (6)",
}


def measure(cases: Cases) -> dict[int, Rows]:
    """Each table's rows by its number. Keys that start with `paper_` hold the published values."""
    class_three = [case for (target_db, _), case in cases.items() if target_db == 22]
    return {
        2: [_results(cases[key], method) for key in SCENARIO_A if key in cases for method in SOLVERS],
        3: [_results(cases[key], method) for key in SCENARIO_B for method in SOLVERS],
        4: [_robustness(case, method) for case in class_three for method in SOLVERS],
        5: [_inversion(case) for case in class_three],
    }


def _beside(case: Case, keys: tuple[str, ...], values: tuple[float, ...] | None) -> dict[str, float]:
    if case.preset != "paper" or values is None:
        return {}
    return {f"paper_{key}": value for key, value in zip(keys, values, strict=True)}


def _results(case: Case, method: str) -> dict[str, Any]:
    trials = case.trials(method, REALISATIONS)
    ends = [trial.history[-1] for trial in trials]
    return {
        "target_db": case.target_db,
        "users": case.users,
        "method": method,
        "time_s": np.median([trial.time_s for trial in trials]),
        "sum_power_w": np.mean([power.sum() for power in ends]),
        "iterations": max(trial.iterations for trial in trials),
        "feasibility": max(map(case.feasibility, ends)),
        "flops": np.mean([trial.flops for trial in trials]),
        "nmse": np.mean([case.nmse(power) for power in ends]),
        "nmse_mean": np.mean([np.mean([case.nmse(power) for power in trial.history[1:]]) for trial in trials]),
        "sum_rate_mbps": np.mean([case.sum_rate_mbps(power) for power in ends]),
    } | _beside(case, published.COLUMNS, published.RESULTS.get((case.target_db, case.users, method)))


def _robustness(case: Case, method: str) -> dict[str, Any]:
    """Eq. (27), and how often the point that it accepts is right."""
    trials, printed = case.trials(method, ROBUSTNESS_REALISATIONS), published.ROBUSTNESS.get(method)
    errors = np.array([np.abs(trial.history[-1] / case.optimum - 1).max() for trial in trials])
    return {
        "users": case.users,
        "method": method,
        "robustness_percent": 100 * np.mean([trial.converged for trial in trials]),
        "correct_percent": 100 * np.mean(errors <= _CORRECT),
        "most_iterations": max(trial.iterations for trial in trials),
    } | _beside(case, ("robustness_percent",), (printed[case.users],) if printed else None)


def _inversion(case: Case) -> dict[str, Any]:
    power = case.trials("mhnn", 1)[0].history[-1]
    ours = {
        "mhnn_power_mw": 1e3 * power.sum(),
        "mhnn_feasibility": case.feasibility(power),
        "eq6_power_mw": 1e3 * case.optimum.sum(),
        "eq6_feasibility": case.feasibility(case.optimum),
    }
    gap = {"relative_gap": np.abs(power / case.optimum - 1).max()}
    return {"users": case.users} | ours | gap | _beside(case, tuple(ours), published.INVERSION[case.users])


def for_page(number: int, preset: str, rows: Rows) -> Table:
    keys = [key for key in _HEADINGS if key in rows[0]]

    def cell(row: dict[str, Any], key: str) -> str:
        if key == "method":
            return METHODS.get(row[key], "mhnn-printed")
        form = ".5g" if key.startswith("sum_") or key.endswith("_mw") else ".3g"
        return format(row[key], form) + (f"\n[{row[f'paper_{key}']:{form}}]" if f"paper_{key}" in row else "")

    title = f"Table {number}, {_TITLES[number]}" + (": ours [the paper's]" if preset == "paper" else f", on {preset}")
    labels = sum(key in ("target_db", "users", "method") for key in keys)
    return Table(title, [_HEADINGS[key] for key in keys], [[cell(row, key) for key in keys] for row in rows], labels)


def overview(tables: dict[int, Rows]) -> Table:
    """How near the `paper` preset comes to the paper."""
    rows = tables[2] + tables[3]
    own = [row for row in rows if row["method"] == "mhnn"]

    def gap(key: str, chosen: Rows) -> str:
        return f"{100 * max(abs(row[key] / row[f'paper_{key}'] - 1) for row in chosen):.3g} %"

    def each(pick: Any, key: str, source: Rows) -> str:
        return ", ".join(
            f"{pick(row[key] for row in source if row['method'] == method):g}" for method in ("mhnn", "sqp", "alm")
        )

    small = ", ".join(f"{row['sum_power_w'] / row['paper_sum_power_w']:.3g}" for row in own if row["users"] < 32)
    lines = [
        ["Sum rate, largest gap to the mH-NN rows", gap("sum_rate_mbps", own), ""],
        [
            "Sum power, largest gap from 32 users up",
            gap("sum_power_w", [row for row in own if row["users"] >= 32]),
            "",
        ],
        ["Sum power over the paper's at 8 and 16 users", small, ""],
        [
            "Most iterations of mH-NN, SQP, ALM",
            each(max, "iterations", rows),
            each(max, "paper_iterations", rows),
        ],
        [
            "Least robustness of mH-NN, SQP, ALM (%)",
            *(each(min, f"{who}robustness_percent", tables[4]) for who in ("", "paper_")),
        ],
    ]
    return Table("Against arXiv:1908.10391", ["Measure", "Ours", "Paper"], lines)
