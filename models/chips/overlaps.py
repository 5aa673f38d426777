"""The ways in which one interferer's pulses can fall on a decoder's taps."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from models.common.arrays import Floats, Ints

_BIT_PAIRS = np.array([(1, 0), (0, 1), (1, 1), (0, 0)])
"""An interferer's later and earlier bit."""


@dataclass(frozen=True, eq=False)
class Overlaps:
    """Each overlap is one shift and one pair of data bits that light at least one tap. All are equally likely."""

    taps: Ints
    """The lit taps of all overlaps, one overlap after another."""
    levels: Floats
    """The power of the pulse on each of those taps, over that of a one's pulse."""
    sizes: Ints
    """How many taps each overlap lights."""
    chance: float
    """The probability that any of them occurs."""

    @classmethod
    def between(cls, own: Ints, other: Ints, length: int, leak: float = 0.0) -> Self:
        """Codewords are rows of (wavelength, chip). `length` is the interferer's, and `leak` its zeros' level, ε."""
        tap, pulse = np.nonzero(own[:, None, 0] == other[None, :, 0])
        lag = own[tap, 1] - other[pulse, 1]
        # A shifted interferer has two bits in the window. A pulse that wraps round belongs to the earlier one.
        # A longer decoder spans more bits, but stretched codes have one hit at a shift, so only one bit matters.
        pair, coincidence = np.indices((len(_BIT_PAIRS), lag.size)).reshape(2, -1)
        levels = np.where(_BIT_PAIRS[pair, (lag[coincidence] < 0).astype(np.intp)], 1.0, leak)
        cases = len(_BIT_PAIRS) * (lag[coincidence] % length) + pair
        lit = np.flatnonzero(levels)
        lit = lit[np.argsort(cases[lit], kind="stable")]
        sizes = np.unique(cases[lit], return_counts=True)[1]
        return cls(tap[coincidence[lit]], levels[lit], sizes, sizes.size / (len(_BIT_PAIRS) * length))

    def spread(self, chosen: Ints) -> tuple[Ints, Ints, Floats]:
        """For each pulse of the chosen overlaps: its overlap's place in `chosen`, its tap and its level."""
        sizes = self.sizes[chosen]
        place = np.repeat(np.arange(chosen.size), sizes)
        offset = self.sizes.cumsum()[chosen] - sizes.cumsum()
        pulse = offset[place] + np.arange(place.size)
        return place, self.taps[pulse], self.levels[pulse]

    def draw_evenly(self, count: int, rng: np.random.Generator) -> Ints:
        """Draw `count` overlaps by systematic sampling, which keeps their true proportions. They come out sorted."""
        return ((np.arange(count) + rng.random()) * self.sizes.size / max(count, 1)).astype(np.intp)

    def draw_by_size(self, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
        """Overlaps of every size equally often, so that a rare large one is not missed, and their weights."""
        chosen = rng.choice(self.sizes.size, count, p=self._by_size)
        return chosen, self.chance / (self.sizes.size * self._by_size[chosen])

    @cached_property
    def _by_size(self) -> Floats:
        share = 1 / np.bincount(self.sizes)[self.sizes]
        return share / share.sum()
