"""The numbers in Figures 3 to 11. Each figure is drawn from its table alone, and that table is saved as CSV."""

from collections.abc import Callable, Iterable, Mapping
from itertools import product

import numpy as np
from pandas import DataFrame, concat

from controllers.solvers.base import Solver
from models.common.arrays import Floats
from scenarios.studies.paper import disturbances, experiment
from scenarios.studies.paper.experiment import CLASS_III_DB, SCENARIO_A_DB, Methods
from scenarios.studies.paper.trials import Case

_NOMINAL_W = 0.1


def measure(methods: Methods, tables: Mapping[str, DataFrame]) -> dict[int, DataFrame]:
    """Each figure's table, by the figure's number. `tables` are the `paper` preset's. Single runs use seed 0."""
    small = _by_iteration(methods, [SCENARIO_A_DB], experiment.SCENARIO_A_USERS)
    large = _by_iteration(methods, experiment.SCENARIO_B_DB, experiment.SCENARIO_B_USERS)
    keys = ["target_db", "users", "method", "iteration"]
    return {
        3: _smallest_network(methods),
        4: small[[*keys, "sum_power_w", "sum_rate_mbps"]],
        5: large[[*keys, "sum_power_w"]],
        6: large[[*keys, "sum_rate_mbps"]],
        7: small[[*keys, "nmse"]],
        8: _times(methods, concat([tables["table2"], tables["table3"]])),
        9: _disturbed(methods, disturbances.after_join),
        10: _perturbation(),
        11: _disturbed(methods, disturbances.under_perturbation),
    }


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
    return DataFrame(
        rows, columns=["target_db", "users", "method", "iteration", "sum_power_w", "sum_rate_mbps", "nmse"]
    )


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
