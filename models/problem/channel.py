"""How users' launch powers reach a receiver: a gain matrix for the linear one, and two sums for any other."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.common.arrays import Floats, Ints, frozen
from models.common.errors import InputError
from models.problem.coupling import Coupling, DenseCoupling, RankOneCoupling
from models.problem.lowrank import LowRankCoupling
from models.receivers.lengths import ONE_LENGTH, Lengths
from models.receivers.linear import carrier_to_interference
from models.receivers.response import Response


@dataclass(frozen=True, eq=False)
class Channel:
    """Each user's own gain G_ii, the cross gains G_ij, and the noise power at each receiver."""

    direct: Floats
    cross: Coupling
    noise: Floats

    def __post_init__(self) -> None:
        frozen(self.direct)
        frozen(self.noise)

    @classmethod
    def tree(cls, gain: Floats, coupling: float, noise: float, lengths: Lengths = ONE_LENGTH) -> "Channel":
        """A plant with one OLT, where G_ij = χ_j·g_j. It holds no K×K array."""
        cross = RankOneCoupling(np.full(gain.size, coupling), lengths.summed(gain))
        return cls(gain, cross, np.full(gain.size, noise))

    @classmethod
    def dense(cls, gain: Floats, noise: Floats) -> "Channel":
        """gain[i][j] runs from transmitter j to receiver i."""
        cross = gain.copy()
        np.fill_diagonal(cross, 0.0)
        return cls(gain.diagonal().copy(), DenseCoupling(cross), noise)

    def cir(self, power: Floats) -> Floats:
        """Γ of eq. (1)."""
        return carrier_to_interference(self.direct * power, self.cross.dot(power), self.noise)

    def cir_rows(self, powers: Floats) -> Floats:
        """`cir` of each row."""
        return carrier_to_interference(self.direct * powers, self.cross.dot_rows(powers), self.noise)

    def take(self, users: Ints) -> "Channel":
        return Channel(self.direct[users], self.cross.take(users), self.noise[users])

    def gain_matrix(self) -> Floats:
        """The full K×K matrix G."""
        gain = self.cross.to_array()
        np.fill_diagonal(gain, self.direct)
        return gain


@dataclass(frozen=True, eq=False)
class NonlinearChannel:
    """A tree plant in front of any receiver. `direct` holds the path gains, and a CIR is the SNIR over L·F."""

    direct: Floats
    response: Response
    jamming: float = 0.0
    """The sum of the received powers that cannot be changed."""
    jamming_squared: float = 0.0
    lengths: Lengths = ONE_LENGTH

    def __post_init__(self) -> None:
        frozen(self.direct)

    @cached_property
    def _spreading(self) -> Floats:
        """L·F, each user's SNIR over its CIR."""
        return np.asarray(self.response.spreading * self.lengths.factor)

    @cached_property
    def _own_gain(self) -> Floats:
        """From a user's launch power to its own power in the receiver's formula."""
        return self.lengths.own(self.direct)

    def cir(self, power: Floats) -> Floats:
        return self.cir_rows(power)

    def cir_rows(self, powers: Floats) -> Floats:
        """`cir` of each row."""
        received = (self.direct * powers).T
        return self.response.snir(self.lengths.own(received), *self._sums(received)).T / self._spreading

    def cir_gradient(self, power: Floats) -> tuple[Floats, Coupling]:
        """∇Γ as a diagonal less a coupling."""
        received = self.direct * power
        by_own, by_others, by_squared = self.response.derivatives(self.lengths.own(received), *self._sums(received))
        return by_own * self._own_gain / self._spreading, self._chained(
            received, by_others, by_squared, -self._spreading
        )

    def required(self, target: Floats, power: Floats) -> Floats:
        received = self.direct * power
        needed = self.response.needed(target * self._spreading, *self._sums(received), self.lengths.own(received))
        return needed / self._own_gain

    def tangent(self, target: Floats, power: Floats) -> tuple[Floats, Coupling]:
        received = self.direct * power
        needed, by_others, by_squared = self.response.tangent(
            target * self._spreading, *self._sums(received), self.lengths.own(received)
        )
        return needed / self._own_gain, self._chained(received, by_others, by_squared, self._own_gain)

    def take(self, users: Ints) -> "NonlinearChannel":
        return replace(self, direct=self.direct[users], lengths=self.lengths.take(users))

    def _sums(self, received: Floats) -> tuple[Floats, Floats]:
        others, squared = self.lengths.sums_of_others(received)
        return (others + self.jamming, squared + self.jamming_squared) if self.jamming else (others, squared)

    def _chained(self, received: Floats, by_others: Floats, by_squared: Floats, divisor: Floats) -> Coupling:
        """From derivatives with respect to the two sums to those with respect to the other users' launch powers."""
        return LowRankCoupling(np.array([by_others, by_squared]) / divisor, self.lengths.slopes(self.direct, received))

    @property
    def cross(self) -> Coupling:
        raise self.lacks("channel.cross")

    @property
    def noise(self) -> Floats:
        raise self.lacks("channel.noise")

    def gain_matrix(self) -> Floats:
        raise self.lacks("channel.gain_matrix()")

    def lacks(self, member: str) -> InputError:
        return InputError(
            f"{member} exists only for a linear channel, and the receiver is {type(self.response.receiver).__name__}; "
            'use problem.required(power) or problem.tangent(power), or set control.model = "linear"'
        )
