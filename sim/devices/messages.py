"""What travels on a fibre: commands and reports go down to an ONU, and light comes up to the OLT."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from sim.devices.command_rows import CommandRow

MUTE = 0.0
"""The power in a command that switches a blocked ONU's laser off."""
DEAD_BAND = 1e-9
"""A power that differs from another by less than this share of it counts as the same."""


@dataclass(slots=True)
class PowerCommand:
    """Tells an ONU to set its laser to this power, in watts. The OLT has already limited it to the laser's range."""

    power: float
    row: CommandRow | None = None
    """Its row in the record of commands, if the run keeps one."""


@dataclass(slots=True)
class Report:
    """Tells an ONU that runs its own controller what the OLT has measured. SNIR and target are linear."""

    session: int
    """The ONU's session that was measured. An ONU that has left and joined again ignores the report."""
    epoch: int
    measured_at: int
    """When the OLT measured the SNIR, in ticks."""
    snir: float
    target: float
    row: CommandRow | None = None


Downstream = PowerCommand | Report


class Status(NamedTuple):
    """The part of an ONU's state that seldom changes. The OLT learns it from the ONU's light."""

    session: int = 0
    """A number for this stay of the ONU, from its join until it leaves, or 0 while it is off.

    Later joins have higher numbers.
    """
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
    row: CommandRow | None = None
    """The row of the command that caused this change, if the run keeps a record of commands."""


def out_of_range(power: Any, p_min: Any, p_max: Any) -> Any:
    """Whether a power, or each of an array of powers, lies outside a laser's range by more than round-off."""
    return (power < p_min * (1 - DEAD_BAND)) | (power > p_max * (1 + DEAD_BAND))
