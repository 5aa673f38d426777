"""What travels on a fibre: commands and reports go down to an ONU, and light comes up to the OLT."""

from dataclasses import dataclass
from typing import NamedTuple

MUTE = 0.0
"""The power in a command that switches a blocked ONU's laser off."""


@dataclass(slots=True)
class PowerCommand:
    """Tells an ONU to set its laser to this power, in watts. The OLT has already limited it to the laser's range."""

    power: float


@dataclass(slots=True)
class Report:
    """Tells an ONU that runs its own controller what the OLT has measured. SNIR and target are linear."""

    session: int
    measured_at: int
    snir: float
    target: float


Downstream = PowerCommand | Report


class Status(NamedTuple):
    """The part of an ONU's state that seldom changes. The OLT learns it from the ONU's light."""

    session: int = 0
    """A number for the ONU's present stay on the network, or 0 while it is off. Later joins have higher numbers."""
    muted: bool = False
    """Whether the OLT has blocked the ONU and switched its laser off."""
    stuck_at: float | None = None
    """The setting in watts at which the laser is stuck, or None for a healthy laser."""


@dataclass(slots=True)
class Emission:
    """One change of an ONU's light. The light then stays like this until the ONU's next emission."""

    power: float
    """The launch power in watts, with any perturbation."""
    setting: float
    """The power in watts that the laser is set to."""
    status: Status
