"""What the time plots show, whether matplotlib or Plotly draws them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from models.arrays import Floats
from models.units import to_dbm
from sim.measures.records import RunRecord, Runs
from sim.measures.trace import Trace
from sim.report.thinning import shown_onus, thin

MOST_ONUS = 256

Window = tuple[float, float]
WHOLE_RUN = (0.0, np.inf)


class Quantity(NamedTuple):
    """A network-wide series. On a logarithmic axis, values below `floor` are drawn at it."""

    key: str
    label: str
    floor: float | None = None

    def curve(
        self, result: RunRecord, most: int, window: Window = WHOLE_RUN, fill: bool = False
    ) -> tuple[Floats, Floats]:
        """Milliseconds and values."""
        series, changes = result.trace.series, result.trace.changes
        time, values, active = series["time_s"], series[self.key], series["active"] > 0
        if self.key in changes:
            order = np.argsort(np.concatenate([time, changes["time_s"]]), kind="stable")
            time, values = np.append(time, changes["time_s"])[order], np.append(values, changes[self.key])[order]
            active = np.append(active, ~np.isnan(changes["worst_margin_db"]))[order]
        if self.floor is not None:
            values = np.where(active, np.maximum(values, self.floor), np.nan)
        time = time * 1e3
        inside = (time >= window[0] - 1e-9) & (time < window[1] - 1e-9)
        return thin(time[inside], values[inside], most, fill)


SUM_POWER = Quantity("sum_power_w", "Sum power (W)", 1e-30)
OPTIMUM = Quantity("optimum_power_w", "optimum", 1e-30)
MARGIN = Quantity("worst_margin_db", "Worst SNIR − target (dB)")
NMSE = Quantity("nmse", "NMSE (floor 1e-20)", 1e-20)
BER = Quantity("worst_ber", "Worst BER (floor 1e-30)", 1e-30)
RATE = Quantity("sum_rate_mbps", "Sum rate (Mb/s)")
EFFICIENCY = Quantity("energy_efficiency_mbit_per_j", "Efficiency (Mb/J)")
ACTIVE = Quantity("active", "ONUs served")


class PerOnu(NamedTuple):
    label: str
    values: Callable[[Trace], Floats]

    def curves(self, result: RunRecord, points: int, fill: bool = False) -> Iterator[tuple[str, Floats, Floats]]:
        """Each shown ONU's name, milliseconds and values, with about `points` in all."""
        trace, shown = result.trace, shown_onus(result, MOST_ONUS)
        values = self.values(trace)[:, shown].round(3)
        for onu, column in zip(shown, values.T, strict=True):
            yield str(trace.onu[onu]), *thin(trace.time_s * 1e3, column, max(points // shown.size, 30), fill)


POWER = PerOnu("Launch power (dBm)", lambda trace: to_dbm(np.where(trace.power_w > 0, trace.power_w, np.nan)))
SNIR = PerOnu(
    "SNIR (dB)", lambda trace: trace.snir_db if trace.lowest_snir_db is None else trace.lowest_snir_db.astype(float)
)


def longest(runs: Runs) -> RunRecord:
    """The run that got furthest."""
    return max(runs.values(), key=lambda result: result.trace.series["time_s"].size)


def event_marks(runs: Runs) -> dict[float, str]:
    """Each instant with events after start-up, and their types. Labels are dropped where they would collide."""
    kinds: dict[float, dict[str, None]] = {}
    for event in longest(runs).events[1:]:
        kinds.setdefault(event.at_ms, {})[event.type] = None
    marks, labelled, room = {}, -np.inf, runs.setup.scenario["duration_ms"] / 12
    for at_ms, types in kinds.items():
        marks[at_ms] = ", ".join(types) if at_ms - labelled >= room else ""
        labelled = at_ms if marks[at_ms] else labelled
    return marks
