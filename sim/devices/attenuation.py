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
"""Of a varying loss over a whole run, besides those at the samples and epochs."""

_DARK_DB = 4 * MOST_LOSS_DB
_STEPS_PER_DB = 2.0**36


class Profile(NamedTuple):
    loss_db: Callable[[int], float]
    """The loss in dB at a time in ticks."""
    step: int
    """The ticks between readings that follow it closely enough."""
    smooth: bool
    """Whether it has no jumps, and may be read ahead of time."""


def checked_loss(loss_db: float) -> float:
    if isnan(loss_db) or loss_db < -100:
        raise InputError(f"a loss of {loss_db} dB cannot be added; it must be a number above -100")
    # Whole steps add and subtract without round-off, so a loss that has ended leaves no trace.
    return round(min(loss_db, _DARK_DB) * _STEPS_PER_DB) / _STEPS_PER_DB


class Attenuation:
    """Constant losses are kept as a running sum, so that their number costs nothing."""

    def __init__(self, plant: Plant, on_change: Callable[[], None]) -> None:
        self._gain, self._on_change = plant.gain, on_change
        self._constant_db = np.zeros(plant.size)
        self._constant: dict[object, tuple[Ints, float]] = {}
        self.varying: dict[object, tuple[Ints, Profile]] = {}

    def add(self, key: object, ids: Ints, loss_db: float | Profile) -> None:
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
        return bool(self._constant_db[onu] > MOST_LOSS_DB)

    @property
    def smooth(self) -> bool:
        return all(profile.smooth for _, profile in self.varying.values())

    def step(self) -> int:
        """The ticks between readings that the fastest varying loss needs."""
        return min(profile.step for _, profile in self.varying.values())

    def gain(self, time: int) -> Floats:
        """Each ONU's path gain now: 0 where no light gets through."""
        if not self._constant and not self.varying:
            return self._gain
        added = self._constant_db.copy()
        for ids, profile in self.varying.values():
            added[ids] += profile.loss_db(time)
        return frozen(np.where(added > MOST_LOSS_DB, 0.0, self._gain * from_db(-added)))
