"""What a solver logs outside a simulation."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from controllers.returned import logged_numbers
from models.common.arrays import Floats, Ints
from models.common.errors import InputError


class IterationLog:
    """Each name's values in order, with the number of the outer iteration that logged each."""

    def __init__(self, ids: Ints) -> None:
        self.iteration, self.ids = 0, ids
        self._entries: dict[str, list[tuple[int, float | Floats]]] = {}

    def add(self, values: Mapping[str, ArrayLike]) -> None:
        for name, value in values.items():
            entries = self._entries.setdefault(name, [])
            kept = value if isinstance(value, float) else self._checked(name, value)
            if entries and isinstance(kept, float) != isinstance(entries[0][1], float):
                raise InputError(f"self.log was given {name} as a number and as an array; use two names")
            entries.append((self.iteration, kept))

    def values(self) -> dict[str, Floats]:
        return {name: np.array([value for _, value in entries]) for name, entries in self._entries.items()}

    def iterations(self, name: str) -> Floats:
        return np.array([iteration for iteration, _ in self._entries[name]], dtype=float)

    def _checked(self, name: str, value: ArrayLike) -> float | Floats:
        array = logged_numbers("self.log", name, value, self.ids)
        return array if array.ndim else float(array)
