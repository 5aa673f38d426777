"""The light at the OLT over a stretch of time. It is constant from one arrival to the next."""

from collections.abc import Iterator

import numpy as np

from models.arrays import Floats, Ints
from sim.devices.coupler import Arrivals

_CACHE_CELLS = 32_768
_FEWEST_COLUMNS = 64
_MOST_CELLS = 2_000_000


class Stretch:
    """The instants from `start` to `end` at which the light of the ports `lit` changed, in ticks.

    Each arrival counts from the next multiple of `resolution`. Those at `end` count only if it is `closed`.
    """

    def __init__(
        self, power: Floats, arrivals: Arrivals, lit: Ints, start: int, end: int, closed: bool, resolution: int
    ) -> None:
        times, ports = (np.array(column, dtype=np.int64) for column in arrivals[:2])
        times = np.minimum(times + -times % resolution, end) if resolution > 1 else times
        row_of = np.full(power.size, -1)
        row_of[lit] = np.arange(lit.size)
        rows = row_of[ports]
        counted = (rows >= 0) & (times < end + closed)
        self._first, self._rows, self._powers = power[lit], rows[counted], np.array(arrivals.powers)[counted]
        times = np.concatenate([[start], times[counted]])
        fresh = np.concatenate([[True], times[1:] != times[:-1]])
        self._columns = np.cumsum(fresh[1:])
        self.instants: Ints = times[fresh]
        self.edges: Ints = np.concatenate([self.instants, [end]])

    def blocks(self) -> Iterator[tuple[slice, Floats]]:
        """Launch powers, with a row for each lit port and a column for each instant, in blocks that fit the cache."""
        held, size = self._first, max(self._first.size, 1)
        width = max(_CACHE_CELLS // size, min(_FEWEST_COLUMNS, _MOST_CELLS // size), 1)
        for first in range(0, self.instants.size, width):
            columns = slice(first, min(first + width, self.instants.size))
            block = self._fill(held, columns)
            held = block[:, -1]
            yield columns, block

    def _fill(self, held: Floats, columns: slice) -> Floats:
        """Row by row, each power is repeated until the cell in which the next one begins."""
        width = columns.stop - columns.start
        inside = slice(*self._columns.searchsorted((columns.start, columns.stop)))
        arrived = self._rows[inside] * width + (self._columns[inside] - columns.start)
        begins = np.concatenate([np.arange(0, (held.size + 1) * width, width), arrived])
        order = begins.argsort(kind="stable")
        begins, powers = begins[order], np.concatenate([held, [0.0], self._powers[inside]])[order[:-1]]
        return powers.repeat(begins[1:] - begins[:-1]).reshape(held.size, width)
