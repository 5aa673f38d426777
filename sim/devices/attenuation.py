"""Losses that events add to the plant, as the OLT sees them."""

from collections.abc import Callable
from math import isnan
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, frozen
from models.common.errors import InputError
from models.common.units import from_db
from models.plant.plant import MOST_LOSS_DB, Plant

MOST_READINGS = 100_000
"""The most times that a varying loss is read in one run, besides the readings at the samples and epochs."""

_DARK_DB = 4 * MOST_LOSS_DB
"""The loss that stands for a cut. It is finite, so that it can be subtracted again at the repair."""
_STEPS_PER_DB = 2.0**36


class Profile(NamedTuple):
    """A loss that varies with time."""

    loss_db: Callable[[int], float]
    """The loss in dB at a time in ticks."""
    step: int
    """The longest time between two readings that still follows the loss closely, in ticks."""
    smooth: bool
    """Whether the loss has no jumps, and `loss_db` may be called for times that have not come yet."""


def checked_loss(loss_db: float) -> float:
    """A loss in dB, checked and rounded for adding to others. An infinite loss becomes that of a cut."""
    if isnan(loss_db) or loss_db < -100:
        raise InputError(f"a loss of {loss_db} dB cannot be added; it must be a number above -100")
    # Multiples of a power of two add and subtract exactly, so removing a loss restores the gain to the last bit.
    return round(min(loss_db, _DARK_DB) * _STEPS_PER_DB) / _STEPS_PER_DB


class Attenuation:
    """The losses that are in force, and the path gains that follow from them.

    Constant losses are kept as a running sum for each ONU, so many of them cost no more time than one.
    """

    def __init__(self, plant: Plant, on_change: Callable[[], None]) -> None:
        self._gain, self._on_change = plant.gain, on_change
        self._constant_db = np.zeros(plant.size)
        self._constant: dict[object, tuple[Ints, float]] = {}
        self.varying: dict[object, tuple[Ints, Profile]] = {}

    def add(self, key: object, ids: Ints, loss_db: float | Profile) -> None:
        """Put a loss on the paths of the ONUs `ids`, until `remove` is called with the same key."""
        if isinstance(loss_db, Profile):
            self.varying[key] = ids, loss_db
        else:
            self._constant[key] = ids, loss_db
            self._constant_db[ids] += loss_db
        self._on_change()

    def remove(self, key: object) -> None:
        self.varying.pop(key, None)
        if key in self._constant:
            ids, loss_db = self._constant.pop(key)
            self._constant_db[ids] -= loss_db
        self._on_change()

    def is_dark(self, onu: int) -> bool:
        """Whether a cut, or constant losses as deep as one, keep an ONU's light from the OLT."""
        return bool(self._constant_db[onu] > MOST_LOSS_DB)

    @property
    def smooth(self) -> bool:
        return all(profile.smooth for _, profile in self.varying.values())

    def step(self) -> int:
        """The ticks between readings that the fastest varying loss needs."""
        return min(profile.step for _, profile in self.varying.values())

    def gain(self, time: int) -> Floats:
        """Each ONU's linear path gain at a time in ticks. It is 0 where no light gets through."""
        if not self._constant and not self.varying:
            return self._gain
        added = self._constant_db.copy()
        for ids, profile in self.varying.values():
            added[ids] += profile.loss_db(time)
        return frozen(np.where(added > MOST_LOSS_DB, 0.0, self._gain * from_db(-added)))
