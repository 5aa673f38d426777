"""The record of a run over time, as seen at the OLT."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from models.common.arrays import Floats, Mask
from models.common.documenting import fields_in_help


class State(IntEnum):
    """What an ONU is doing, as `trace.state` records it."""

    IDLE = 0
    """Switched off, or its first light has not reached the OLT yet."""
    SERVED = 1
    """Served at its full target."""
    DEGRADED = 2
    """Served at a lowered target: after back-off, or because the controller chose so."""
    BLOCKED = 3
    """Refused by the overload policy."""
    CUT_OFF = 4
    """Switched on, but its light does not get through to the OLT."""


@fields_in_help
@dataclass(frozen=True, eq=False)
class Trace:
    """A run over time, as seen at the OLT.

    The per-ONU arrays have a row for each time of `time_s` and a column for each ONU of `onu`. So `power_w[:, 3]` is
    the launch power of the ONU named `onu[3]`. With `trace.per_onu = false`, they have no rows.
    """

    time_s: Floats
    """The times of the per-ONU arrays' rows, in seconds. With `trace.every = n`, these are every n-th sample."""
    onu: NDArray[np.str_]
    """The names of the installed ONUs, one for each column."""
    power_w: Floats
    """The launch power, in watts, of the light that is arriving at the OLT. It is 0 where none arrives."""
    snir_db: Floats
    """The true SNIR in dB, without measurement noise. It is NaN where an ONU is not served."""
    target_db: Floats
    """The SNIR target in dB, before any back-off. Where the controller chose its own target, it is that one."""
    state: NDArray[np.int8]
    """Each ONU's state: 0 idle, 1 served, 2 degraded (served at a lowered target), 3 blocked, 4 cut off."""
    series: dict[str, Floats]
    """Network-wide values at every sample, by name, such as `sum_power_w`, `optimum_power_w`, `worst_margin_db` and
    `worst_ber`. They have their own `time_s`, since `trace.every` does not thin them.
    """
    gain: Floats | None = None
    """The linear path gain from each ONU to the OLT, with any loss that events added. None in results of format 1."""
    lowest_snir_db: NDArray[np.float32] | None = None
    """The lowest SNIR in dB from each row's time until the next, which shows dips between samples.

    None in results of format 1.
    """
    changes: dict[str, Floats] = field(default_factory=dict)
    """The worst margin and the sum power at the changes of light, also those between samples.

    The keys are `time_s`, `worst_margin_db`, `sum_power_w` and `optimum_power_w`. Above 50,000 changes they are
    thinned, and keep their extremes. It is empty in results of format 1.
    """
    length_factor: NDArray[np.int16] | None = None
    """Each ONU's codeword length as a multiple of the code's own.

    None in results that were saved without it, where all were 1.
    """

    def __repr__(self) -> str:
        arrays = ", ".join(key for key, value in vars(self).items() if isinstance(value, np.ndarray))
        shape = f"{self.time_s.size} samples x {self.onu.size} ONUs"
        return f"Trace({shape}: {arrays}, active; series: {', '.join(self.series)})"

    @property
    def active(self) -> Mask:
        """Whether each ONU is served at each time, at its full target or a lowered one."""
        return (self.state == State.SERVED) | (self.state == State.DEGRADED)
