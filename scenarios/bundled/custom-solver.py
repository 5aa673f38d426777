"""A solver of your own, with a scenario that runs it. Copy it and make it yours.

With the copy saved as mine.py:

    ocdma-sim solve problem.json --method mine.py:Jacobi             one problem, with no clock
    ocdma-sim paper --method mine.py:Jacobi                          beside the paper's solvers
    ocdma-sim run mine.py --controller mine.py:Jacobi --controller mhnn    as the controller of a network
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controllers import Solver
from models import Problem
from scenarios import Scenario


class Jacobi(Solver):
    """Move every user towards the power that would just meet its target if the others stood still."""

    flops: float

    # Options arrive here, as in mine.py:Jacobi:relaxation=0.8. There is no need to call super().
    def __init__(self, relaxation: float = 1.0) -> None:
        self.relaxation = relaxation

    # Called before each solve and each run. Leave `flops` out if you do not count them.
    def reset(self) -> None:
        self.flops = 0.0

    # One outer iteration, and the only method required. What it returns is clipped to p_min and p_max.
    def iterate(self, problem: Problem, power: NDArray[np.float64]) -> ArrayLike:
        change = self.relaxation * (problem.required(power) - power)  # `required` works on any receiver
        self.flops += problem.required_flops + 3 * problem.size
        self.log(largest_change_w=np.abs(change).max())  # into solution.logs, and solution.plot()
        return power + change


# Every solver takes `iterations_per_epoch`, and `log`, which puts what it logs into the run's report.
scenario = Scenario(
    description="A solver of your own, to copy. It controls 8 ONUs, and then 32.",
    duration_ms=80,
    network={"onus": 32, "active": 8},
    controller={"name": Jacobi, "iterations_per_epoch": 3, "log": True},
    events=[{"at_ms": 40, "type": "join", "count": 24}],
)
