"""How many ONUs work with no power control when they are spread evenly over the plant."""

import numpy as np

from models.capacity.best_subset import Count, last_that_fits
from models.common.arrays import Floats, Ints
from models.plant.plant import Plant
from models.receivers.response import Response

_LEAST_BUDGET = 300_000
_BUDGET_PER_ONU = 50


def largest_spread(plant: Plant, most: int) -> Count:
    """The largest n up to `most` at which n ONUs, at even ranks of path gain, all meet their targets at p_max.

    A single ONU is the weakest. Some n may work where a smaller one fails, so each is tried from the top. To keep
    the cost linear, a search that outlasts its budget ends with a bisection, and proves nothing.
    """
    order = np.argsort(plant.gain, kind="stable")
    received, target = (plant.gain * plant.p_max)[order], plant.target[order]

    def fits(count: int) -> bool:
        picked = (np.arange(count) * (plant.size - 1) / max(count - 1, 1)).round().astype(np.intp)
        return bool((plant.front_end.snir(received[picked]) >= target[picked]).all())

    budget = max(_LEAST_BUDGET, _BUDGET_PER_ONU * plant.size)
    for count in _candidates(plant.front_end.response, received, target[0], most)[::-1].tolist():
        if (budget := budget - count) < 0:
            return Count(last_that_fits(fits, 0, count), proven=False)
        if fits(count):
            return Count(count, proven=True)
    return Count(0, proven=True)


def _candidates(response: Response, received: Floats, target: float, most: int) -> Ints:
    """The counts that the weakest ONU, which is always picked, might stand.

    On a rising curve below the powers, each later pick is at least the mean since the pick before it.
    """
    counts = np.arange(1, most + 1)
    if received.size == 1:
        return counts
    below = np.minimum.accumulate(received[::-1])[::-1]
    others, squared = ((counts - 1) * np.trapezoid(each) / (received.size - 1) for each in (below, below * below))
    own = np.full(most, received[0])
    # Beat noise alone falls as the same total gathers in fewer users, so both ends of that range are tried.
    best = np.maximum(response.snir(own, others, squared), response.snir(own, others, others * below[-1]))
    return counts[best >= target * (1 - 1e-9)]
