"""The distribution of the decision variable, and the best threshold."""

from collections.abc import Sequence
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Self

import numpy as np

from models.chips.noise import Noise
from models.chips.splitting import Weighted
from models.common.arrays import Floats
from models.common.rounding import to_binary_digits

_SEARCH_STEPS = 60


@dataclass(frozen=True, eq=False)
class Distribution:
    """Levels of optical power with their probabilities in each of several independent trials, and the noise on them."""

    power: Floats
    weight: Floats
    """Trials × levels."""
    noise: Noise

    @classmethod
    def pooled(cls, trials: Sequence[Weighted], noise: Noise) -> Self:
        """Levels that the noise cannot tell apart, or that share twelve binary digits, are merged at their mean."""
        power, weight = (np.concatenate(column) for column in zip(*trials, strict=True))
        trial = np.repeat(np.arange(len(trials)), [each.power.size for each in trials])
        steps = to_binary_digits(power, 12)
        if noise.dark_deviation:
            steps = np.round(steps * 32 / noise.dark_deviation)
        levels, level = np.unique(steps, return_inverse=True)
        weights = np.zeros((len(trials), levels.size))
        np.add.at(weights, (trial, level), weight)
        # With no noise at all, round-off in a mean would let a threshold pass between equal levels.
        mean = np.bincount(level, weight * power) / weights.sum(axis=0) if noise.dark_deviation else levels
        return cls(mean, weights / weights.sum(axis=1, keepdims=True), noise)

    def tail(self, threshold: float, above: bool) -> Floats:
        """Each trial's probability of a decision variable above, or else below, the threshold."""
        return self.weight @ self.noise.tail(self.power, threshold, above)

    def quantile(self, share: float) -> float:
        """The optical power, mean ASE included, below which this `share` of the probability lies."""
        return float(self.power[self.weight.mean(axis=0).cumsum().searchsorted(share)]) + self.noise.background

    def histogram(self, edges: Floats) -> Floats:
        """The probability between each two edges, from the nearer tail so that no digits are lost."""
        upper = edges > self.quantile(0.5)
        tails = np.array([self.tail(edge, above).mean() for edge, above in zip(edges, upper, strict=True)])
        return np.diff(np.where(upper, -tails, tails)) + np.diff(upper.astype(float))


def best_threshold(zeros: Distribution, ones: Distribution) -> float:
    """The threshold with the lowest BER. Unequal interferers give the BER several minima, so this is branch and bound.

    As the threshold rises, errors in zeros fall and errors in ones rise. So an interval's ends bound the BER inside it.
    """
    errors: dict[float, Floats] = {}
    intervals: list[tuple[float, float, float]] = []

    def consider(low: float, high: float) -> None:
        for end in {low, high} - errors.keys():
            both = np.array([zeros.tail(end, above=True).mean(), ones.tail(end, above=False).mean()])
            # Where the BER is flat, round-off would otherwise choose the threshold.
            errors[end] = to_binary_digits(both, 30)
        heappush(intervals, (errors[high][0] + errors[low][1], low, high))

    consider(zeros.quantile(0.02), ones.quantile(0.98))
    for _ in range(_SEARCH_STEPS):
        bound, low, high = heappop(intervals)
        best = min(map(sum, errors.values()))
        # At a smooth minimum the loss is about the square of this slack.
        if best - bound <= 0.1 * best * (1 - best):
            break
        consider(low, (low + high) / 2)
        consider((low + high) / 2, high)
    return min(errors, key=lambda threshold: sum(errors[threshold]))
