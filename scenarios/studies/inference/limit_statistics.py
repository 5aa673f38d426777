"""The median of the seeds' limits, its interval, and the paired test between controllers."""

from collections.abc import Sequence
from math import inf, isfinite, nan
from typing import NamedTuple

import numpy as np

from models.common.errors import InputError, suggest
from scenarios.studies.inference.comparison import Outcome, paired_test
from scenarios.studies.inference.limits import Findings
from scenarios.studies.inference.signed_rank import LEVEL
from scenarios.studies.running.search import Limit
from sim.measures.declaration import SIGNED

FEWEST_SEEDS = 6
"""With fewer, even the least and the greatest limit enclose the median less than 95 % of the time."""


class Median(NamedTuple):
    limit: float
    """NaN if the middle seeds have no limit between the ends."""
    ci95_low: float
    """An end of the interval is infinite if it lies outside the values that were searched."""
    ci95_high: float


def median(limits: Sequence[Limit], whole: bool) -> Median:
    """The interval runs between two ranked seeds, and takes in the gap that their bisections left open.

    A key that takes only `whole` numbers has no such gap.
    """
    from scipy.special import bdtr

    count, ranked = len(limits), sorted(each.met for each in limits)
    middle = ranked[(count - 1) // 2] / 2 + ranked[count // 2] / 2
    rank = int((bdtr(np.arange(count), count, 0.5) <= LEVEL / 2).sum())
    lows, highs = (ranked if whole else sorted(end(it.met, it.missed) for it in limits) for end in (min, max))
    low, high = (lows[rank - 1], highs[-rank]) if rank else (-inf, inf)
    return Median(
        middle if isfinite(middle) else nan, *((nan, nan) if low == high and not isfinite(low) else (low, high))
    )


def against(found: Findings, baseline: str) -> dict[str, Outcome]:
    """Each other controller's limits against the baseline's, seed by seed. A harder limit is better."""
    if baseline not in found.limits:
        raise InputError(f"the baseline {baseline!r} is not in this search; {suggest(str(baseline), found.limits)}")
    values = {name: np.array([each.met for each in limits], dtype=float) for name, limits in found.limits.items()}
    base, more_is_harder = values.pop(baseline), found.span.hard > found.span.easy
    return {
        name: paired_test(own, base, "more" if more_is_harder else "less", SIGNED, len(values))
        for name, own in values.items()
    }
