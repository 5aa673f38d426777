"""Everything that one run needs, resolved and in SI units."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from models.plant.plant import Plant
from sim.clock import Timing
from sim.control.imperfections import Imperfections
from sim.control.overload import Overload
from sim.events.base import Event
from sim.measures.settings import MetricSettings, TraceSettings


class Cue(NamedTuple):
    """An event to apply: one of the scenario's own, or one row of its file."""

    event: Event
    stream: str
    """The name of its random stream."""
    owner: int
    """The place in the timeline of the scenario's event that it belongs to."""


@dataclass(frozen=True, eq=False)
class Plan:
    plant: Plant
    timing: Timing
    seed: int
    timeline: tuple[tuple[Event, str], ...]
    """The events in the order of their times, start-up first, each with its key in the scenario. Each has a window."""
    cues: tuple[Cue, ...]
    """What to apply, in the order of time."""
    control: Imperfections
    overload: Overload
    metrics: MetricSettings
    trace: TraceSettings
    description: dict[str, Any]
    """The resolved scenario, which is saved with the results."""
    notices: tuple[str, ...] = ()
