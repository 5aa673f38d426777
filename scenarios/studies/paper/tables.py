"""Measuring Tables 2 to 5 and the iterations to converge. Columns that start with `paper_` are the published ones."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from pandas import DataFrame, concat

from controllers.solvers.base import Solver
from scenarios.studies.paper import disturbances, experiment, published
from scenarios.studies.paper.comparison import compare_solvers
from scenarios.studies.paper.experiment import CLASS_III_DB, SCENARIO_B_USERS, Methods

REALISATIONS = 20
ROBUSTNESS_REALISATIONS = 100

Progress = Callable[[str, float], None]

_RESULTS = ["time_s", "sum_power_w", "iterations", "feasibility", "flops", "nmse", "nmse_mean", "sum_rate_mbps"]
_ROBUSTNESS = {"robustness": "robustness_percent", "correct": "correct_percent", "iterations": "most_iterations"}


def scenario_a(preset: str, methods: Methods, progress: Progress) -> DataFrame:
    """Table 2. Interference needs many users, so `loaded` has only the largest network."""
    users = experiment.SCENARIO_A_USERS if preset == "paper" else experiment.SCENARIO_A_USERS[-1:]
    return _results(preset, experiment.SCENARIO_A_DB, users, methods.tabled, progress)


def scenario_b(preset: str, methods: Methods, progress: Progress) -> DataFrame:
    """Table 3."""
    classes = experiment.SCENARIO_B_DB
    parts = (
        _results(preset, target_db, SCENARIO_B_USERS, methods.tabled, part_of(progress, index, len(classes)))
        for index, target_db in enumerate(classes)
    )
    return concat(parts, ignore_index=True)


def at_twenty_db(methods: Methods) -> DataFrame:
    """The rows of Tables 2 and 3 that Figure 8 draws."""
    users = (*experiment.SCENARIO_A_USERS, *SCENARIO_B_USERS)
    return _results("paper", experiment.SCENARIO_A_DB, users, methods.drawn, lambda label, share: None)


def robustness(preset: str, methods: Methods, progress: Progress) -> DataFrame:
    """Table 4: eq. (27), and how often the point that it accepts is right."""
    scenario = experiment.network(preset, CLASS_III_DB)
    frame = compare_solvers(scenario, methods.tabled, SCENARIO_B_USERS, ROBUSTNESS_REALISATIONS, progress=progress)
    table = frame[["users", "solver", *_ROBUSTNESS]].rename(columns={"solver": "method", **_ROBUSTNESS})
    printed = (published.ROBUSTNESS.get(row.method, {}).get(row.users) for row in table.itertuples())
    return _beside(table, preset, ({"robustness_percent": value} for value in printed))


def inversion(preset: str, methods: Methods, progress: Progress) -> DataFrame:
    """Table 5: mH-NN, and any added solver, against eq. (6) by dense matrix inversion."""
    rows = []
    for users in SCENARIO_B_USERS:
        case = experiment.case(preset, CLASS_III_DB, users)
        inverted = np.linalg.solve(np.eye(users) - case.problem.coupling.to_array(), case.problem.alone).astype(float)
        row: dict[str, float] = {"users": users}
        for name in ("mhnn", *methods.added):
            power = case.trial(methods.tabled[name], 0).history[-1]
            row |= {f"{name}_power_mw": 1e3 * power.sum(), f"{name}_feasibility": case.feasibility(power)}
            row["relative_gap" if name == "mhnn" else f"{name}_relative_gap"] = np.abs(power / inverted - 1).max()
        rows.append(row | {"eq6_power_mw": 1e3 * inverted.sum(), "eq6_feasibility": case.feasibility(inverted)})
        progress(f"{users} users", len(rows) / len(SCENARIO_B_USERS))
    printed = (dict(zip(published.INVERSION_COLUMNS, published.INVERSION[n], strict=True)) for n in SCENARIO_B_USERS)
    return _beside(DataFrame(rows), preset, printed)


def convergence(preset: str, methods: Methods, progress: Progress) -> DataFrame:
    """The iterations to converge after each disturbance. `most_iterations` is NaN if some start did not converge."""
    case, rows = experiment.case(preset, CLASS_III_DB), []
    trials = {"join": disturbances.after_join, "perturbation": disturbances.under_perturbation}
    for disturbance, trial in trials.items():
        for name, solver in methods.drawn.items():
            counts = [count for seed in range(REALISATIONS) if (count := trial(solver, case, seed).iterations)]
            rows.append(
                {
                    "disturbance": disturbance,
                    "method": name,
                    "fewest_iterations": min(counts, default=np.nan),
                    "most_iterations": max(counts) if len(counts) == REALISATIONS else np.nan,
                    "robustness_percent": 100 * len(counts) / REALISATIONS,
                }
            )
            progress(disturbance, len(rows) / (len(trials) * len(methods.drawn)))
    printed = (published.CONVERGENCE[str(row["disturbance"])].get(str(row["method"])) for row in rows)
    return _beside(DataFrame(rows), preset, ({"most_iterations": value} for value in printed))


def part_of(progress: Progress, index: int, parts: int) -> Progress:
    """The progress of one of several equal parts of the work."""
    return lambda label, share: progress(label, (index + share) / parts)


def _results(
    preset: str, target_db: int, users: Iterable[int], solvers: Mapping[str, Solver], progress: Progress
) -> DataFrame:
    frame = compare_solvers(experiment.network(preset, target_db), solvers, users, REALISATIONS, progress=progress)
    table = frame.assign(target_db=target_db, method=frame["solver"])[["target_db", "users", "method", *_RESULTS]]
    printed = (published.RESULTS.get((target_db, row.users, row.method), ()) for row in table.itertuples())
    return _beside(table, preset, (dict(zip(published.COLUMNS, values, strict=False)) for values in printed))


def _beside(table: DataFrame, preset: str, printed: Iterable[Mapping[str, Any]]) -> DataFrame:
    """The table with the paper's values added to each row, if it was measured on the paper's own network."""
    return table.join(DataFrame(list(printed), dtype=float).add_prefix("paper_")) if preset == "paper" else table
