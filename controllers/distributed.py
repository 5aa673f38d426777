"""The interface of a controller that runs in each ONU."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False, slots=True)
class OnuObservation:
    """What one ONU knows at a step of its own clock, linear and in SI units."""

    time: float
    name: str
    power: float
    """The laser's setting now."""
    snir: float
    """From the OLT's latest report, like `target`."""
    target: float
    report_age: float
    """Seconds since the OLT measured that SNIR."""
    p_min: float
    p_max: float
    rng: np.random.Generator
    """This ONU's own seeded stream."""


class OnuController(ABC):
    """Each ONU runs a copy of its own, made anew whenever it joins. Only `step` is required."""

    period_ms: float | None = None
    """The time between steps. By default, the epoch."""
    flops: float | None = None
    """This copy's running total of floating-point operations, if it counts them."""

    def reset(self) -> None:  # noqa: B027
        """Called on each copy before its first step."""

    @abstractmethod
    def step(self, onu: OnuObservation) -> float:
        """Returns this laser's power in watts."""
