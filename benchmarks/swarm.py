"""How close particle swarm optimisation comes to the optimum. Run as a program, it searches for PSO's defaults."""

from collections.abc import Iterator
from statistics import median
from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from benchmarks.harness import Line
from benchmarks.physical import behind
from controllers import solve
from controllers.solvers.pso import ParticleSwarm
from models.common.arrays import Floats
from models.common.units import to_db
from models.problem.optimum import optimum
from models.problem.problem import Problem
from models.receivers import BUILT_IN
from scenarios import Scenario
from scenarios.scenario import build_plant

_EVALUATIONS = 1000  # In each outer iteration, however many particles share them.
_RANGES = {
    "particles": (4, 100),
    "inertia": (0.05, 0.95),
    "cognitive": (0.3, 3.0),
    "social": (0.3, 3.0),
    "max_speed_db": (0.1, 30.0),
    "penalty_step": (1.02, 3.0),
    "restart": (1e-3, 1.0),
}


def _star(receiver: str, users: int) -> Problem:
    return behind(BUILT_IN[receiver](), build_plant(Scenario(network={"onus": users}))).problem()


def _error_db(problem: Problem, swarm: ParticleSwarm, seed: int, iterations: int) -> float:
    """The RMS over the users of the power's distance from the optimum."""
    power, best = solve(problem, swarm, seed, max_iterations=iterations).power, optimum(problem)
    assert power is not None and best is not None
    return float(np.sqrt(np.mean(to_db(power / best) ** 2)))


def accuracy() -> Iterator[Line]:
    """On seeds that the search did not see."""
    for receiver in BUILT_IN:
        for users in (4, 8, 16, 32, 64, 128):
            problem = _star(receiver, users)
            errors = [_error_db(problem, ParticleSwarm(), seed, 100) for seed in range(100, 105)]
            measured = f"{median(errors):.2g} dB ({min(errors):.2g} to {max(errors):.2g})"
            yield Line(f"PSO, {receiver}, K = {users}, RMS error of the powers, median of 5 seeds", measured)


def tune() -> dict[str, Any]:
    """Differential evolution of the options' logarithms. Errors below 0.01 dB count as equal."""
    problems = [_star(receiver, users) for receiver in BUILT_IN for users in (16, 48, 96)]

    def options(logarithms: Floats) -> dict[str, Any]:
        chosen = {name: float(f"{value:.2g}") for name, value in zip(_RANGES, np.exp(logarithms), strict=True)}
        particles = round(chosen["particles"])
        return chosen | {"particles": particles, "generations": _EVALUATIONS // particles}

    def loss(logarithms: Floats) -> float:
        swarm = ParticleSwarm(**options(logarithms))
        errors = [_error_db(problem, swarm, seed, 30) for seed, problem in enumerate(problems)]
        print(options(logarithms), np.round(errors, 3), flush=True)
        return float(np.log(np.add(errors, 0.01)).mean())

    constriction = np.log([25, 0.73, 1.5, 1.5, 3.0, 1.3, 0.03])
    bounds = np.log(list(_RANGES.values()))
    return options(differential_evolution(loss, bounds, x0=constriction, popsize=3, maxiter=7, polish=False, rng=0).x)


if __name__ == "__main__":
    print(tune())
