"""The costly sums behind the steady-state metrics: the squared SNIR error and the BER."""

from collections.abc import Callable
from functools import cached_property
from math import frexp

import numpy as np

from models.common.arrays import Floats

_FEW_CELLS = 8192
_OCTAVES = range(-24, 14)
_PIECES_BITS = 13
_DROPPED_BITS = 52 - _PIECES_BITS


class SteadySums:
    """A large block takes two short cuts, which make it five times as fast.

    The logarithm is in single precision, good to 1e-6 dB. The BER comes from a table with 2¹³ straight pieces in each
    octave, good to 3e-6 of its value at 22 dB.
    """

    def __init__(self, ber: Callable[[Floats], Floats]) -> None:
        self._ber = ber
        self._first = int(_piece(np.array(2.0**_OCTAVES.start)))
        self._filled: set[int] = set()

    @cached_property
    def _table(self) -> np.typing.NDArray[np.complex128]:
        """Slope + i·intercept, so that one look-up fetches both. An octave is filled when it is first needed."""
        return np.empty((len(_OCTAVES), 1 << _PIECES_BITS), dtype=complex)

    def __call__(self, snir: Floats, target: Floats, ticks: Floats) -> tuple[float, float]:
        """∫Σ ln²(γ/γ*) dt and ∫Σ BER dt. `ticks` is the length of each column."""
        margin = None if snir.size < _FEW_CELLS else np.multiply(snir, 1 / target, dtype=np.float32)
        if margin is None or not self._cover(margin.min() * target.min(), margin.max() * target.max()):
            return float((np.log(snir / target) ** 2 @ ticks).sum()), float((self._ber(snir) @ ticks).sum())
        error, piece = np.square(np.log(margin, out=margin), out=margin), _piece(snir)
        piece -= self._first
        line = self._table.take(piece, mode="wrap")
        np.multiply(line.real, snir, out=line.real)
        return float(error.sum(axis=0) @ ticks), float((line.view(float) @ ticks.repeat(2)).sum())

    def _cover(self, least: float, most: float) -> bool:
        """Fill the table for these SNIRs, if it reaches that far. They may be off by a single's round-off."""
        least, most = least * 0.999, most * 1.001
        if not 2.0**_OCTAVES.start <= least <= most < 2.0**_OCTAVES.stop:
            return False
        for octave in set(range(frexp(least)[1] - 1, frexp(most)[1])) - self._filled:
            knots = np.linspace(2.0**octave, 2.0 ** (octave + 1), self._table.shape[1] + 1)
            values = self._ber(knots)
            slope = np.diff(values) / np.diff(knots)
            self._table[_OCTAVES.index(octave)] = slope + 1j * (values[:-1] - slope * knots[:-1])
            self._filled.add(octave)
        return True


def _piece(values: Floats) -> np.typing.NDArray[np.int64]:
    """A positive float's exponent and leading bits, which rise with its value."""
    return values.view(np.int64) >> _DROPPED_BITS
