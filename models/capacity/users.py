"""The installed ONUs, reduced to what the searches for the capacity need."""

from typing import NamedTuple, Self

import numpy as np

from models.common.arrays import Floats, Ints
from models.common.rounding import to_binary_digits
from models.plant.plant import Plant

_DIGITS = 36
"""Gains and powers that share this many binary digits are equal, so that round-off does not put them in order."""
_LIFT = 1 + 1e-9  # An ONU that meets its target exactly is served, whichever way its SNIR is rounded.


class Count(NamedTuple):
    """The result of a search: a number of ONUs that can be served."""

    users: int
    proven: bool
    """Whether no larger number is possible."""


class Users(NamedTuple):
    """Each ONU's linear target SNIR, its length factor, and the range of its received power in W."""

    target: Floats
    length_factor: Ints
    weakest: Floats
    strongest: Floats

    @classmethod
    def of(cls, plant: Plant) -> Self:
        """A plant's ONUs, sorted from the weakest path to the strongest. Equal paths keep the plant's order."""
        weakest, strongest = (
            to_binary_digits(_LIFT * plant.gain * each, _DIGITS) for each in (plant.p_min, plant.p_max)
        )
        order = np.argsort(to_binary_digits(plant.gain, _DIGITS), kind="stable")
        return cls(plant.target, plant.length_factor, weakest, strongest).take(order)

    @property
    def size(self) -> int:
        return self.target.size

    def take(self, users: Ints) -> Self:
        return type(self)(self.target[users], self.length_factor[users], self.weakest[users], self.strongest[users])


def kinds(target: Floats, length_factor: Ints) -> tuple[Ints, Ints]:
    """Group the ONUs by target and length factor. Return the first ONU of each group, and each ONU's group."""
    rank = np.unique(target, return_inverse=True)[1]
    _, first, kind = np.unique(rank + target.size * length_factor, return_index=True, return_inverse=True)
    return first, kind
