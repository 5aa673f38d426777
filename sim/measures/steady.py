"""The costly sums behind the steady-state metrics: the squared SNIR error and the BER."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from models.arrays import Floats

_FEW_CELLS = 8192
_LOW, _HIGH = 2.0**-24, 2.0**14
_DROPPED_BITS = 52 - 13


class SteadySums:
    """A large block takes two short cuts, which make it five times as fast.

    The logarithm is in single precision, good to 1e-6 dB. The BER comes from a table with 2¹³ straight pieces in each
    octave, good to 3e-6 of its value at 22 dB.
    """

    def __init__(self, ber: Callable[[Floats], Floats]) -> None:
        self._ber = ber

    def __call__(self, snir: Floats, target: Floats, ticks: Floats) -> tuple[float, float]:
        """∫Σ ln²(γ/γ*) dt and ∫Σ BER dt. `ticks` is the length of each column."""
        margin = None if snir.size < _FEW_CELLS else np.multiply(snir, 1 / target, dtype=np.float32)
        if margin is None or margin.min() * target.min() < 2 * _LOW or margin.max() * target.max() > _HIGH / 2:
            return float((np.log(snir / target) ** 2 @ ticks).sum()), float((self._ber(snir) @ ticks).sum())
        error, piece = np.square(np.log(margin, out=margin), out=margin), _piece(snir)
        piece -= _piece(np.array(_LOW))
        slope, intercept = (column.take(piece, mode="wrap") for column in self._table)
        slope *= snir
        slope += intercept
        return float(error.sum(axis=0) @ ticks), float((slope @ ticks).sum())

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        first, last = _piece(np.array([_LOW, _HIGH]))
        knots = (np.arange(first, last + 1, dtype=np.int64) << _DROPPED_BITS).view(np.float64)
        values = self._ber(knots)
        slope = np.diff(values) / np.diff(knots)
        return slope, values[:-1] - slope * knots[:-1]


def _piece(values: Floats) -> np.typing.NDArray[np.int64]:
    """A positive float's exponent and leading bits, which rise with its value."""
    return values.view(np.int64) >> _DROPPED_BITS
