"""What the user asks of a figure."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import isfinite
from numbers import Real
from typing import Any

from models.common.errors import InputError


@dataclass(frozen=True)
class View:
    window_ms: tuple[float, float] | None = None
    onus: Iterable[str | int] | str | None = None
    figsize: tuple[float, float] | None = None
    """In inches."""
    ax: Any = None

    def __post_init__(self) -> None:
        if self.window_ms is not None and not (_pair(self.window_ms) and self.window_ms[0] < self.window_ms[1]):
            raise InputError(f"window_ms = {self.window_ms!r} should be (start, end), in that order")
        if self.figsize is not None and not (_pair(self.figsize) and 0 < min(self.figsize) <= max(self.figsize) <= 100):
            raise InputError(f"figsize = {self.figsize!r} should be (width, height) in inches, up to 100")
        if self.figsize is not None and self.ax is not None:
            raise InputError("give figsize or ax, not both: existing axes have their size")
        if self.onus is not None:
            listed = self.onus if isinstance(self.onus, Iterable) and not isinstance(self.onus, str) else [self.onus]
            object.__setattr__(self, "onus", tuple(map(str, listed)))


def _pair(values: Any) -> bool:
    sized = hasattr(values, "__len__") and len(values) == 2
    return sized and all(isinstance(value, Real) and isfinite(value) for value in values)


WHOLE = View()
