"""One instant: a proof that no powers within the lasers' reach put some number of ONUs inside the QoS band."""

from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Mask
from models.receivers.lengths import Lengths
from models.receivers.response import Response

_ROUND_OFF = 1e-9
_STANDING_STILL = 1e-4
_MOST_PASSES = 200
"""Stopping early can only leave a count unrefuted, which keeps the floor true."""


class Reach(NamedTuple):
    """What the commands so far can have done. Arrays hold the received power in watts of each ONU that is heard."""

    held: Floats
    """If its laser has had no command."""
    low: Floats
    high: Floats
    """The ends of its range if it has had some."""
    commands: int
    """The most lasers that can have had one."""


class Instant(NamedTuple):
    reach: Reach
    target: Floats
    """Each ONU's least linear SNIR inside the QoS band."""
    response: Response
    lengths: Lengths

    def most_in_band(self, at_least: int, at_most: int, guess: int) -> int:
        """A number of ONUs such that more cannot be in band. The caller knows that `at_most` is such a number.

        The search moves away from `guess` in growing strides, and then bisects.
        """
        trial, stride = min(max(guess, at_least + 1), at_most), 1
        while at_least < at_most:
            if self._is_refuted(trial):
                at_most, trial = trial - 1, trial - stride
            else:
                at_least, trial = trial, trial + stride
            trial, stride = trial if at_least < trial <= at_most else (at_least + at_most + 1) // 2, 2 * stride
        return at_most

    def _is_refuted(self, in_band: int) -> bool:
        """Suppose that so many are in band, and raise the lower bounds on Σr and Σr² until that is impossible."""
        reach, terms = self.reach, (self.lengths.summed, self.lengths.squared)
        totals = np.array(self.lengths.totals(reach.low))
        for _ in range(_MOST_PASSES):
            need = self._need(totals)
            can, holds = need <= reach.high, need <= reach.held
            if np.count_nonzero(can) < in_band or np.count_nonzero(holds) + reach.commands < in_band:
                return True
            raised = [
                _least_sum(term(reach.low), term(reach.held), term(need), can, holds, in_band, reach.commands)
                for term in terms
            ]
            if (raised <= totals * (1 + _STANDING_STILL)).all():
                break
            totals = np.maximum(totals, raised)
        return False

    def _need(self, totals: Floats) -> Floats:
        """A lower bound on the power with which each ONU is in band, if the sums over all are at least `totals`.

        The sums hold the ONU's own light, which does not disturb it. Taking none of it off gives too high a need, and
        taking that need off gives one that is too low, as a bound must be.
        """
        need, (least, least_squared) = np.zeros(self.target.size), self.lengths.sums_of_others(self.reach.low)
        for _ in range(2):
            others = np.maximum(totals[0] - self.lengths.summed(need), least)
            squared = np.maximum(totals[1] - self.lengths.squared(need), least_squared)
            need = self.response.needed(self.target, others, squared) / self.lengths.factor
        return need * (1 - _ROUND_OFF)


def _least_sum(low: Floats, held: Floats, need: Floats, can: Mask, holds: Mask, in_band: int, commands: int) -> float:
    """A lower bound on a sum with a term for each laser, if `in_band` ONUs are in band.

    A term is at least `low`. It is `held` with no command, and at least `need` if its ONU is in band. `can` marks the
    ONUs that a command could bring into the band, and `holds` those that may be in band without one.
    """
    need = np.maximum(need, low)
    unlimited = float(low.sum() + np.sort((need - low)[can])[:in_band].sum())
    if commands >= low.size:
        return unlimited
    # A command lifts an ONU to its need, or else trims a laser. A trimmed ONU that held may be dropped further.
    lifts = _running(np.sort((need - held)[can & ~holds]))
    trims = _running(np.sort(held - np.where(holds, need, low))[::-1])
    drops = _running(np.sort((need - low)[holds])[::-1])
    holding = drops.size - 1
    lifted = np.arange(max(in_band - holding, 0), min(commands, lifts.size - 1) + 1)
    dropped = np.minimum(np.minimum(holding + lifted - in_band, commands - lifted), holding)
    return max(unlimited, float(held.sum() + (lifts[lifted] - trims[commands - lifted] - drops[dropped]).min()))


def _running(values: Floats) -> Floats:
    """The sums of the first 0, 1, 2, ... values."""
    return np.append(0.0, values.cumsum())
