"""The ways in which one interferer's pulses can fall on a decoder's taps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from models.common.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Overlaps:
    """Each overlap is one shift and one pair of data bits that light at least one tap. All are equally likely."""

    taps: Ints
    """The lit taps of all overlaps, one overlap after another."""
    sizes: Ints
    """How many taps each overlap lights."""
    chance: float
    """The probability that any of them occurs."""

    @classmethod
    def between(cls, own: Ints, other: Ints, length: int) -> Self:
        """Codewords are rows of (wavelength, chip)."""
        tap, pulse = np.nonzero(own[:, None, 0] == other[None, :, 0])
        lag = own[tap, 1] - other[pulse, 1]
        # A shifted interferer has two bits in the window. A pulse that wraps round belongs to the earlier one,
        # so each coincidence occurs when its own bit alone is 1, and when both are.
        case = 3 * (lag % length)
        cases = np.concatenate([case + (lag < 0), case + 2])
        sizes = np.unique(cases, return_counts=True)[1]
        return cls(np.tile(tap, 2)[np.argsort(cases, kind="stable")], sizes, sizes.size / (4 * length))

    def spread(self, chosen: Ints) -> tuple[Ints, Ints]:
        """For each pulse of the chosen overlaps: its overlap's place in `chosen`, and its tap."""
        sizes = self.sizes[chosen]
        place = np.repeat(np.arange(chosen.size), sizes)
        offset = self.sizes.cumsum()[chosen] - sizes.cumsum()
        return place, self.taps[offset[place] + np.arange(place.size)]

    def draw_evenly(self, count: int, rng: np.random.Generator) -> Ints:
        """Overlaps in their true proportions, in no random order."""
        return ((np.arange(count) + rng.random()) * self.sizes.size / max(count, 1)).astype(np.intp)

    def draw_by_size(self, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Overlaps of every size equally often, so that a rare large one is not missed, and their weights."""
        chosen = rng.choice(self.sizes.size, count, p=self._by_size)
        return chosen, self.chance / (self.sizes.size * self._by_size[chosen])

    @cached_property
    def _by_size(self) -> Floats:
        share = 1 / np.bincount(self.sizes)[self.sizes]
        return share / share.sum()
