"""What all scenario events share."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import Annotated, Any, ClassVar

import numpy as np
import simpy
from pydantic import Field

from models.common.arrays import Ints
from models.common.errors import InputError
from models.common.settings import Name, Number, Rivals, Settings, Whole
from models.common.units import from_dbm, to_dbm
from models.plant.plant import Plant
from sim.actions.damage import Undo
from sim.actions.network import Network

Steps = Iterator[simpy.Event]
SpanMs = Annotated[Number, Field(ge=1e-6, le=1e9)]


@dataclass
class DryRun:
    """The state of the network during a walk through the events before the run, which finds mistakes early."""

    plant: Plant
    duration_ms: float
    active: set[int] | None = field(default_factory=set)
    """The ids of the ONUs that are on by now. None once that is unknown, after churn or a user's own event."""
    cut: set[str] | None = field(default_factory=set)
    """The links that have been cut by now. None once that is unknown."""
    notices: list[str] = field(default_factory=list)
    joining_until_ms: float = -1.0
    """When the last ONU comes on, of the joins so far that switch their ONUs on one at a time."""

    shortest_ms: float = inf
    """The length of the shortest pulse, loss or fault so far. The metrics must be fine enough to see it."""

    def note_slow_join(self, at_ms: float, lasts_ms: float) -> None:
        """Note a join at `at_ms` whose last ONU comes on `lasts_ms` later."""
        self.joining_until_ms = max(self.joining_until_ms, at_ms + lasts_ms)
        if at_ms + lasts_ms >= self.duration_ms:
            self.notices.append(
                f"the join at {at_ms:g} ms would go on until {at_ms + lasts_ms:g} ms, but the run ends at "
                f"{self.duration_ms:g} ms, so some of its ONUs never come on; lower interval_ms or lengthen the run"
            )

    def note_length(self, lasts_ms: float | None) -> None:
        """Note how long a pulse, a loss or a fault lasts. None is one that stays."""
        self.shortest_ms = min(self.shortest_ms, lasts_ms or inf)

    def check_power(self, key: str, power_dbm: float, ids: Ints) -> None:
        """Refuse the value of `key` if it is outside the laser range of any of the ONUs `ids`."""
        power = from_dbm(power_dbm)
        outside = ids[(power < self.plant.p_min[ids]) | (power > self.plant.p_max[ids])]
        if outside.size:
            onu = outside[0]
            low, high = to_dbm(np.array([self.plant.p_min[onu], self.plant.p_max[onu]]))
            raise InputError(
                f"{key} = {power_dbm:g} is outside the laser range of ONU {self.plant.names[onu]!r}, "
                f"which is {low:g} to {high:g} dBm"
            )


class Event(Settings):
    """Something that happens to the network at `at_ms`. Subclass it to write an event of your own.

    A subclass declares its keys as fields, and defines `apply`. Its `type`, which names it in results, is the class
    name in lower case unless the class sets another.

    Example:
        ```python
        class Surge(Event):
            watts: float = 0.01

            def apply(self, network, rng):
                undo = network.add_power(network.active[:3], self.watts)
                yield network.wait(0.005)
                undo()

        scenario = Scenario(events=[Surge(at_ms=60, watts=0.05)])
        ```
    """

    type: ClassVar[str]
    """The name in files and results. It defaults to the class name in lower case."""
    at_ms: Annotated[Number, Field(ge=0)] = 0.0
    """When the event happens, in ms from the start of the run. It must be before the run ends."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "type" not in vars(cls):
            cls.type = cls.__name__.lower()

    @abstractmethod
    def apply(self, network: Network, rng: np.random.Generator) -> Steps | None:
        """Change the network. The run calls this at `at_ms`.

        To act over time, write `yield network.wait(seconds)` between the changes.

        Args:
            network: The running network. It works in seconds, watts and ONU ids.
            rng: This event's own random generator. It follows from the seed, so all controllers meet the same draws.
        """

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        """Check before the run that the event can work, and raise InputError if it cannot.

        An event of your own need not define this. The events after it are then checked less strictly, and act on the
        ONUs that they can.

        Args:
            stage: The plant, and which ONUs are on and which links are cut by then. The event updates it.
            rng: A generator that gives the same draws as the one that `apply` will get.
        """
        stage.active = stage.cut = None


class Lasting(Event):
    """A condition that holds for `duration_ms`, or to the end of the run."""

    duration_ms: SpanMs | None = None
    """How long the condition lasts, in ms. By default it lasts to the end of the run."""

    def hold(self, network: Network, undo: Undo, elapsed_ms: float = 0.0) -> Steps:
        """Wait on the `network` until `duration_ms` is over, and then call `undo` to end the condition.

        `elapsed_ms` is the part of the duration that has passed already. With no duration, the condition stays.
        """
        if self.duration_ms is not None:
            yield network.wait((self.duration_ms - elapsed_ms) / 1e3)
            undo()


class Selecting(Event):
    """An event that acts on some ONUs: those named in `onus`, or `count` of them drawn from the seed."""

    rivals: ClassVar[Rivals] = (("onus", "count"),)
    onus: tuple[Name, ...] | None = None
    """The names of the ONUs to act on, such as ["3", "7"]. Give this or `count`."""
    count: Annotated[Whole, Field(ge=0)] | None = None
    """The number of ONUs to act on, drawn from the seed among those that are active. Give this or `onus`."""

    def select(self, plant: Plant | Network, candidates: Ints, rng: np.random.Generator) -> Ints:
        """The ids of the ONUs to act on: those named in `onus`, or `count` of the candidates, or else all candidates.

        Args:
            plant: The plant or the running network, which knows the ONUs' names.
            candidates: The ids to choose from.
            rng: The event's random generator.
        """
        if self.onus is not None:
            return plant.ids(self.onus)
        if self.count is None:
            return candidates
        lots = rng.random(len(plant.names))[candidates]
        return np.sort(candidates[np.argsort(lots)[: self.count]])

    def rehearse_selection(self, stage: DryRun, rng: np.random.Generator, among: str = "active") -> Ints:
        """Before the run, the ids that `select` will give. If that cannot be known yet, all that it may give.

        Args:
            stage: The state of the network by then.
            rng: The event's random generator.
            among: Whether the candidates are the "active" ONUs or the "idle" ones.

        Raises:
            InputError: If `count` is more than there are candidates.
        """
        if self.at_ms <= stage.joining_until_ms:
            stage.active = None
            stage.notices.append(
                f"the {self.type} at {self.at_ms:g} ms comes while an earlier join is still switching ONUs on, until "
                f"{stage.joining_until_ms:g} ms. The ONUs that are yet to come on count as idle for it"
            )
        everyone = np.arange(stage.plant.size)
        candidates = everyone
        if stage.active is not None:
            candidates = everyone[np.isin(everyone, list(stage.active), invert=among != "active")]
        if self.count is not None and self.count > candidates.size:
            raise InputError(f"count = {self.count}, but only {candidates.size} ONUs are {among} at that time")
        unknown = stage.active is None and self.onus is None
        return candidates if unknown else self.select(stage.plant, candidates, rng)

    def require_selection(self) -> None:
        """Raise InputError if neither `onus` nor `count` is given."""
        if self.onus is None and self.count is None:
            raise InputError("say which ONUs: give their names as onus = [...], or their number as count")
