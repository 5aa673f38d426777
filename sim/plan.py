"""Everything that one run needs, resolved and in SI units."""

from dataclasses import dataclass
from typing import Any

from models.plant.plant import Plant
from sim.clock import Timing
from sim.control.imperfections import Imperfections
from sim.control.overload import Overload
from sim.events.base import Event
from sim.measures.settings import Bands, TraceSettings


@dataclass(frozen=True, eq=False)
class Plan:
    plant: Plant
    timing: Timing
    seed: int
    timeline: tuple[tuple[Event, str], ...]
    """The events in the order of their times, start-up first, each with the name of its random stream."""
    control: Imperfections
    overload: Overload
    bands: Bands
    trace: TraceSettings
    description: dict[str, Any]
    """The resolved scenario, which is saved with the results."""
    notices: tuple[str, ...] = ()
