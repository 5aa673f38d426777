"""The record of commands, which follows each one from the OLT's decision until its light is back."""

from dataclasses import dataclass
from math import nan
from typing import Any, Literal

import numpy as np

from sim.clock import TICKS_PER_SECOND

MOST_ROWS = 1_000_000
Fate = Literal["applied", "clipped", "slewed", "deferred", "lost", "ignored", "in flight"]


@dataclass(slots=True)
class CommandRow:
    """One row of the record. It travels with its command, and each device on the way fills in its part.

    Times are in ticks and powers in watts. NaN stands for what has not happened.
    """

    port: int
    epoch: int
    decided: float
    """When the command was decided."""
    asked: float = nan
    """The power that the controller returned."""
    arrived: float = nan
    """When the command reached the ONU."""
    seen: float = nan
    """When the new light reached the OLT."""
    setting: float = nan
    """The laser's setting after the command."""
    fate: Fate = "in flight"

    def close(self, time: float, fate: Fate, setting: float = nan) -> None:
        """Note when the command reached the ONU, what became of it, and the laser's setting afterwards."""
        self.arrived, self.fate, self.setting = time, fate, setting


def columns(rows: list[CommandRow], names: tuple[str, ...]) -> dict[str, Any]:
    """The record as the columns of `result.to_frame("commands")`. `names` are the ONUs' names, by port."""

    def column(field: str, kind: type) -> Any:
        return np.array([getattr(row, field) for row in rows], dtype=kind)

    return {
        "onu": np.array(names, dtype=str)[column("port", int)],
        "epoch": column("epoch", int),
        "decided_s": column("decided", float) / TICKS_PER_SECOND,
        "arrived_s": column("arrived", float) / TICKS_PER_SECOND,
        "seen_s": column("seen", float) / TICKS_PER_SECOND,
        "asked_w": column("asked", float),
        "set_w": column("setting", float),
        "fate": column("fate", str),
    }
