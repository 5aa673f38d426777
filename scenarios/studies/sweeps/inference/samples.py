"""One measure's value in each repetition of one controller at one point."""

from math import inf, nan
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Mask
from scenarios.studies.sweeps.inference.measure import Better, Measure
from scenarios.studies.sweeps.statistics import Estimate, bounds, estimate, event_value, run_values
from scenarios.studies.sweeps.store import Design, Point, Record, SweepStore


class Sample(NamedTuple):
    values: Floats
    """Infinity for a recovery that never came. NaN for a run that has no value, failed or is still to do."""
    failed: Mask
    not_recovered: Mask
    """Whether the run never recovered: as the metric has it if that is a recovery time, and otherwise in its QoS."""

    def ranked(self, better: Better) -> Floats:
        """The values, with the worst infinity for a run that failed or has no recovery time."""
        return np.where(self.failed | np.isinf(self.values), inf if better == "less" else -inf, self.values)

    def part(self, repetitions: slice) -> "Sample":
        return Sample(self.values[repetitions], self.failed[repetitions], self.not_recovered[repetitions])

    def estimate(self, metric: str) -> Estimate:
        return estimate(self.values, int(self.failed.sum()), within=bounds(metric))


class Samples(NamedTuple):
    """Reads a sweep's runs from its folder when they are needed."""

    store: SweepStore
    design: Design

    def read(self, measure: Measure, point: Point, name: str) -> Sample:
        index, repetitions = measure.place(point), range(self.design.repeat)
        runs = [_read_run(self.store.read(point, name, each), measure.metric, index) for each in repetitions]
        values, failed, not_recovered = zip(*runs, strict=True)
        return Sample(np.array(values, dtype=float), np.array(failed), np.array(not_recovered))


def _read_run(record: Record | None, metric: str, index: int | None) -> tuple[float | None, bool, bool]:
    if record is None or record["error"]:
        return nan, record is not None, False
    if index is None:
        (value,), events = run_values(record, [metric]), record["events"]
    else:
        events = [record["events"][index]]
        value, _ = event_value(events[0], metric)
    recovery = "settling_ms" if metric == "settling_ms" else "qos_recovery_ms"
    return value, False, any(event_value(event, recovery)[0] == inf for event in events)
