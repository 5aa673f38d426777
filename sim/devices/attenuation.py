"""Losses that events add to the plant, as the OLT sees them."""

from collections.abc import Callable
from math import isnan

import numpy as np

from models.arrays import Floats, Ints, frozen
from models.errors import InputError
from models.plant import MOST_LOSS_DB, Plant
from models.units import from_db

Profile = Callable[[int], float]
"""Loss in dB at a time in ticks."""


class Attenuation:
    """A varying loss is evaluated whenever the OLT measures, so no step size enters the results."""

    def __init__(self, plant: Plant) -> None:
        self._gain = plant.gain
        self._losses: dict[object, tuple[Ints, float | Profile]] = {}
        self.changed = True

    def add(self, key: object, ids: Ints, loss_db: float | Profile) -> None:
        self._losses[key] = ids, loss_db
        self.changed = True

    def remove(self, key: object) -> None:
        self._losses.pop(key, None)
        self.changed = True

    def gain(self, time: int) -> Floats:
        """Each ONU's path gain now: 0 where no light gets through."""
        self.changed = any(callable(loss) for _, loss in self._losses.values())
        if not self._losses:
            return self._gain
        added = np.zeros(self._gain.size)
        for ids, loss in self._losses.values():
            loss_db = loss(time) if callable(loss) else loss
            if isnan(loss_db) or loss_db < -100:
                raise InputError(f"an event added a loss of {loss_db} dB; it must be a number above -100")
            added[ids] += loss_db
        return frozen(np.where(added > MOST_LOSS_DB, 0.0, self._gain * from_db(-added)))
