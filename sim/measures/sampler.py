"""Fills the trace: the samples, and the dips between them."""

import numpy as np

from models.arrays import Floats, Ints
from models.plant import Plant
from models.units import to_db
from sim.clock import TICKS_PER_SECOND
from sim.measures.reference import Reference
from sim.measures.settings import TraceSettings
from sim.measures.trace import SERIES, Trace


class Sampler:
    """Samples in which nothing has changed share their work. Writing a sample twice does no harm."""

    def __init__(self, plant: Plant, times: Ints, settings: TraceSettings) -> None:
        self._plant, self.times = plant, times
        self._every = settings.every
        self._traced = times[:: settings.every] if settings.per_onu else times[:0]
        self._series = np.empty((times.size, len(SERIES)))
        shape = (self._traced.size, plant.size)
        self._power, self._snir, self._target = (np.empty(shape) for _ in range(3))
        self._state, self._lowest = np.empty(shape, dtype=np.int8), np.full(shape, np.nan, dtype=np.float32)
        self._gain = np.broadcast_to(plant.gain, shape)

    def begin(self, reference: Reference, instants: Ints, samples: slice) -> None:
        """Get ready for the blocks of a stretch of light that holds these samples."""
        self._reference, self._samples = reference, samples
        self._columns = instants.searchsorted(self.times[samples], "right") - 1
        self._wanted = np.unique(self._columns)
        self._intervals = self._traced.searchsorted(instants, "right") - 1
        self._kept: list[tuple[Floats, Floats]] = []

    def keep(self, columns: slice, launch: Floats, snir: Floats) -> None:
        wanted = self._wanted[slice(*self._wanted.searchsorted((columns.start, columns.stop)))] - columns.start
        if wanted.size:
            self._kept.append((launch[:, wanted], snir[:, wanted]))
        if self._traced.size and snir.size:
            intervals = self._intervals[columns]
            starts = np.flatnonzero(np.concatenate([[True], intervals[1:] != intervals[:-1]]))
            cells = intervals[starts, None], self._reference.served
            self._lowest[cells] = np.fmin(self._lowest[cells], np.minimum.reduceat(snir, starts, axis=1).T)

    def end(self) -> None:
        if not self._kept:
            return
        launch, snir = (np.concatenate(parts, axis=1) for parts in zip(*self._kept, strict=True))
        which = self._wanted.searchsorted(self._columns)
        self._series[self._samples] = self._reference.series(launch, snir).T[which]
        rows = slice(*(min(-(-index // self._every), self._traced.size) for index in self._samples.indices(2**62)[:2]))
        if rows.start < rows.stop:
            self._write(rows, launch, snir, which[rows.start * self._every - self._samples.start :: self._every])

    def _write(self, rows: slice, launch: Floats, snir: Floats, which: Ints) -> None:
        reference, shape = self._reference, (launch.shape[1], self._plant.size)
        power, snir_db = np.zeros(shape), np.full(shape, np.nan)
        power[:, reference.lit], snir_db[:, reference.served] = launch.T, to_db(snir.T)
        power.take(which, axis=0, out=self._power[rows], mode="clip")
        snir_db.take(which, axis=0, out=self._snir[rows], mode="clip")
        self._state[rows], self._target[rows] = reference.state, to_db(reference.all_targets)
        if reference.channel.gain is not self._plant.gain:
            self._gain = self._gain if self._gain.flags.writeable else self._gain.copy()
            self._gain[rows] = reference.channel.gain

    def trace(self, taken: int, changes: dict[str, Floats]) -> Trace:
        """Of the first `taken` samples."""
        time_s, rows = self.times[:taken] / TICKS_PER_SECOND, slice(min(-(-taken // self._every), self._traced.size))
        return Trace(
            time_s=time_s[:: self._every][rows],
            onu=np.array(self._plant.names, dtype=str),
            power_w=self._power[rows],
            snir_db=self._snir[rows],
            target_db=self._target[rows],
            state=self._state[rows],
            series={"time_s": time_s, **dict(zip(SERIES, self._series[:taken].T, strict=True))},
            gain=self._gain[rows],
            lowest_snir_db=np.fmin(10 * np.log10(self._lowest[rows]), self._snir[rows], dtype=np.float32),
            changes=changes,
        )
