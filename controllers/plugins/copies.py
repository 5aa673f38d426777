"""Private copies of the engine's arrays, for a user's code.

NumPy's read-only flag is not enough. A PyTorch tensor that shares an array's memory can still change it in place.
"""

from copy import copy
from dataclasses import fields
from typing import Any

import numpy as np

from controllers.base import Observation
from models.common.arrays import frozen
from models.problem.channel import Channel, NonlinearChannel
from models.problem.coupling import Coupling
from models.problem.problem import Problem
from models.receivers.lengths import Lengths

_HOLDS_ARRAYS = (Problem, Channel, NonlinearChannel, Lengths, Coupling)
_OBSERVED = [field.name for field in fields(Observation)]


class PrivateCopies:
    """Makes the copies for one run.

    As long as the engine keeps an array or a problem, the user's code gets the same copy of it, so it can still use
    `is` to tell that nothing has changed. An array that it has changed is replaced at the next call.
    """

    def __init__(self) -> None:
        self._latest: dict[int, tuple[object, Any]] = {}
        """By the id of each original: the original, which keeps that id in use, and its copy."""

    def observation(self, original: Observation) -> Observation:
        self._earlier, self._latest = self._latest, {}
        return Observation(**{name: self._copy(getattr(original, name)) for name in _OBSERVED})

    def problem(self, original: Problem) -> Problem:
        self._earlier, self._latest = self._latest, {}
        return self._copy(original)

    def _copy(self, original: Any) -> Any:
        is_array = isinstance(original, np.ndarray)
        if not (is_array or isinstance(original, _HOLDS_ARRAYS)):
            return original
        _, private = self._earlier.get(id(original), (None, None))
        if not is_array:
            private = private or copy(original)
            # Arrays that the copy has cached may have been changed too, so only its cached numbers stay.
            numbers = {name: value for name, value in vars(private).items() if isinstance(value, float)}
            vars(private).clear()
            vars(private).update(numbers | {name: self._copy(value) for name, value in vars(original).items()})
        elif private is None or private.tobytes() != original.tobytes():
            private = frozen(original.copy())
        self._latest[id(original)] = original, private
        return private
