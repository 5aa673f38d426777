"""A controller's own variables, as it logs them."""

import re
from dataclasses import dataclass

import numpy as np

from models.common.arrays import Floats, Ints
from models.common.errors import InputError

MOST_NAMES = 50
MOST_VALUES = 20_000_000


@dataclass(frozen=True, eq=False)
class Log:
    """`values` has a row for each of `time_s`. An array has a column for each installed ONU, NaN where it was away."""

    time_s: Floats
    values: Floats

    def summary(self) -> dict[str, float | None]:
        """The mean of all finite values, and of those logged last."""
        return {"mean": _finite_mean(self.values), "last": _finite_mean(self.values[-1:])}


def _finite_mean(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    if not finite.size:
        return None
    # The sum of values near the largest float would overflow. Scaling by a power of two changes no digit.
    _, exponent = np.frexp(np.abs(finite).max())
    return float(np.ldexp(np.ldexp(finite, -exponent).mean(), exponent))


class Logbook:
    def __init__(self, installed: int) -> None:
        self._installed, self._size = installed, 0
        self._entries: dict[str, tuple[list[float], list[Floats]]] = {}

    def add(self, name: str, time: float, ids: Ints, value: object) -> None:
        if name not in self._entries:
            self._admit(name)
        row = self._row(name, ids, value)
        times, rows = self._entries.setdefault(name, ([], []))
        if rows and rows[0].ndim != row.ndim:
            raise InputError(f"obs.log was given {name} as a number and as an array; use two names")
        self._size += row.size
        if self._size > MOST_VALUES:
            raise InputError(f"obs.log exceeds the limit of {MOST_VALUES:,} values; log {name} less often")
        times.append(time)
        rows.append(row)

    def logs(self) -> dict[str, Log]:
        return {name: Log(np.array(times), np.array(rows)) for name, (times, rows) in self._entries.items() if rows}

    def _admit(self, name: str) -> None:
        if not re.fullmatch(r"\w{1,60}", name):
            raise InputError(f"obs.log cannot use the name {name!r:.70}; use up to 60 letters, digits and _")
        if len(self._entries) == MOST_NAMES:
            raise InputError(f"obs.log exceeds the limit of {MOST_NAMES} names; log arrays in place of many numbers")

    def _row(self, name: str, ids: Ints, value: object) -> Floats:
        array = np.asarray(value)
        if array.dtype.kind not in "biuf" or array.shape not in ((), ids.shape):
            found = f"shape {array.shape}" if array.dtype.kind in "biuf" else f"{value!r:.40}"
            raise InputError(f"obs.log was given {found} for {name}, not a number or one for each of obs.ids")
        if not array.ndim:
            return array.astype(float)
        row = np.full(self._installed, np.nan)
        row[ids] = array
        return row
