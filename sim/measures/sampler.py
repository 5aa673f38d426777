"""Fills the trace: the samples, and the dips between them."""

from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models.common.arrays import Floats, Ints, run_starts
from models.common.units import to_db
from models.plant.plant import Plant
from sim.clock import TICKS_PER_SECOND
from sim.measures.batch import LightBatch
from sim.measures.judging import Block
from sim.measures.reference import Reference
from sim.measures.series import SERIES, series_values
from sim.measures.settings import TraceSettings
from sim.measures.trace import Trace

_Number = TypeVar("_Number", bound=np.generic)


class Sampler:
    """Writes the trace's arrays at the sample `times`, in ticks.

    Samples with the same light are computed once. A sample may be written twice, as when a script asks for the result
    in the middle of a run.
    """

    def __init__(self, plant: Plant, times: Ints, settings: TraceSettings) -> None:
        self._plant, self.times = plant, times
        self._every = settings.every
        self._traced = times[:: settings.every] if settings.per_onu else times[:0]
        self._series = np.empty((times.size, len(SERIES)))
        shape = (self._traced.size, plant.size)
        self._power, self._snir, self._target = (np.empty(shape) for _ in range(3))
        self._state, self._lowest = np.empty(shape, dtype=np.int8), np.full(shape, np.nan, dtype=np.float32)
        self._gain = np.broadcast_to(plant.gain, shape)
        self._length_factor = np.broadcast_to(plant.length_factor.astype(np.int16), shape)

    def sample(self, reference: Reference, batch: LightBatch, samples: slice) -> None:
        """Write the `samples` that fall within a batch: the series, and the per-ONU rows that are kept."""
        if samples.start == samples.stop:
            return
        columns = batch.instants.searchsorted(self.times[samples], "right") - 1
        fresh = run_starts(columns)
        launch, which = batch.launched(columns[fresh]), fresh.cumsum() - 1
        snir = reference.snir(launch * reference.gain[:, None])
        self._series[samples] = series_values(reference, launch, snir).T[which]
        rows = slice(self._rows_before(samples.start), self._rows_before(samples.stop))
        if rows.start < rows.stop:
            self._write(reference, rows, launch, snir, which[rows.start * self._every - samples.start :: self._every])

    def note_dips(self, block: Block, served: Ints) -> None:
        """Keep each served ONU's lowest SNIR between one kept sample and the next."""
        instants, snir = block.instants, block.snir
        if not self._traced.size or not snir.size:
            return
        intervals = self._traced.searchsorted(instants, "right") - 1
        if instants.size > 1:
            starts = run_starts(intervals).nonzero()[0]
            intervals, snir = intervals[starts], np.minimum.reduceat(snir, starts, axis=1)
        snir = np.where(snir < np.inf, snir, np.nan)
        cells = intervals if served.size == self._plant.size else (intervals[:, None], served)
        self._lowest[cells] = np.fmin(self._lowest[cells], snir.T)

    def _rows_before(self, sample: int) -> int:
        """How many of the samples before this one are kept in the per-ONU arrays."""
        return min(-(-sample // self._every), self._traced.size)

    def _write(self, reference: Reference, rows: slice, launch: Floats, snir: Floats, which: Ints) -> None:
        """Fill some rows of the per-ONU arrays. `which` gives each row's column in `launch` and `snir`."""
        shape = launch.shape[1], self._plant.size
        power, snir_db = np.zeros(shape), np.full(shape, np.nan)
        power[:, reference.lit], snir_db[:, reference.served] = launch.T, to_db(snir.T)
        power.take(which, axis=0, out=self._power[rows], mode="clip")
        snir_db.take(which, axis=0, out=self._snir[rows], mode="clip")
        self._state[rows], self._target[rows] = reference.state, to_db(reference.all_targets)
        if reference.channel.gain is not self._plant.gain:
            self._gain = _with_rows(self._gain, rows, reference.channel.gain)
        if reference.channel.length_factor is not self._plant.length_factor:
            self._length_factor = _with_rows(self._length_factor, rows, reference.channel.length_factor)

    def trace(self, taken: int, changes: dict[str, Floats]) -> Trace:
        """The trace of the first `taken` samples."""
        time_s, rows = self.times[:taken] / TICKS_PER_SECOND, slice(self._rows_before(taken))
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
            length_factor=self._length_factor[rows],
        )


def _with_rows(table: NDArray[_Number], rows: slice, values: ArrayLike) -> NDArray[_Number]:
    """The table with some rows set to `values`.

    A table starts as a read-only view that repeats the plant's values and takes no memory. The first change copies it.
    """
    table = table if table.flags.writeable else table.copy()
    table[rows] = values
    return table
