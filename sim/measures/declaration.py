"""The declaration of a number that a run reports, which all tables, figures and verdicts share."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, isinf, isnan
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from models.common.arrays import Floats

Better = Literal["less", "more"]


def significant(value: float, digits: int = 3) -> str:
    """The value with this many significant digits, as 27.0 or 1420. Very large and small ones get an exponent."""
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2] or 0)
    return f"{float(scientific):.{max(digits - 1 - exponent, 0)}f}" if -4 <= exponent < 7 else scientific


@dataclass(frozen=True)
class Scale:
    """A kind of quantity: the values that it can have, when two of them tie, and how one is printed."""

    low: float = 0.0
    high: float = inf
    round_off: float = 0.0
    """A smaller difference is a tie, and a smaller value is printed as 0."""
    relative_round_off: float = 1e-6
    """Values that agree to this share of their size tie too. It covers the solvers' tolerances."""
    format: Callable[[float], str] = significant
    least_drawn: float = -inf
    """A figure draws smaller values here, so that they do not stretch its logarithmic axis."""
    is_decibels: bool = False
    """Whether the values are logarithms already, and so need no logarithmic axis."""

    def differences(self, values: ArrayLike, others: ArrayLike) -> Floats:
        """Values minus others, with 0 for a tie and for two equal infinities.

        They are cut to nine digits, so that round-off cannot rank two differences that are equal.
        """
        first, second = np.asarray(values, dtype=float), np.asarray(others, dtype=float)
        with np.errstate(invalid="ignore"):
            found = np.atleast_1d(first - second)
            near = np.abs(found) <= self.round_off + self.relative_round_off * np.fmax(np.abs(first), np.abs(second))
        return np.where((first == second) | (near & np.isfinite(found)), 0.0, [float(f"{each:.9g}") for each in found])

    def all_same(self, values: ArrayLike) -> bool:
        """Whether all the values tie. NaN stands for no value, and is left out."""
        known = np.asarray(values, dtype=float)
        known = known[~np.isnan(known)]
        return not self.differences(known, known[:1]).any()

    def text(self, value: float | None) -> str:
        """The value as every table prints it. A missing one is a dash."""
        if value is None or isnan(value):
            return "-"
        if isinf(value):
            return "∞" if value > 0 else "-∞"
        return self.format(0.0 if abs(value) <= self.round_off else value)


def _count(count: float) -> str:
    """A mean of small counts keeps its fraction."""
    return f"{count:.0f}" if abs(count) >= 100 or count % 1 == 0 else significant(count)


def _two_decimals(db: float) -> str:
    return f"{round(db, 2) + 0.0:.2f}"


def _two_digits(flops: float) -> str:
    """Round-off changes the inner iterations of SQP and ALM, so a third digit differs between processors."""
    return f"{flops:.2g}" if flops >= 1e6 else f"{float(f'{flops:.2g}'):.0f}"


PLAIN, SIGNED, SHARE, FLOPS = Scale(), Scale(low=-inf), Scale(high=1.0), Scale(format=_two_digits)
COUNT = Scale(format=_count)
TIME = Scale(round_off=1.5e-6)
"""In ms. The clock ticks every 1e-9 ms, but a nanosecond is only 20 cm of fibre, so a lead of that size is a tie."""
USER_TIME = Scale(round_off=TIME.round_off)
FRAMES = Scale(round_off=1e-3)
"""An expected number of frames. A thousandth of a frame is no lead."""
EXCESS_ENERGY = Scale(round_off=1e-12)
"""In J. At the optimum, the solvers' tolerance leaves about this much."""
MARGIN_DB = Scale(low=-inf, round_off=1e-6, format=_two_decimals, is_decibels=True)
BACKOFF_DB = Scale(round_off=1e-6, format=_two_decimals, is_decibels=True)
ERROR_DB = Scale(round_off=1e-6, least_drawn=1e-6)
BER = Scale(high=0.5, relative_round_off=1e-4, least_drawn=1e-30)
"""A low BER changes up to a hundred times as much as the SNIR from which it follows."""
RELATIVE_ERROR, SQUARED_ERROR = Scale(round_off=1e-6, least_drawn=1e-6), Scale(round_off=1e-12, least_drawn=1e-12)


@dataclass(frozen=True)
class Metric:
    """One number that a run reports."""

    label: str
    """Its heading in tables and figures, with the unit in brackets."""
    better: Better | None = None
    """Which way is an improvement. None for a number that does not rank controllers."""
    scale: Scale = PLAIN
    follows_targets: bool = False
    """Whether it is measured against the targets in force, which a controller may have chosen for itself."""
