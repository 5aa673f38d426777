"""Which values to try, and what the outcomes so far say about one limit. Nothing here runs a simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import ceil, copysign, inf, log10, sqrt
from typing import Literal, NamedTuple

MOST_RUNS = 15
"""For each controller and seed."""
PRECISION = 0.01
_SCANNED = 5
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
    met_again: bool
    """Whether the bound was met again beyond the first miss."""


@dataclass(frozen=True)
class Span:
    """The values between an easy end and a hard one."""

    easy: float
    hard: float
    whole: bool = False

    @property
    def is_wide(self) -> bool:
        """Whether the ends are so far apart that equal ratios suit them better than equal steps."""
        return self.easy * self.hard > 0 and not 0.1 < self.hard / self.easy < 10

    @property
    def scan(self) -> list[float]:
        shares = [step / (_SCANNED - 1) for step in range(1, _SCANNED - 1)]
        if self.is_wide:
            inner = [self.easy * (self.hard / self.easy) ** share for share in shares]
        else:
            inner = [self.easy + (self.hard - self.easy) * share for share in shares]
        return list(dict.fromkeys([self.easy, *map(self._tidy, inner), self.hard]))

    def wanted(self, outcomes: Outcomes) -> list[float]:
        """The values to try next: the whole scan, and then one at a time. It is empty when the search is over."""
        if unscanned := [value for value in self.scan if value not in outcomes]:
            return unscanned
        found = self.limit(outcomes)
        if found.status != "found" or len(outcomes) >= MOST_RUNS:
            return []
        low, high = sorted([found.met, found.missed])
        close_enough = 1 if self.whole else PRECISION * min(abs(found.met), abs(self.hard - self.easy))
        is_zero = max(-low, high) < abs(self.hard - self.easy) / _TOWARDS_ZERO**2 and low * high == 0
        if high - low <= close_enough or (is_zero and not self.whole):
            return []
        probe = self._tidy(_middle(low, high))
        return [min(max(probe, low + 1), high - 1) if self.whole else probe]

    def limit(self, outcomes: Outcomes) -> Limit:
        """What the outcomes say, once the scan is among them."""
        harder = copysign(inf, self.hard - self.easy)
        tried = sorted(outcomes, reverse=harder < 0)
        again = any(outcomes[later] and not outcomes[earlier] for earlier, later in pairwise(tried))
        first_miss = next((place for place, value in enumerate(tried) if not outcomes[value]), None)
        if first_miss is None:
            return Limit("holds throughout", harder, harder, again)
        if first_miss == 0:
            return Limit("fails throughout", -harder, -harder, again)
        return Limit("found", tried[first_miss - 1], tried[first_miss], again)

    def is_rough(self, found: Limit) -> bool:
        """Whether the search ended before a limit was known to 1 %, or to a whole number."""
        return found.status == "found" and abs(found.missed - found.met) > max(PRECISION * abs(found.met), self.whole)

    def _tidy(self, value: float) -> float:
        """The value with five digits, and with more if the ends share their first ones."""
        if self.whole:
            return round(value)
        shared = ceil(log10(max(abs(self.easy), abs(self.hard)) / abs(self.hard - self.easy)))
        return float(f"{value:.{5 + max(shared, 0)}g}")


def _middle(low: float, high: float) -> float:
    """The value that halves a bracket by ratio, since the precision is a share of the value."""
    if low * high > 0:
        return copysign(sqrt(low * high), low)
    return 0.0 if low < 0 < high else (low + high) / _TOWARDS_ZERO
