"""The interface of a controller that runs in each ONU."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from controllers.margin import WithMargin
from models.common.documenting import fields_in_help


@fields_in_help
@dataclass(frozen=True, eq=False, slots=True)
class OnuObservation:
    """What one ONU knows at a step of its own clock. It is the argument of `OnuController.step`. Nothing is in dB."""

    time: float
    """The simulated time, in seconds."""
    name: str
    """The ONU's name in the plant."""
    power: float
    """The laser's present setting, in W. It may have changed since `snir` was measured."""
    snir: float
    """The SNIR in the OLT's latest report, as a ratio."""
    target: float
    """The target SNIR in the OLT's latest report, as a ratio."""
    report_age: float
    """The seconds since the OLT measured `snir`. It keeps growing while no report arrives."""
    p_min: float
    """The laser's lowest launch power, in W."""
    p_max: float
    """The laser's highest launch power, in W."""
    rng: np.random.Generator
    """A random generator for this ONU alone. It follows the scenario's seed, so runs can be repeated."""
    _log: Callable[[str, object], None] | None = field(default=None, repr=False)

    def log(self, /, **values: float) -> None:
        """Record the controller's own variables in `result.logs`, as in `onu.log(error_db=0.3)`.

        Each name gets a column for each installed ONU, and a row for each period of the ONUs' clocks. A row's time is
        the start of its period.

        Args:
            **values: One number for each name.
        """
        if self._log is not None:
            for name, value in values.items():
                self._log(name, value)


@fields_in_help
class OnuController(WithMargin, ABC):
    """The base of all controllers that run in the ONUs. A controller of your own needs only `step`.

    Each ONU runs its own copy on its own clock, and gets a new copy whenever it joins. The OLT sends it a report of its
    SNIR in each epoch, and its steps begin with the first report. Use the class wherever a `Controller` goes.
    With the option `margin_db`, the OLT raises the target in its reports.

    Example:
        ```python
        class Local(OnuController):
            def step(self, onu):
                return onu.power * (onu.target / onu.snir) ** 0.3
        ```
    """

    period_ms: float | None = None
    """The time between steps, in ms. None takes the length of an epoch. `reset` and `step` may change it."""
    flops: float | None = None
    """This copy's running total of floating-point operations, or None if it does not count them."""

    def reset(self) -> None:
        """Set up the state of one ONU's copy. It is called before that copy's first step."""

    @abstractmethod
    def step(self, onu: OnuObservation) -> float:
        """Return the laser's new setting in W, given what this ONU knows, `onu`. It is clipped to the laser's range."""
