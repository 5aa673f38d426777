"""The interface of a controller that runs in each ONU."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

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
    _log: Callable[[str, object], None] | None = field(default=None, repr=False)

    def log(self, /, **values: float) -> None:
        """Record numbers in `result.logs`, as in `onu.log(error_db=0.3)`.

        Each name gets a column for each installed ONU, and a row for each period of the ONUs' clocks. A row's time is
        the start of its period.
        """
        if self._log is not None:
            for name, value in values.items():
                self._log(name, value)


class OnuController(ABC):
    """Each ONU runs a copy of its own, made anew whenever it joins. Only `step` is required."""

    period_ms: float | None = None
    """The milliseconds between steps. By default, the epoch. `reset` and `step` may change it."""
    flops: float | None = None
    """This copy's running total of floating-point operations, if it counts them."""

    def reset(self) -> None:  # noqa: B027
        """Called on each copy before its first step."""

    @abstractmethod
    def step(self, onu: OnuObservation) -> float:
        """Returns this laser's power in watts."""
