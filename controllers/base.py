"""The interface between a controller and the network."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controllers.usercode import describe_failure
from models.arrays import Floats, Ints
from models.errors import OcdmaError
from models.problem import Problem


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

    def __post_init__(self) -> None:
        if self.commanded is None:
            object.__setattr__(self, "commanded", self.set_power)


class Controller(ABC):
    """A power controller. Only `step` is required."""

    flops: float | None = None
    """The running total of floating-point operations, for a controller that counts them."""

    def reset(self) -> None:  # noqa: B027
        """Forget any earlier run. Called before each run."""

    @abstractmethod
    def step(self, obs: Observation) -> ArrayLike:
        """Called once an epoch. Returns watts, one for each of `obs.ids`."""


class ControllerError(OcdmaError):
    """A controller raised an exception or returned something that is not a list of powers."""

    result: Any = None
    """The run up to the failure, where there was a run."""


def ask(controller: Controller, obs: Observation) -> Floats:
    """One step of a controller. Whatever goes wrong in it becomes a ControllerError."""
    try:
        returned = controller.step(obs)
    except (Exception, SystemExit) as error:
        raise ControllerError(describe_failure(error)) from error
    return checked_powers(returned, obs)


def checked_powers(returned: object, obs: Observation) -> Floats:
    """A controller's answer as an array of its own, or a ControllerError that says what is wrong with it."""
    if returned is obs.commanded:
        return obs.commanded
    wanted = f"{obs.ids.size} powers in watts, one for each of obs.ids"
    try:
        array = np.asarray(returned)
    except (ValueError, TypeError, RuntimeError):
        array = np.asarray(None)
    if array.dtype.kind not in "iuf":
        raise ControllerError(f"it returned {' '.join(repr(returned).split()):.60}, not {wanted}")
    if array.shape != obs.ids.shape:
        raise ControllerError(f"it returned shape {array.shape}, not {wanted}")
    finite = np.isfinite(array)
    if not finite.all():
        first = int(finite.argmin())
        value = "NaN" if np.isnan(array[first]) else "infinity"
        raise ControllerError(f"it returned {value} for ONU {obs.names[first]!r}")
    return array.astype(float)


def carry_over(values: Floats, old_ids: Ints, new_ids: Ints, fresh: Floats | float) -> Floats:
    """Per-user state across joins and leaves: users that stay keep theirs, and newcomers get `fresh`."""
    if old_ids is new_ids:
        return values
    _, old, new = np.intersect1d(old_ids, new_ids, assume_unique=True, return_indices=True)
    carried = np.full(new_ids.size, fresh)
    carried[new] = values[old]
    return carried
