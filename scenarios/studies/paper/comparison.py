"""The paper's experiment, for any solvers on any scenario's network."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from controllers.options import whole
from models.common.errors import InputError
from models.common.notices import notify
from scenarios.loading import load
from scenarios.scenario import Scenario, build_plant
from scenarios.schema.selection import Choices, select_controllers
from scenarios.studies.paper.trials import Case, Trial, build_solver

if TYPE_CHECKING:
    from pandas import DataFrame

CORRECT = 1e-3
"""An end point is correct when every power is this close, relatively, to the optimum."""

Measures = dict[str, float]


def compare_solvers(
    scenario: Scenario | str | Path,
    solvers: Choices,
    users: int | Iterable[int] = (8, 16, 32),
    starts: int = 20,
    *,
    progress: Callable[[str, float], None] | None = None,
) -> DataFrame:
    """Run solvers from the same random starts, under the stopping rule of arXiv:1908.10391.

    The rule is met when an iteration moves the powers by less than 1e-6 W, and no CIR is more than 1e-4 short of its
    target. A solver gets at most 10 iterations. The columns of the result sum up the starts:

    - `iterations`: the most iterations that a start took.
    - `time_s`: the median run time, in seconds.
    - `flops`: the mean number of floating-point operations, or NaN if the solver does not count them.
    - `sum_power_w` and `sum_rate_mbps`: the mean of the final sum power in W, and of the sum rate in Mb/s.
    - `feasibility`: the most by which a final CIR is short of its target, eq. (25).
    - `nmse`: the mean of the final powers' normalised mean square error, eq. (26).
    - `nmse_mean`: the same error, averaged over the iterations too.
    - `robustness`: the percentage of starts that met the stopping rule.
    - `correct`: the percentage of starts that ended with every power within 0.1 % of the optimum.

    Args:
        scenario: A `Scenario`, a bundled name or a file. Its network, receiver and controller options are used.
        solvers: `Solver` classes, instances, names or "FILE.py:CLASS". A dictionary gives them names of your own.
        users: The numbers of ONUs to try. A generated network is laid out anew for each. Of a table or graph, the first
            ONUs are taken.
        starts: The number of random starts, which have the seeds 0, 1, 2 and so on.
        progress: A function that is called with a label and the share of the work done, from 0 to 1.

    Returns:
        A pandas table with a row for each `solver` and number of `users`, and the columns listed above.

    Raises:
        InputError: If a controller is not a solver, or a network is infeasible or has too few ONUs.
    """
    from pandas import DataFrame
    from threadpoolctl import threadpool_limits

    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    specs = select_controllers(solvers, scenario.controller, scenario.controllers)
    built = {spec.name: build_solver(spec) for spec in specs}
    cases = _cases(scenario, users)
    whole("starts", starts, 1)
    measured: dict[tuple[Case, str], list[Measures]] = {pair: [] for pair in product(cases, built)}
    for solver in built.values():
        cases[0].trial(solver, 0)  # Not timed, since a first call may import a library.
    with threadpool_limits(1):
        # The solvers take turns, so that a slow spell of the computer does not fall on one of them.
        for seed in range(starts):
            for (case, name), each in measured.items():
                each.append(_measure(case, case.trial(built[name], seed)))
            if progress:
                progress(f"random start {seed + 1} of {starts}", (seed + 1) / starts)
    return DataFrame(
        {"solver": name, "users": case.users} | _summarise(each) for (case, name), each in measured.items()
    )


def _cases(scenario: Scenario, users: int | Iterable[int]) -> list[Case]:
    sizes = list(dict.fromkeys(whole("users", size, 1) for size in (users if isinstance(users, Iterable) else [users])))
    if not sizes:
        raise InputError("users is empty; give at least one number of users")
    if scenario.network.generated:
        cases = [Case(build_plant(scenario.with_values({"network.onus": size}))) for size in sizes]
    else:
        plant = build_plant(scenario)
        if max(sizes) > plant.size:
            raise InputError(f"users asks for {max(sizes)}, but the plant has {plant.size} ONUs")
        cases = [Case(plant, size) for size in sizes]
    notify(notice for case in cases for notice in case.plant.notices)
    return cases


def _measure(case: Case, trial: Trial) -> Measures:
    end = trial.history[-1]
    return {
        "iterations": trial.iterations,
        "time_s": trial.time_s,
        "flops": np.nan if trial.flops is None else trial.flops,
        "sum_power_w": end.sum(),
        "feasibility": case.feasibility(end),
        "nmse": case.nmse(end),
        "robustness": 100.0 * trial.converged,
        "correct": 100.0 * (case.largest_error(end) <= CORRECT),
        "nmse_mean": float(np.mean([case.nmse(power) for power in trial.history[1:]])),
        "sum_rate_mbps": case.sum_rate_mbps(end),
    }


def _summarise(trials: list[Measures]) -> Measures:
    values = {key: [trial[key] for trial in trials] for key in trials[0]}
    return {key: float(np.mean(each)) for key, each in values.items()} | {
        "iterations": max(values["iterations"]),
        "time_s": float(np.median(values["time_s"])),
        "feasibility": max(values["feasibility"]),
    }
