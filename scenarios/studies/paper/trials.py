"""One solver on one network, under the paper's stopping rule."""

from dataclasses import dataclass
from time import perf_counter

import numpy as np

from controllers.solver_run import SolverRun
from controllers.solvers.base import Solver
from controllers.solving import make_solver, not_a_solver, random_start
from models.common.arrays import Floats
from models.common.errors import InputError
from models.plant.plant import Plant
from models.problem.optimum import diagnose, optimum
from scenarios.schema.selection import ControllerSpec

# Table 1 of the paper.
MOST_ITERATIONS = 10
FEASIBLE = 1e-4
STATIONARY_W = 1e-6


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
    """The first `users` ONUs of a plant, or all of them, with their optimum and the paper's measures."""

    def __init__(self, plant: Plant, users: int | None = None) -> None:
        self.plant, self.users = plant, plant.size if users is None else users
        plant.check_codewords(self.users)
        self.problem = plant.problem() if self.users == plant.size else plant.problem().take(np.arange(self.users))
        if (best := optimum(self.problem)) is None:
            raise InputError(f"the network of {self.users} users is infeasible: {diagnose(self.problem)}")
        self.optimum = best

    def trial(self, solver: Solver, seed: int) -> Trial:
        """Iterate from the random start of this seed, until the stopping rule is met or the iterations run out."""
        solver.check_problem(self.problem)
        history, converged = [random_start(self.problem, seed)], False
        began = perf_counter()
        with SolverRun(solver, self.problem, seed) as run:
            while not converged and len(history) <= MOST_ITERATIONS:
                history.append(run.advance(history[-1]))
                converged = self.has_converged(*history[-2:])
        return Trial(np.array(history), converged, perf_counter() - began, run.flops)

    def has_converged(self, previous: Floats, power: Floats) -> bool:
        """The stopping rule: the step ξ of eq. (24) is short, and the point is feasible."""
        return bool(np.linalg.norm(power - previous) < STATIONARY_W) and self.feasibility(power) <= FEASIBLE

    def feasibility(self, power: Floats) -> float:
        """Eq. (25): the most by which any user's CIR is short of its target, or 0 if none is."""
        return float((self.problem.target - self.problem.channel.cir(power)).max(initial=0.0))

    def nmse(self, power: Floats) -> float:
        """Eq. (26): the squared error of the powers, divided by the sum of the squares of the optimum."""
        return float(((power - self.optimum) ** 2).sum() / (self.optimum**2).sum())

    def largest_error(self, power: Floats) -> float:
        """The largest error of any user's power, relative to its optimum."""
        return float(np.abs(power / self.optimum - 1).max())

    def sum_rate_mbps(self, power: Floats) -> float:
        front_end, factor = self.plant.front_end, self.plant.length_factor[: self.users]
        snir = front_end.snir(self.plant.gain[: self.users] * power, factor)
        return float(front_end.rate(snir, factor).sum() / 1e6)


def build_solver(spec: ControllerSpec) -> Solver:
    """The solver that a spec describes. A controller that is not a solver is refused by the name the user gave it."""
    kind = spec.source if isinstance(spec.source, type) else type(spec.source)
    if not issubclass(kind, Solver):
        raise not_a_solver(spec.name)
    return make_solver(spec.source, spec.options)
