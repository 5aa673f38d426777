"""Frames lost after error correction. Bit errors are independent, and every ONU sends frames back to back."""

from functools import cached_property

import numpy as np

from models.common.arrays import Floats
from models.common.units import from_db
from models.plant.front_end import FrontEnd
from sim.clock import TICKS_PER_SECOND
from sim.measures.settings import MetricSettings

_NEGLIGIBLE = 1e-15
"""A chance that is this near to 0 or to 1 needs no place in the table."""
_SCAN_DB = np.arange(-60.0, 100.5, 0.5)
_STEP_DB = 0.004
"""The table's step. Interpolation is then right to 0.1 % on the built-in receivers."""


class Frames:
    """The frames of one run: how many an ONU sends, and how many it loses at an SNIR."""

    def __init__(self, front_end: FrontEnd, settings: MetricSettings) -> None:
        self._ber, self._bytes = front_end.ber, settings.frame_bytes
        # Without a code, each byte is a codeword that corrects nothing.
        self._n, self._k = (1, 1) if settings.fec == "none" else settings.fec
        self.per_tick = front_end.line_rate * self._k / (self._n * 8 * self._bytes) / TICKS_PER_SECOND
        """The frames that an ONU with a length factor of 1 sends in a tick."""

    def chance(self, snir: Floats) -> Floats:
        """The chance that a frame is lost, at each linear SNIR."""
        from scipy.special import bdtrc

        with np.errstate(divide="ignore"):
            wrong_byte = -np.expm1(8 * np.log1p(-self._ber(snir)))
            failed_codeword = bdtrc((self._n - self._k) // 2, self._n, wrong_byte)
            return -np.expm1(self._bytes / self._k * np.log1p(-failed_codeword))

    def ticks_lost(self, snir: Floats, ticks: Floats) -> Floats | float:
        """For each ONU, the integral of that chance over time. `snir` has a column for each stretch of `ticks`."""
        grid, chance = self._table
        lowest = snir.min(axis=1)
        if not chance[-1] and lowest.min(initial=np.inf) >= grid[-1]:
            return 0.0
        lost, rows = np.zeros(lowest.size), np.flatnonzero((lowest < grid[-1]) | (chance[-1] > 0))
        chances = np.interp(snir[rows], grid, chance)
        if chance[-1]:  # The receiver has an error floor, but an ONU that has not come on sends nothing.
            chances[np.isinf(snir)] = 0.0
        lost[rows] = chances @ ticks
        return lost

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """SNIRs and their chances, from where every frame is lost to where none is."""
        scanned = self.chance(from_db(_SCAN_DB))
        first = max(int((scanned < 1 - _NEGLIGIBLE).argmax()) - 1, 0)
        last = _SCAN_DB.size - max(int((scanned[::-1] > _NEGLIGIBLE).argmax()), 1)
        grid = from_db(np.arange(_SCAN_DB[first], _SCAN_DB[last] + _STEP_DB / 2, _STEP_DB))
        chance = self.chance(grid)
        return grid, np.where(chance > _NEGLIGIBLE, chance, 0.0)
