"""The costly sums behind the steady-state metrics: the squared SNIR error and the BER."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from models.arrays import Floats

_FEW_CELLS = 8192
_LOW, _HIGH = 2.0**-24, 2.0**14
_DROPPED_BITS = 52 - 13


class SteadySums:
    """A large block looks both functions up in a table, which is four times as fast.

    The table has 2¹³ straight pieces in each octave. That is good to 1e-8 dB, and to 3e-6 of a BER at 22 dB.
    """

    def __init__(self, ber: Callable[[Floats], Floats]) -> None:
        self._ber = ber

    def __call__(self, snir: Floats, target: Floats, ticks: Floats) -> tuple[float, float]:
        """∫Σ ln²(γ/γ*) dt and ∫Σ BER dt. `ticks` is the length of each column."""
        if snir.size < _FEW_CELLS or snir.min() < _LOW or snir.max() >= _HIGH:
            error, ber = np.log(snir / target), self._ber(snir)
        else:
            piece = _piece(snir)
            piece -= _piece(np.array(_LOW))
            error, ber = (_look_up(lines, piece, snir) for lines in self._tables)
            error -= np.log(target)
        error *= error
        return float((error @ ticks).sum()), float((ber @ ticks).sum())

    @cached_property
    def _tables(self) -> list[tuple[Floats, Floats]]:
        first, last = _piece(np.array([_LOW, _HIGH]))
        knots = (np.arange(first, last + 1, dtype=np.int64) << _DROPPED_BITS).view(np.float64)
        tables = []
        for values in (np.log(knots), self._ber(knots)):
            slope = np.diff(values) / np.diff(knots)
            tables.append((slope, values[:-1] - slope * knots[:-1]))
        return tables


def _piece(values: Floats) -> np.typing.NDArray[np.int64]:
    """A positive float's exponent and leading bits, which rise with its value."""
    return values.view(np.int64) >> _DROPPED_BITS


def _look_up(lines: tuple[Floats, Floats], piece: np.typing.NDArray[np.int64], values: Floats) -> Floats:
    found = lines[0].take(piece, mode="clip")
    found *= values
    found += lines[1].take(piece, mode="clip")
    return found
