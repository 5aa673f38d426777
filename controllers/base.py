"""The interface between a controller and the network."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controllers.logbook import Logbook
from models.common.arrays import Floats, Ints
from models.common.errors import OcdmaError
from models.problem.problem import Problem


@dataclass(frozen=True, eq=False, slots=True)
class Observation:
    """What the OLT knows at one epoch. Arrays are read-only, linear and SI, with an entry for each of `ids`."""

    time: float
    epoch: int
    ids: Ints
    """Rising positions among the installed ONUs. An ONU keeps its id for the whole run."""
    names: tuple[str, ...]
    power: Floats
    """The launch power of the light that has arrived."""
    set_power: Floats
    """The laser's setting when that light left. It differs from `power` under a perturbation."""
    snir: Floats
    target: Floats
    """The SNIR to aim for, after any overload back-off."""
    p_min: Floats
    p_max: Floats
    events: tuple[Any, ...]
    """The scenario events since the controller was last called."""
    problem: Problem
    rng: np.random.Generator
    """The controller's own seeded stream."""
    commanded: Floats = None  # type: ignore[assignment]
    """The power last sent to each ONU, or its setting if none was. Return it to change nothing."""
    _logbook: Logbook | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.commanded is None:
            object.__setattr__(self, "commanded", self.set_power)

    def log(self, /, **values: ArrayLike) -> None:
        """Record numbers, or arrays with an entry for each of `ids`, in `result.logs`."""
        if self._logbook is not None:
            for name, value in values.items():
                self._logbook.add(name, self.time, self.ids, value)


@dataclass(frozen=True, eq=False)
class Command:
    """May be returned in place of powers, to choose the ONUs' targets too."""

    power: ArrayLike
    target: ArrayLike | None = None
    """The linear SNIRs that the ONUs are judged against until the next answer. One below the scenario's degrades."""


class Controller(ABC):
    """A power controller. Only `step` is required."""

    flops: float | None = None
    """The running total of floating-point operations, for a controller that counts them."""

    def reset(self) -> None:  # noqa: B027
        """Forget any earlier run. Called before each run."""

    @abstractmethod
    def step(self, obs: Observation) -> ArrayLike | Command:
        """Called once an epoch. Returns watts, one for each of `obs.ids`, or a Command."""


class ControllerError(OcdmaError):
    """A controller raised an exception or returned something that is not a list of powers."""

    result: Any = None
    """The run up to the failure, where there was a run."""


def carry_over(values: Floats, old_ids: Ints, new_ids: Ints, fresh: Floats | float) -> Floats:
    """Per-user state across joins and leaves: users that stay keep theirs, and newcomers get `fresh`."""
    if old_ids is new_ids:
        return values
    _, old, new = np.intersect1d(old_ids, new_ids, assume_unique=True, return_indices=True)
    carried = np.full(new_ids.size, fresh)
    carried[new] = values[old]
    return carried
