"""A batch of light: the launch powers as the OLT sees them over some time. They change only when light arrives."""

from collections.abc import Iterator

import numpy as np

from models.common.arrays import Floats, Ints, Mask, run_starts
from sim.devices.coupler import Arrivals

_CACHE_CELLS = 65_536
_FEWEST_COLUMNS = 64
_MOST_CELLS = 2_000_000


class LightBatch:
    """The launch powers on the ports `lit` from `start` to `end`, at each instant at which one of them changed.

    Times are in ticks, and each arrival is moved to the next multiple of `resolution`. Arrivals at `end` itself count
    only if the batch is `closed`. Matrices have a row for each lit port and a column for each instant.
    """

    def __init__(
        self, power: Floats, arrivals: Arrivals, lit: Ints, start: int, end: int, closed: bool, resolution: int
    ) -> None:
        """`power` holds each port's launch power before the arrivals."""
        self._first = power[lit]
        times, self._rows, self._powers = _counted(arrivals, lit, power.size, end, closed, resolution)
        if times.size:
            edges = np.concatenate([[start], times, [end]])
            fresh = run_starts(edges)
            fresh[-1] = True
            self.edges: Ints = edges[fresh]
            """The instants, followed by the batch's end."""
            self._columns = fresh[1:-1].cumsum()
        else:
            self.edges, self._columns = np.array([start, end]), times
        self.instants: Ints = self.edges[:-1]

    def launched(self, columns: Ints) -> Floats:
        """The launch powers in watts at some instants. `columns` holds their places in `instants`, in rising order."""
        counted = slice(self._columns.searchsorted(columns[-1], "right"))
        places = columns.searchsorted(self._columns[counted])
        return _held(self._first, self._rows[counted], places, self._powers[counted], columns.size)

    def received(self, gain: Floats) -> Iterator[tuple[slice, Floats]]:
        """The received powers in watts at all instants, in blocks small enough for the processor's cache.

        Each block comes with the slice of `instants` that it covers. `gain` is the path gain of each lit port.
        """
        if not self._rows.size:
            yield slice(0, 1), (self._first * gain)[:, None]
            return
        first, values, size = self._first * gain, self._powers * gain[self._rows], max(gain.size, 1)
        most = max(_CACHE_CELLS // size, min(_FEWEST_COLUMNS, _MOST_CELLS // size), 1)
        for start in range(0, self.instants.size, most):
            width = min(most, self.instants.size - start)
            inside = slice(*self._columns.searchsorted((start, start + width)))
            block = _held(first, self._rows[inside], self._columns[inside] - start, values[inside], width)
            first = block[:, -1].copy()
            yield slice(start, start + width), block

    def highest(self, weight: Ints | None) -> float:
        """The highest launch power in watts, with each lit port's multiplied by its `weight` if there are any."""
        first, later = (
            (self._first, self._powers) if weight is None else (self._first * weight, self._powers * weight[self._rows])
        )
        return max(first.max(initial=0.0), later.max(initial=0.0))

    def energy(self) -> float:
        """The integral of the sum of the launch powers, in watt-ticks."""
        ticks, blocks = np.diff(self.edges), self.received(np.ones(self._first.size))
        return sum(float(launched.sum(axis=0) @ ticks[columns]) for columns, launched in blocks)

    def outside(self, low: Floats, high: Floats) -> Mask:
        """For each instant, whether any port's launch power is outside that port's bounds, `low` to `high`.

        It keeps a count of the ports that are outside, which each arrival changes by at most one.
        """
        at_first = (self._first < low) | (self._first > high)
        if not self._rows.size:
            return np.array([np.count_nonzero(at_first) > 0])
        order = self._rows.argsort(kind="stable")
        rows, powers = self._rows[order], self._powers[order]
        after = (powers < low[rows]) | (powers > high[rows])
        before = at_first[rows]
        before[1:] = np.where(rows[1:] == rows[:-1], after[:-1], before[1:])
        gained = np.bincount(self._columns[order], after.astype(float) - before, self.instants.size)
        return gained.cumsum() > -np.count_nonzero(at_first)


def _counted(arrivals: Arrivals, lit: Ints, ports: int, end: int, closed: bool, resolution: int) -> Arrivals:
    """The arrivals that belong to a batch, each with its row among `lit` in place of its port."""
    times = arrivals.times
    if resolution > 1:
        times = np.minimum(times + -times % resolution, end)
    counted = slice(times.searchsorted(end + closed))
    times, rows, powers = times[counted], arrivals.ports[counted], arrivals.powers[counted]
    if times.size and lit.size < ports:
        row_of = np.full(ports, -1)
        row_of[lit] = np.arange(lit.size)
        seen = row_of[rows] >= 0
        return Arrivals(times[seen], row_of[rows[seen]], powers[seen])
    return Arrivals(times, rows, powers)


def _held(first: Floats, rows: Ints, columns: Ints, values: Floats, width: int) -> Floats:
    """A matrix of `width` columns in which each row starts at `first`, and holds each value until the next.

    The changes are given by their `rows`, `columns` and new `values`.
    """
    if not rows.size:
        return first.repeat(width).reshape(first.size, width)
    begins = np.concatenate([np.arange(0, (first.size + 1) * width, width), rows * width + columns])
    order = begins.argsort(kind="stable")
    begins, values = begins[order], np.concatenate([first, [0.0], values])[order[:-1]]
    return values.repeat(begins[1:] - begins[:-1]).reshape(first.size, width)
