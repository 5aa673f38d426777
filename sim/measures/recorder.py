"""Collects the OLT's samples. A sample at which nothing has changed costs almost nothing."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from models.plant import Plant
from models.units import to_db
from sim.clock import TICKS_PER_SECOND
from sim.control.process import PowerControl
from sim.devices.olt import Reading
from sim.measures.metrics import transients
from sim.measures.records import RunRecord, Setup
from sim.measures.reference import Reference
from sim.measures.settings import Bands, TraceSettings
from sim.measures.trace import SERIES, State, Trace


class Recorder:
    _reference: Reference

    def __init__(
        self, plant: Plant, control: PowerControl, bands: Bands, trace: TraceSettings, events: list[tuple[int, str]]
    ) -> None:
        self._plant, self._admission, self._bands, self._events = plant, control.admission, bands, events
        timing = control.timing
        samples = np.union1d(np.arange(0, timing.duration, timing.sample), [timing.duration, *dict(events)])
        epochs = np.arange(0, timing.duration, timing.epoch)
        self.times = np.union1d(samples, epochs) if timing.epoch < timing.sample else samples
        self._samples = np.searchsorted(self.times, samples)
        self._traced = self._samples[:: trace.every] if trace.per_onu else self._samples[:0]
        self._taken = 0
        self._series = np.empty((self.times.size, len(SERIES)))
        shape = (self._traced.size, plant.size)
        self._power, self._snir, self._target = (np.empty(shape) for _ in range(3))
        self._state = np.empty(shape, dtype=np.int8)
        self._ticks_in = np.zeros((len(State), plant.size), dtype=np.int64)
        self._ticks_below = np.zeros(plant.size, dtype=np.int64)
        self._columns = np.arange(plant.size)
        self._reading: Reading | None = None
        self._revision = -1
        self._open_since = 0

    def record(self, index: int, reading: Reading) -> None:
        admission = self._admission
        if reading is not self._reading or admission.revision != self._revision:
            self._close(index)
            if admission.revision != self._revision or reading.channel is not self._reference.channel:
                blocked, band_db = admission.blocked(reading.channel), self._bands.qos_band_db
                self._reference = Reference(
                    reading.channel, blocked, admission.backoff > 1, admission.overload, band_db
                )
            self._reading, self._revision = reading, admission.revision
            self._row, self._below = self._reference.judge(reading)
        self._taken = index + 1

    def _close(self, stop: int) -> None:
        """Write out the samples before `stop`, over which the last reading held."""
        first, self._open_since = self._open_since, stop
        if self._reading is None or first == stop:
            return
        reference, span = self._reference, self.times[min(stop, self.times.size - 1)] - self.times[first]
        self._series[first:stop] = self._row
        self._ticks_in[reference.state, self._columns] += span
        self._ticks_below[reference.served] += span * self._below
        rows = slice(*self._traced.searchsorted((first, stop)))
        if rows.start < rows.stop:
            self._power[rows], self._state[rows] = self._reading.power, reference.state
            self._target[rows], self._snir[rows] = reference.target_db, np.nan
            self._snir[rows, reference.served] = to_db(self._reading.snir[reference.served])

    def result(
        self, name: str, setup: Setup, visible_at: Mapping[int, int], totals: dict[str, Any], error: str | None
    ) -> RunRecord:
        plant, taken = self._plant, self._taken
        self._close(taken)
        time_s = self.times[:taken] / TICKS_PER_SECOND
        series = {"time_s": time_s, **dict(zip(SERIES, self._series[:taken].T, strict=True))}
        kept, sampled = time_s[self._traced[self._traced < taken]], self._samples[self._samples < taken]
        shown = {key: column[sampled] for key, column in series.items()}
        rows = slice(kept.size)
        onu = np.array(plant.names, dtype=str)
        trace = Trace(kept, onu, self._power[rows], self._snir[rows], self._target[rows], self._state[rows], shown)
        metrics = transients(self._events, self.times, series, visible_at, self._bands.settling_band_percent / 100)
        return RunRecord(name, metrics, trace, self._service(), totals | self._calls(), error, setup)

    def _service(self) -> dict[str, Any]:
        ms, admission = self._ticks_in / 1e9, self._admission
        return {
            "served_ms": ms[State.SERVED] + ms[State.DEGRADED],
            "below_band_ms": self._ticks_below / 1e9,
            "degraded_ms": ms[State.DEGRADED],
            "blocked_ms": ms[State.BLOCKED],
            "cut_off_ms": ms[State.CUT_OFF],
            "requests": admission.requests.copy(),
            "refused": admission.refusals.copy(),
            "dropped": admission.drops.copy(),
        }

    def _calls(self) -> dict[str, Any]:
        admission = self._admission
        requests = int(admission.requests.sum()) + admission.turned_away
        refused = int(admission.refusals.sum()) + admission.turned_away
        return {
            "requests": requests,
            "refused": refused,
            "dropped": int(admission.drops.sum()),
            "blocking_rate": refused / requests if requests else None,
        }
