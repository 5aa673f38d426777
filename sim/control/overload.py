"""What the OLT does when the targets cannot all be met."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from models.common.arrays import Floats, Ints, Mask
from models.common.settings import Number, Settings
from models.common.units import from_db
from models.problem.optimum import least_backoff, optimum
from models.problem.problem import Problem


class Allocation(NamedTuple):
    power: Floats
    backoff: float
    """The factor by which all targets had to fall: 1 without overload."""


class Overload(Settings):
    policy: Literal["backoff", "priority", "none"] = "backoff"
    headroom_db: Annotated[Number, Field(ge=1e-4, le=30)] = 0.01
    """Added to the least back-off, which would leave a laser at p_max with no room to regulate."""

    def allocate(self, problem: Problem) -> Allocation:
        """The optimum, after a common back-off where that is needed."""
        backoff = 1.0
        while (power := optimum(problem if backoff == 1.0 else problem.backed_off(backoff))) is None:
            backoff = (least_backoff(problem) if backoff == 1.0 else backoff) * from_db(self.headroom_db)
        return Allocation(power, backoff)

    def decide(self, problem: Problem, order: Ints) -> tuple[Ints, float]:
        """The users to serve, in rising order, and their back-off. `order` holds all users, best claim first."""
        if self.policy == "none":
            return np.arange(problem.size), 1.0
        if self.policy == "backoff":
            return np.arange(problem.size), self.allocate(problem).backoff
        return np.sort(_admit(problem, order[:0], order)), 1.0


def queue(priority: Floats, target: Floats, waiting: Mask, session: Ints) -> Ints:
    """Users in the order of their claims: by priority, then target, then those already served, then arrival."""
    return np.lexsort([session, waiting, -target, -priority])


def _admit(problem: Problem, admitted: Ints, order: Ints) -> Ints:
    """Admit each user in turn if it fits. Whole stretches of the queue are tried first, to save solves."""
    together = np.concatenate([admitted, order])
    if optimum(problem.take(together)) is not None:
        return together
    if order.size == 1:
        return admitted
    half = order.size // 2
    return _admit(problem, _admit(problem, admitted, order[:half]), order[half:])
