"""The record of commands, which follows each one from the OLT's decision until its light is back."""

from dataclasses import dataclass
from math import nan
from typing import Any, Literal

import numpy as np

from sim.clock import TICKS_PER_SECOND

MOST_ROWS = 1_000_000
Fate = Literal["applied", "clipped", "slewed", "lost", "ignored", "in flight"]


@dataclass(slots=True)
class Row:
    """One command. It travels with the command, and each device that meets it fills in its part.

    Times are in ticks and powers in watts. NaN stands for what has not happened.
    """

    port: int
    epoch: int
    decided: float
    asked: float = nan
    arrived: float = nan
    seen: float = nan
    setting: float = nan
    fate: Fate = "in flight"

    def close(self, time: float, fate: Fate, setting: float = nan) -> None:
        """Note the arrival at the ONU, and what the ONU made of it."""
        self.arrived, self.fate, self.setting = time, fate, setting


def columns(rows: list[Row], names: tuple[str, ...]) -> dict[str, Any]:
    """The table that users see. `names` are the ONUs' names, by port."""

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
