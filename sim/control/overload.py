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
    """The optimal launch powers in watts, and the back-off of the targets that they need."""

    power: Floats
    backoff: float
    """The linear factor by which all targets had to fall. It is 1 without overload."""


class Overload(Settings):
    """The [overload] table: what the OLT does when the targets cannot all be met.

    The OLT applies the policy in each epoch, before it calls the controller.
    """

    policy: Literal["backoff", "priority", "none"] = "backoff"
    """With "backoff", all targets fall by the least common margin that works, and every ONU counts as degraded.

    With "priority", ONUs are admitted while they fit, and the rest are blocked and their lasers muted. The order is by
    class priority, then by higher target, then those already served, then by arrival. With "none", the OLT does
    nothing, and leaves overload to the controller.
    """
    headroom_db: Annotated[Number, Field(ge=1e-4, le=30)] = 0.01
    """How much further the targets fall than they must, in dB.

    The least back-off alone would leave a laser at p_max, with no room to regulate.
    """

    def allocate(self, problem: Problem, below: Floats | None = None) -> Allocation:
        """The optimum of a `problem`. If its targets cannot be met, they are first backed off together.

        `below` may give powers that lie below the optimum, to shorten the search.
        """
        backoff = 1.0
        while (power := optimum(problem, below) if backoff == 1.0 else optimum(problem.backed_off(backoff))) is None:
            backoff = (least_backoff(problem) if backoff == 1.0 else backoff) * from_db(self.headroom_db)
        return Allocation(power, backoff)

    def decide(self, problem: Problem, order: Ints) -> tuple[Ints, float]:
        """Apply the policy to a `problem`. `order` lists all its users, with the best claim to service first.

        Returns:
            The users to serve, in rising order, and the linear factor by which their targets fall.
        """
        if self.policy == "none":
            return np.arange(problem.size), 1.0
        if self.policy == "backoff":
            return np.arange(problem.size), self.allocate(problem).backoff
        return np.sort(_admit(problem, order[:0], order)), 1.0


def queue(priority: Floats, target: Floats, waiting: Mask, session: Ints) -> Ints:
    """The order in which ONUs are admitted: by priority, then higher target, then already served, then arrival."""
    return np.lexsort([session, waiting, -target, -priority])


def _admit(problem: Problem, admitted: Ints, order: Ints) -> Ints:
    """Admit each user of `order` in turn, if it fits beside those already `admitted`.

    Whole stretches of the queue are tried at once, which gives the same answer with fewer solves.
    """
    together = np.concatenate([admitted, order])
    if optimum(problem.take(together)) is not None:
        return together
    if order.size == 1:
        return admitted
    half = order.size // 2
    return _admit(problem, _admit(problem, admitted, order[:half]), order[half:])
