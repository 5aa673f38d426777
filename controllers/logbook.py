"""A controller's own variables, as it logs them."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from controllers.returned import as_array, logged_numbers
from models.common.arrays import Floats, Ints, mean_and_deviation
from models.common.documenting import fields_in_help
from models.common.errors import InputError

MOST_NAMES = 50
MOST_VALUES = 20_000_000


@fields_in_help
@dataclass(frozen=True, eq=False)
class Log:
    """One variable that a controller logged, as `result.logs[name]` holds it."""

    time_s: Floats
    """The time of each row of `values`, in seconds and in rising order."""
    values: Floats
    """The logged values, with a row for each of `time_s`.

    If arrays were logged, or the ONUs logged, there is a column for each installed ONU. It is NaN where nothing was
    logged for that ONU.
    """

    def summary(self) -> dict[str, float | None]:
        """The "mean" of all finite values, and the mean of those in the "last" row. Each is None if there are none."""
        return {"mean": _finite_mean(self.values), "last": _finite_mean(self.values[-1:])}


def _finite_mean(values: Floats) -> float | None:
    finite = values[np.isfinite(values)]
    return mean_and_deviation(finite)[0] if finite.size else None


class Logbook:
    """What a controller has logged in one run. `installed` is the number of ONUs in the plant."""

    def __init__(self, installed: int) -> None:
        self._installed, self._size = installed, 0
        self._entries: dict[str, tuple[list[float], list[Floats]]] = {}
        self._shared_rows: dict[tuple[str, float], Floats] = {}

    def add(self, name: str, time: float, ids: Ints, names: tuple[str, ...], value: object) -> None:
        """From `obs.log`: a number, or an array with an entry for each of `ids`."""
        row = array = logged_numbers("obs.log", name, value, ids, names)
        if array.ndim:
            row = np.full(self._installed, np.nan)
            row[ids] = array
        self._append("obs.log", name, time, row)

    def add_for_onu(self, onu: int, time: float, name: str, value: object) -> None:
        """From `onu.log`: one ONU's number. All ONUs that give the same `time` share a row."""
        number = as_array(value)
        if number.dtype.kind not in "biuf" or number.size != 1:
            raise InputError(f"onu.log was given {value!r:.40} for {name}, not one number")
        if (name, time) not in self._shared_rows:
            self._append("onu.log", name, time, row := np.full(self._installed, np.nan))
            self._shared_rows[name, time] = row
        self._shared_rows[name, time][onu] = number.item()

    def logs(self) -> dict[str, Log]:
        """Each name's rows, in the order of their times."""
        found = {}
        for name, (times, rows) in self._entries.items():
            order = np.argsort(times, kind="stable")
            found[name] = Log(np.array(times)[order], np.array(rows)[order])
        return found

    def _append(self, caller: str, name: str, time: float, row: Floats) -> None:
        if name not in self._entries:
            if not re.fullmatch(r"\w{1,60}", name):
                raise InputError(f"{caller} cannot use the name {name!r:.70}; use up to 60 letters, digits and _")
            if len(self._entries) == MOST_NAMES:
                raise InputError(f"{caller} exceeds the limit of {MOST_NAMES} names; log fewer quantities")
        elif self._entries[name][1][0].ndim != row.ndim:
            raise InputError(f"{caller} was given {name} as a number and as an array; use two names")
        self._size += row.size
        if self._size > MOST_VALUES:
            raise InputError(f"{caller} exceeds the limit of {MOST_VALUES:,} values; log {name} less often")
        times, rows = self._entries.setdefault(name, ([], []))
        times.append(time)
        rows.append(row)
