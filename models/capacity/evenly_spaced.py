"""How many ONUs work with no power control when they are spread evenly over the plant."""

import numpy as np

from models.capacity.best_subset import last_that_fits
from models.capacity.users import Count, Users
from models.common.arrays import Ints
from models.plant.front_end import FrontEnd

_LEAST_BUDGET = 300_000
_BUDGET_PER_ONU = 50


def largest_spread(front_end: FrontEnd, users: Users, most: int) -> Count:
    """The largest n up to `most` at which n ONUs, picked at even ranks of path gain, all meet their targets at p_max.

    For n = 1 the weakest ONU is picked. Some n may work although a smaller one fails, so each is tried, from the
    largest down. A search that uses up its budget of work ends with a bisection, and its count is only a lower bound.
    """

    def fits(count: int) -> bool:
        picked = (np.arange(count) * (users.size - 1) / max(count - 1, 1)).round().astype(np.intp)
        return bool(
            (front_end.snir(users.strongest[picked], users.length_factor[picked]) >= users.target[picked]).all()
        )

    budget = max(_LEAST_BUDGET, _BUDGET_PER_ONU * users.size)
    for count in _candidates(front_end, users, most)[::-1].tolist():
        if (budget := budget - count) < 0:
            return Count(last_that_fits(fits, 0, count), proven=False)
        if fits(count):
            return Count(count, proven=True)
    return Count(0, proven=True)


def _candidates(front_end: FrontEnd, users: Users, most: int) -> Ints:
    """The counts that are worth trying: those at which the weakest ONU, which is always picked, might meet its target.

    Its interference is bounded from below. The powers are replaced by a rising curve that lies under them, and on such
    a curve each pick is at least the mean of the curve since the pick before it.
    """
    counts = np.arange(1, most + 1)
    if users.size == 1:
        return counts
    response, lengths, received = front_end.response, front_end.lengths(users.length_factor), users.strongest
    terms = lengths.summed(received), lengths.squared(received)
    below = [np.minimum.accumulate(each[::-1])[::-1] for each in terms]
    others, squared = ((counts - 1) * np.trapezoid(each) / (users.size - 1) for each in below)
    own = np.full(most, lengths.own(received)[0])
    # Beat noise falls when the same total power comes from fewer ONUs, so the largest sum of squares is tried too.
    best = np.maximum(response.snir(own, others, squared), response.snir(own, others, others * below[0][-1]))
    return counts[best >= users.target[0] * (1 - 1e-9)]
