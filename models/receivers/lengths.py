"""How users with codewords of different lengths enter a receiver's formula.

A formula takes a user's own power, the sum of the others' powers and the sum of their squares. Longer codewords
change none of that, but give each user a weight in each of the three.
"""

from dataclasses import dataclass

import numpy as np

from models.common.arrays import Floats, Ints
from models.receivers.numerics import sums_of_others


@dataclass(frozen=True, eq=False)
class Lengths:
    """The weights of some users. Methods take their mean received powers, with the users along the first axis."""

    factor: Floats
    """L, the weight of a user's own power: its pulses are L times as strong at the same mean power."""
    in_sum: Floats
    """The weight of a user's power in the sum that disturbs the others."""
    in_squares: Floats
    """The weight of a user's squared power in the sum of squares."""

    def own(self, received: Floats) -> Floats:
        return (received.T * self.factor).T

    def summed(self, received: Floats) -> Floats:
        """Each user's term in the sum of powers."""
        return (received.T * self.in_sum).T

    def squared(self, received: Floats) -> Floats:
        """Each user's term in the sum of squares."""
        return (received.T**2 * self.in_squares).T

    def totals(self, received: Floats) -> tuple[float, float]:
        """The two sums over all these users."""
        return float(self.summed(received).sum()), float(self.squared(received).sum())

    def sums_of_others(self, received: Floats) -> tuple[Floats, Floats]:
        """For each user, the two sums over the rest."""
        return sums_of_others(self.summed(received))[0], sums_of_others(np.sqrt(self.squared(received)))[1]

    def slopes(self, gain: Floats, received: Floats) -> Floats:
        """Two rows: the derivatives of the two sums with respect to each user's launch power."""
        return np.array([gain * self.in_sum, 2 * gain * received * self.in_squares])

    def take(self, users: Ints) -> "Lengths":
        return Lengths(self.factor[users], self.in_sum[users], self.in_squares[users])

    def most_favourable(self) -> "Lengths":
        """The weights of one user that gains as much as any of these, and disturbs as little."""
        return Lengths(
            self.factor.max(keepdims=True), self.in_sum.min(keepdims=True), self.in_squares.min(keepdims=True)
        )


class _OneLength(Lengths):
    """Any number of users whose weights are all 1. This is the usual case, so it skips the multiplications."""

    def own(self, received: Floats) -> Floats:
        return received

    def summed(self, received: Floats) -> Floats:
        return received

    def squared(self, received: Floats) -> Floats:
        return received * received

    def totals(self, received: Floats) -> tuple[float, float]:
        return float(received.sum()), float(received.dot(received))

    def sums_of_others(self, received: Floats) -> tuple[Floats, Floats]:
        return sums_of_others(received)

    def slopes(self, gain: Floats, received: Floats) -> Floats:
        return np.array([gain, gain * (received + received)])

    def take(self, users: Ints) -> Lengths:
        return self

    def most_favourable(self) -> Lengths:
        return self


ONE_LENGTH: Lengths = _OneLength(np.ones(()), np.ones(()), np.ones(()))
