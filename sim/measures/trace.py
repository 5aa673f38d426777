"""The record of a run over time, as seen at the OLT."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from models.common.arrays import Floats, Mask


class State(IntEnum):
    IDLE = 0
    SERVED = 1
    DEGRADED = 2
    """Served at a backed-off target."""
    BLOCKED = 3
    CUT_OFF = 4


@dataclass(frozen=True, eq=False)
class Trace:
    """Per-ONU arrays have a row for each of `time_s` and a column for each of `onu`."""

    time_s: Floats
    onu: NDArray[np.str_]
    power_w: Floats
    """Launch power of the light that has arrived, and 0 without light."""
    snir_db: Floats
    """NaN where an ONU is not active."""
    target_db: Floats
    state: NDArray[np.int8]
    series: dict[str, Floats]
    """Network-wide values at every sample, with their own `time_s`."""
    gain: Floats | None = None
    """The path gain, with any added loss. Like the next two, results of format 1 lack it."""
    lowest_snir_db: NDArray[np.float32] | None = None
    """The lowest SNIR from each of `time_s` until the next."""
    changes: dict[str, Floats] = field(default_factory=dict)
    """`time_s`, `worst_margin_db`, `sum_power_w` and `optimum_power_w` at the changes of light."""
    length_factor: NDArray[np.int16] | None = None
    """How many times as long as the code's each ONU's codewords are. In results saved without it, all are 1."""

    def __repr__(self) -> str:
        arrays = ", ".join(key for key, value in vars(self).items() if isinstance(value, np.ndarray))
        shape = f"{self.time_s.size} samples x {self.onu.size} ONUs"
        return f"Trace({shape}: {arrays}, active; series: {', '.join(self.series)})"

    @property
    def active(self) -> Mask:
        return (self.state == State.SERVED) | (self.state == State.DEGRADED)
