"""Everything that one run needs, resolved and in SI units."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from models.arrays import Ints
from models.plant import Plant
from sim.clock import ms_ticks
from sim.control.imperfections import Imperfections
from sim.control.overload import Overload
from sim.measures.settings import Bands, TraceSettings

if TYPE_CHECKING:
    from sim.events.base import Event


@dataclass(frozen=True, eq=False)
class Plan:
    plant: Plant
    duration: int
    """In ticks, like `epoch` and `sample`."""
    epoch: int
    sample: int
    seed: int
    timeline: tuple[tuple["Event", str], ...]
    """The events in the order of their times, start-up first, each with the name of its random stream."""
    control: Imperfections
    overload: Overload
    bands: Bands
    trace: TraceSettings
    description: dict[str, Any]
    """The resolved scenario, which is saved with the results."""

    def sample_times(self) -> Ints:
        """The regular grid, the end, and each event's instant, so that every window has a sample."""
        extra = [self.duration, *(ms_ticks(event.at_ms) for event, _ in self.timeline)]
        return np.union1d(np.arange(0, self.duration, self.sample), extra)

    def judged_times(self) -> Ints:
        """The samples, and the epochs too where those are closer, or whole commands and pulses would go unseen."""
        samples = self.sample_times()
        return np.union1d(samples, np.arange(0, self.duration, self.epoch)) if self.epoch < self.sample else samples
