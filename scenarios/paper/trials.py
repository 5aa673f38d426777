"""One solver on one of the paper's networks, under the paper's stopping rule."""

from collections.abc import Callable
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from controllers import AugmentedLagrangian, ModifiedHopfield, SequentialQuadratic
from controllers.solver_run import SolverRun
from controllers.solvers.base import Solver
from controllers.solvers.mhnn import PrintedHopfield
from controllers.solving import random_start
from models.common.arrays import Floats
from scenarios.scenario import Scenario, build_plant

PLAIN = "mhnn-plain"
SOLVERS: dict[str, Callable[[], Solver]] = {
    "alm": AugmentedLagrangian,
    "sqp": SequentialQuadratic,
    "mhnn": ModifiedHopfield,
    PLAIN: PrintedHopfield,
}
METHODS = {"alm": "ALM", "sqp": "SQP", "mhnn": "mH-NN"}

SCENARIO_A = [(20, users) for users in (8, 16, 32)]
SCENARIO_B = [(target_db, users) for target_db in (17, 20, 22) for users in (48, 64, 128)]

# Table 1 of the paper.
_MOST_ITERATIONS = 10
_FEASIBLE = 1e-4
_STATIONARY_W = 1e-6


@dataclass(frozen=True, eq=False)
class Trial:
    history: Floats
    """A row for the start and for each iterate."""
    converged: bool
    time_s: float
    flops: float | None

    @property
    def iterations(self) -> int:
        return len(self.history) - 1


class Case:
    """A network, with eq. (6) solved by dense matrix inversion as the reference."""

    def __init__(self, preset: str, target_db: int, users: int) -> None:
        self.preset, self.target_db, self.users = preset, target_db, users
        self._plant = build_plant(Scenario(preset=preset, network={"onus": users, "target_db": target_db}))
        self._problem = problem = self._plant.problem()
        self.optimum: Floats = np.linalg.solve(np.eye(users) - problem.coupling.to_array(), problem.alone).astype(float)
        self._trials: dict[tuple[str, int], Trial] = {}

    def trials(self, method: str, count: int) -> list[Trial]:
        """From the random starts of seeds 0 to count − 1."""
        for seed in range(count):
            if (method, seed) not in self._trials:
                self._trials[method, seed] = self._run(SOLVERS[method](), seed)
        return [self._trials[method, seed] for seed in range(count)]

    def _run(self, solver: Solver, seed: int) -> Trial:
        history, converged = [random_start(self._problem, seed)], False
        began = perf_counter()
        with SolverRun(solver, self._problem, seed) as run:
            while not converged and len(history) <= _MOST_ITERATIONS:
                history.append(power := run.advance(history[-1]))
                moved = float(np.linalg.norm(power - history[-2]))  # eq. (24)
                converged = moved < _STATIONARY_W and self.feasibility(power) <= _FEASIBLE
        return Trial(np.array(history), converged, perf_counter() - began, solver.flops)

    def feasibility(self, power: Floats) -> float:
        """Eq. (25), with the positive part."""
        return float((self._problem.target - self._problem.channel.cir(power)).max(initial=0.0))

    def nmse(self, power: Floats) -> float:
        """Eq. (26)."""
        return float(((power - self.optimum) ** 2).sum() / (self.optimum**2).sum())

    def sum_rate_mbps(self, power: Floats) -> float:
        front_end = self._plant.front_end
        return float(front_end.rate(front_end.snir(self._plant.gain * power)).sum() / 1e6)


Cases = dict[tuple[int, int], Case]
"""By target in dB and number of users."""
