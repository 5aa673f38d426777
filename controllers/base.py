"""The interface between a controller and the network."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from controllers.logbook import Logbook
from controllers.margin import WithMargin
from models.common.arrays import Floats, Ints, frozen
from models.common.documenting import fields_in_help
from models.common.errors import OcdmaError
from models.problem.problem import Problem


class ScenarioEvent(Protocol):
    """What every event of a scenario has. Each is a `sim.Event`, with the keys of its own type too."""

    @property
    def type(self) -> str:
        """The event's type as a scenario file names it, such as "join" or "loss"."""

    @property
    def at_ms(self) -> float:
        """The time of the event, in ms."""


@fields_in_help
@dataclass(frozen=True, eq=False, slots=True)
class Observation:
    """What the OLT knows at one epoch. It is the argument of `Controller.step`.

    It holds only the ONUs that can be controlled, so none that is cut off, blocked or stuck. There is always at least
    one. Arrays are read-only, with an entry for each of `ids`. Powers are in W, and nothing is in dB.
    """

    time: float
    """The simulated time, in seconds."""
    epoch: int
    """The number of this epoch, counted from 0."""
    ids: Ints
    """Each ONU's index among all installed ONUs, in rising order.

    An ONU keeps its id for the whole run, so keep any state by id: the set changes as ONUs join and leave.
    """
    names: tuple[str, ...]
    """Each ONU's name in the plant."""
    power: Floats
    """The launch power, in W, of the light that is arriving at the OLT. It is the power that caused `snir`."""
    set_power: Floats
    """The laser's setting in W when that light left the ONU. Under a perturbation it differs from `power`."""
    snir: Floats
    """The SNIR that the OLT measured, as a ratio."""
    target: Floats
    """The SNIR to aim for, as a ratio. It includes any back-off that the OLT applied under overload."""
    p_min: Floats
    """The laser's lowest launch power, in W."""
    p_max: Floats
    """The laser's highest launch power, in W."""
    events: tuple[ScenarioEvent, ...]
    """The scenario's events since the controller was last called. Each is a `sim.Event`, with `type` and `at_ms`."""
    problem: Problem
    """The minimum-power problem of these ONUs, on the channel as the OLT knows it. Feedback laws do not need it."""
    rng: np.random.Generator
    """A random generator for the controller alone. It follows the scenario's seed, so runs can be repeated."""
    commanded: Floats
    """The power in W that was last sent to each ONU, or its laser's setting if none was sent.

    Return this array to change nothing.
    """
    commands_allowed: int | None
    """The most commands that can leave the OLT in one epoch, `control.commands_per_epoch`, or None for no limit."""
    period: float
    """The time from one epoch to the next, in seconds."""
    round_trip: Floats
    """The seconds from when a command leaves the OLT until the ONU's new light arrives there."""
    compute_delay: float
    """The seconds from an epoch until its commands leave. The time for counted FLOPs comes on top of it."""
    slew: float | None
    """The greatest factor by which one command can move a laser, or None for no limit."""
    power_step: float | None
    """The ratio between neighbouring settings of a laser, which count from 1 mW. None if it can take any power."""
    qos_band: float
    """The width of the QoS band, as a ratio above 1. An ONU is in outage while its SNIR is below target / qos_band."""
    _logbook: Logbook | None = field(default=None, repr=False)

    def log(self, /, **values: ArrayLike) -> None:
        """Record the controller's own variables in `result.logs`, as in `obs.log(error=error, gain=0.5)`.

        Args:
            **values: Each is a number, or an array with an entry for each of `ids`. A run may log up to 50 names, and
                20 million values in all.
        """
        if self._logbook is not None:
            for name, value in values.items():
                self._logbook.add(name, self.time, self.ids, self.names, value)


@fields_in_help
@dataclass(frozen=True, eq=False)
class Command:
    """What `Controller.step` returns, in place of plain powers, to choose the targets or the commands' order too."""

    power: ArrayLike
    """The launch power in W for each of `obs.ids`."""
    target: ArrayLike | None = None
    """The target SNIR as a ratio: one for each of `obs.ids`, or one number for all. None keeps the OLT's targets.

    The ONUs are judged against it until the controller next answers. An ONU counts as degraded while its target is
    below the scenario's.
    """
    urgency: ArrayLike | None = field(default=None, kw_only=True)
    """A number for each of `obs.ids`. If not all commands fit into an epoch, those with the highest numbers are sent.

    Equal numbers are ordered by `control.command_order`. It has no effect without `control.commands_per_epoch`.
    """


@fields_in_help
class Controller(WithMargin, ABC):
    """The base of all power controllers that run at the OLT. A controller of your own needs only `step`.

    The arguments of its constructor are its options, which a scenario or the command line can set. Pass the class or an
    instance to `Scenario.run`, and test it with `check_controller`.

    Every controller has the option `margin_db`. Unless your constructor takes it, the margin is added to `obs.target`
    and `obs.problem` for you. The run is still judged against the scenario's targets.

    Example:
        ```python
        class Gentle(Controller):
            def __init__(self, gain=0.5):
                self.gain = gain

            def step(self, obs):
                return obs.power * (obs.target / obs.snir) ** self.gain
        ```
    """

    flops: float | None = None
    """The running total of floating-point operations, or None if the controller does not count them.

    To count them, set it to 0 in `reset` and add to it in `step`.
    """

    def reset(self) -> None:
        """Clear any state from an earlier run. It is called before each run."""

    @abstractmethod
    def step(self, obs: Observation) -> ArrayLike | Command:
        """Choose the ONUs' launch powers. It is called once in each epoch that has an ONU to control.

        Args:
            obs: What the OLT knows at this epoch.

        Returns:
            A launch power in W for each of `obs.ids`, or a `Command` with the targets or an order too. The OLT clips
                each power to its laser's range. The powers may be a list, an array or a tensor, also as one row or
                column. A pandas Series may be in any order if its index holds the ONUs' names or ids.
        """


@fields_in_help
class ControllerError(OcdmaError):
    """A controller or solver raised an exception, or returned something other than finite powers."""

    result: Any = None
    """The `sim.Result` of the run up to the failure. None if the failure was outside a run, as in `solve`."""


def with_margin(controller: WithMargin, obs: Observation) -> Observation:
    """The observation as this controller acts on it: with the targets raised by its `margin_db`."""
    if controller._aim is None:
        return obs
    factor, problem = controller._aim.applied(obs.problem)
    return obs if factor == 1 else replace(obs, target=frozen(obs.target * factor), problem=problem)


def carry_over(values: Floats, old_ids: Ints, new_ids: Ints, fresh: Floats | float) -> Floats:
    """Move an array of state from the old set of ids to the new. Users that stay keep theirs; newcomers get `fresh`."""
    if old_ids is new_ids:
        return values
    _, old, new = np.intersect1d(old_ids, new_ids, assume_unique=True, return_indices=True)
    carried = np.full(new_ids.size, fresh)
    carried[new] = values[old]
    return carried
