"""Which values to try, and what the outcomes so far say about one limit. Nothing here runs a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import copysign, floor, inf, log10, sqrt
from typing import Literal, NamedTuple

USUAL_RUNS = 20
"""About what a search takes, for each controller and seed."""
PRECISION = 0.01
_STEPS = 10
_TOWARDS_ZERO = 128
"""A bracket that ends at 0 is probed at its other end over this. Nine halvings of that ratio then reach 1 %."""

Status = Literal["found", "fails throughout", "holds throughout"]
Outcomes = Mapping[float, bool]
"""Whether the bound was met, at each value that was tried."""


class Limit(NamedTuple):
    status: Status
    met: float
    """The hardest value that met the bound before the first miss. With no limit, it is infinite, in order to rank."""
    missed: float
    """The first value that missed the bound. The true limit lies between the two."""


@dataclass(frozen=True)
class Span:
    """The values between an easy end and a hard one."""

    easy: float
    hard: float
    whole: bool = False

    @property
    def is_wide(self) -> bool:
        """Whether the ends are so far apart that a figure needs a logarithmic axis."""
        return self.easy * self.hard > 0 and not 0.1 < self.hard / self.easy < 10

    @property
    def scan(self) -> list[float]:
        """Eleven evenly spaced values from the easy end to the hard one."""
        return list(dict.fromkeys([self.easy, *self._between(self.hard), self.hard]))

    def wanted(self, outcomes: Outcomes) -> float | None:
        """The value to try next, or None when the search is over.

        It scans up to the first miss, bisects there, and then looks for a miss in the gaps below the limit.
        """
        found = self.limit(outcomes)
        if found.status == "holds throughout":
            return next((value for value in self.scan if value not in outcomes), None)
        if found.status == "fails throughout":
            return None
        if (probe := self._bisection(found)) is not None:
            return probe
        near = abs(found.met - self.easy) / _STEPS / 2
        untried = (value for value in self._between(found.met) if all(abs(value - each) > near for each in outcomes))
        return next(untried, None) if near else None

    def _between(self, end: float) -> list[float]:
        return [self._tidy(self.easy + (end - self.easy) * step / _STEPS) for step in range(1, _STEPS)]

    def _bisection(self, found: Limit) -> float | None:
        """A value between the last that met the bound and the first miss, unless those are close enough."""
        low, high = sorted([found.met, found.missed])
        close_enough = 1 if self.whole else PRECISION * min(abs(found.met), abs(self.hard - self.easy))
        is_zero = max(-low, high) < abs(self.hard - self.easy) / _TOWARDS_ZERO**2 and low * high == 0
        if high - low <= close_enough or (is_zero and not self.whole):
            return None
        probe = self._tidy(_middle(low, high))
        return min(max(probe, low + 1), high - 1) if self.whole else probe

    def limit(self, outcomes: Outcomes) -> Limit:
        """What the outcomes so far say."""
        harder = copysign(inf, self.hard - self.easy)
        tried = sorted(outcomes, reverse=harder < 0)
        first_miss = next((place for place, value in enumerate(tried) if not outcomes[value]), None)
        if first_miss is None:
            return Limit("holds throughout", harder, harder)
        if first_miss == 0:
            return Limit("fails throughout", -harder, -harder)
        return Limit("found", tried[first_miss - 1], tried[first_miss])

    @property
    def shared_digits(self) -> int:
        """How many leading digits the two ends have in common, as 2 for the ends 100 and 101."""
        return max(floor(log10(max(abs(self.easy), abs(self.hard)) / abs(self.hard - self.easy))), 0)

    def _tidy(self, value: float) -> float:
        return round(value) if self.whole else float(f"{value:.{5 + self.shared_digits}g}")


def _middle(low: float, high: float) -> float:
    """The value that halves a bracket by ratio, since the precision is a share of the value."""
    if low * high > 0:
        return copysign(sqrt(low * high), low)
    return 0.0 if low < 0 < high else (low + high) / _TOWARDS_ZERO
