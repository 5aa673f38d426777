"""The numbers in Figures 3 to 11. Each figure is drawn from its table alone, and that table is saved as CSV."""

from collections.abc import Callable, Iterable
from itertools import product

import numpy as np
from pandas import DataFrame, concat

from controllers.solvers.base import Solver
from models.common.arrays import Floats
from scenarios.studies.paper import disturbances, experiment, tables
from scenarios.studies.paper.experiment import CLASS_III_DB, SCENARIO_A_DB, Methods
from scenarios.studies.paper.trials import Case

_NOMINAL_W = 0.1
_KEYS = ["target_db", "users", "method", "iteration"]


def measure(number: int, methods: Methods, results: DataFrame | None = None) -> DataFrame:
    """One figure's table. Single runs use seed 0.

    Figure 8 takes its times from `results`, which are Tables 2 and 3. Without those, it measures what it needs.
    """

    def scenario_a(*columns: str) -> DataFrame:
        return _by_iteration(methods, [SCENARIO_A_DB], experiment.SCENARIO_A_USERS)[[*_KEYS, *columns]]

    def scenario_b(column: str) -> DataFrame:
        return _by_iteration(methods, experiment.SCENARIO_B_DB, experiment.SCENARIO_B_USERS)[[*_KEYS, column]]

    return {
        3: lambda: _smallest_network(methods),
        4: lambda: scenario_a("sum_power_w", "sum_rate_mbps"),
        5: lambda: scenario_b("sum_power_w"),
        6: lambda: scenario_b("sum_rate_mbps"),
        7: lambda: scenario_a("nmse"),
        8: lambda: _times(methods, tables.at_twenty_db(methods) if results is None else results),
        9: lambda: _disturbed(methods, disturbances.after_join),
        10: _perturbation,
        11: lambda: _disturbed(methods, disturbances.under_perturbation),
    }[number]()


def _user_powers(case: Case, method: str, history: Floats) -> DataFrame:
    iteration, user = np.indices(history.shape).reshape(2, -1)
    columns = {"method": method, "iteration": iteration, "user": user, "power_w": history.ravel()}
    return DataFrame(columns | {"optimum_w": case.optimum[user]}).dropna()


def _smallest_network(methods: Methods) -> DataFrame:
    case = experiment.case("paper", SCENARIO_A_DB, experiment.SCENARIO_A_USERS[0])
    return concat(_user_powers(case, name, case.trial(solver, 0).history) for name, solver in methods.drawn.items())


def _by_iteration(methods: Methods, targets_db: Iterable[int], sizes: Iterable[int]) -> DataFrame:
    rows = []
    for target_db, users in product(targets_db, sizes):
        case = experiment.case("paper", target_db, users)
        for name, solver in methods.drawn.items():
            for n, power in enumerate(case.trial(solver, 0).history):
                rows.append((target_db, users, name, n, power.sum(), case.sum_rate_mbps(power), case.nmse(power)))
    return DataFrame(rows, columns=[*_KEYS, "sum_power_w", "sum_rate_mbps", "nmse"])


def _times(methods: Methods, results: DataFrame) -> DataFrame:
    shown = (results["target_db"] == SCENARIO_A_DB) & results["method"].isin(methods.drawn)
    return results.loc[shown, ["users", "method", "time_s"]]


def _disturbed(methods: Methods, trial: Callable[[Solver, Case, int], disturbances.Recovery]) -> DataFrame:
    parts = []
    for preset in experiment.PRESETS:
        case = experiment.case(preset, CLASS_III_DB)
        for name, solver in methods.drawn.items():
            recovery = trial(solver, case, 0)
            part = _user_powers(case, name, recovery.history).drop(columns="optimum_w")
            part.insert(0, "preset", preset)
            parts.append(part.assign(iterations_to_converge=recovery.iterations or np.nan))
    return concat(parts)


def _perturbation() -> DataFrame:
    iterations = range(disturbances.PERTURBED_ITERATIONS + 1)
    unending = disturbances.PERTURBATION.model_copy(update={"first": 0, "last": iterations[-1]})
    return DataFrame({"iteration": iterations, "power_w": [_NOMINAL_W + unending.watts(n) for n in iterations]})
