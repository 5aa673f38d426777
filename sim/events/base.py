"""What all scenario events share."""

from abc import abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar

import numpy as np
import simpy
from pydantic import Field

from models.common.arrays import Ints
from models.common.errors import InputError
from models.common.settings import Name, Number, Rivals, Settings, Whole
from models.common.units import from_dbm
from models.plant.plant import Plant
from sim.network.damage import Undo
from sim.network.network import Network

Steps = Iterator[simpy.Event]
SpanMs = Annotated[Number, Field(ge=1e-6, le=1e9)]


@dataclass
class DryRun:
    """A walk through the events before the run, which finds mistakes early."""

    plant: Plant
    duration_ms: float
    active: set[int] | None = field(default_factory=set)
    """None once chance or a user's own event decides who is on."""
    cut: set[str] | None = field(default_factory=set)
    notices: list[str] = field(default_factory=list)

    def check_power(self, key: str, power_dbm: float, ids: Ints) -> None:
        power = from_dbm(power_dbm)
        outside = ids[(power < self.plant.p_min[ids]) | (power > self.plant.p_max[ids])]
        if outside.size:
            name = self.plant.names[outside[0]]
            raise InputError(f"{key} = {power_dbm:g} is outside the laser range of ONU {name!r}")


class Event(Settings):
    """Something that happens at `at_ms`. A subclass declares its keys as fields and defines `apply`."""

    type: ClassVar[str]
    """The name in files and results. It defaults to the class name in lower case."""
    at_ms: Annotated[Number, Field(ge=0)] = 0.0

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if "type" not in vars(cls):
            cls.type = cls.__name__.lower()

    @abstractmethod
    def apply(self, network: Network, rng: np.random.Generator) -> Steps | None:
        """Change the network. To act over time, yield `network.wait(seconds)` between the changes."""

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        """Raise InputError if the event cannot work, and note on the stage what it will do."""
        stage.active = stage.cut = None


class Lasting(Event):
    """A condition that holds for `duration_ms`, or to the end of the run."""

    duration_ms: SpanMs | None = None

    def hold(self, network: Network, undo: Undo, elapsed_ms: float = 0.0) -> Steps:
        if self.duration_ms is not None:
            yield network.wait((self.duration_ms - elapsed_ms) / 1e3)
            undo()


class Selecting(Event):
    """An event for named ONUs, for a number of them drawn from the seed, or else for all that it can reach."""

    rivals: ClassVar[Rivals] = (("onus", "count"),)
    onus: tuple[Name, ...] | None = None
    count: Annotated[Whole, Field(ge=0)] | None = None

    def select(self, plant: Plant | Network, candidates: Ints, rng: np.random.Generator) -> Ints:
        if self.onus is not None:
            return plant.ids(self.onus)
        if self.count is None:
            return candidates
        lots = rng.random(len(plant.names))[candidates]
        return np.sort(candidates[np.argsort(lots)[: self.count]])

    def rehearse_selection(self, stage: DryRun, rng: np.random.Generator, among: str = "active") -> Ints:
        """The ONUs that will be selected, or all that may be where that is not yet known."""
        everyone = np.arange(stage.plant.size)
        candidates = everyone
        if stage.active is not None:
            candidates = everyone[np.isin(everyone, list(stage.active), invert=among != "active")]
        if self.count is not None and self.count > candidates.size:
            raise InputError(f"count = {self.count}, but only {candidates.size} ONUs are {among} by then")
        unknown = stage.active is None and self.onus is None
        return candidates if unknown else self.select(stage.plant, candidates, rng)

    def require_selection(self) -> None:
        if self.onus is None and self.count is None:
            raise InputError("say which ONUs, with onus = [...] or count")
