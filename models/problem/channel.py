"""How users' launch powers reach a receiver: a gain matrix for the linear one, and two sums for any other."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from models.common.arrays import Floats, Ints, frozen
from models.common.documenting import fields_in_help
from models.common.errors import InputError
from models.problem.coupling import Coupling, DenseCoupling, RankOneCoupling
from models.problem.lowrank import LowRankCoupling
from models.receivers.lengths import ONE_LENGTH, Lengths
from models.receivers.linear import carrier_to_interference
from models.receivers.response import Response


@fields_in_help
@dataclass(frozen=True, eq=False)
class Channel:
    """The linear channel of eq. (1): each user's own gain, the gains between users, and the noise at each receiver.

    User i has the carrier-to-interference ratio (CIR) G_ii·p_i / (Σ_{j≠i} G_ij·p_j + N_i) at the launch powers p. Gains
    are ratios, not in dB. Powers are in W, or in the unit that was given to `Problem.from_arrays`.
    """

    direct: Floats
    """G_ii, the gain from each user's transmitter to its own receiver."""
    cross: Coupling
    """G_ij, the gain from transmitter j to receiver i, as a matrix with a zero diagonal.

    `cross.dot(power)` is the interference at each receiver, and `cross.to_array()` is a NumPy array.
    """
    noise: Floats
    """N_i, the noise power at each user's receiver."""

    def __post_init__(self) -> None:
        frozen(self.direct)
        frozen(self.noise)

    @classmethod
    def tree(cls, gain: Floats, coupling: float, noise: float, lengths: Lengths = ONE_LENGTH) -> Channel:
        """The channel of a plant with one OLT, where G_ij = χ_j·g_j. It stores no K×K array, so K may be large.

        Args:
            gain: g, each user's path gain.
            coupling: χ, the share of another user's received power that acts as interference.
            noise: The noise power at the OLT, in W.
            lengths: The users' weights if their codewords differ in length. By default all have the code's length.
        """
        cross = RankOneCoupling(np.full(gain.size, coupling), lengths.summed(gain))
        return cls(gain, cross, np.full(gain.size, noise))

    @classmethod
    def dense(cls, gain: Floats, noise: Floats) -> Channel:
        """The channel of any gain matrix. `Problem.from_arrays` builds one, and also checks the values.

        Args:
            gain: A K×K array, in which `gain[i][j]` runs from transmitter j to receiver i.
            noise: The noise power at each of the K receivers.
        """
        cross = gain.copy()
        np.fill_diagonal(cross, 0.0)
        return cls(gain.diagonal().copy(), DenseCoupling(cross), noise)

    def cir(self, power: Floats) -> Floats:
        """Each user's CIR, Γ of eq. (1), as a ratio. `power` holds each user's launch power."""
        return carrier_to_interference(self.direct * power, self.cross.dot(power), self.noise)

    def cir_rows(self, powers: Floats) -> Floats:
        """The CIRs for many candidates at once. `powers` and the result have a row for each candidate."""
        return carrier_to_interference(self.direct * powers, self.cross.dot_rows(powers), self.noise)

    def take(self, users: Ints) -> Channel:
        """The channel of only the `users` with these indices, counted from 0."""
        return Channel(self.direct[users], self.cross.take(users), self.noise[users])

    def gain_matrix(self) -> Floats:
        """A new K×K array of all gains, in which `G[i][j]` runs from transmitter j to receiver i."""
        gain = self.cross.to_array()
        np.fill_diagonal(gain, self.direct)
        return gain


@fields_in_help
@dataclass(frozen=True, eq=False)
class NonlinearChannel:
    """The channel of a plant whose receiver is not the linear one. It has no gain matrix.

    A user's CIR is defined as its SNIR divided by L·F, the length of its codewords in chips.
    """

    direct: Floats
    """Each user's path gain: received power over launch power."""
    response: Response
    """The receiver's SNIR as a function of the received powers, with its inverses."""
    jamming: float = 0.0
    """The sum of the received powers that cannot be changed, such as those of stuck lasers, in W."""
    jamming_squared: float = 0.0
    """The sum of the squares of those powers, in W²."""
    lengths: Lengths = ONE_LENGTH
    """The users' weights in the receiver's formula, if their codewords differ in length."""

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
        """Each user's CIR, as a ratio. `power` holds each user's launch power in W."""
        return self.cir_rows(power)

    def cir_rows(self, powers: Floats) -> Floats:
        """The CIRs for many candidates at once. `powers` and the result have a row for each candidate."""
        received = (self.direct * powers).T
        return self.response.snir(self.lengths.own(received), *self._sums(received)).T / self._spreading

    def cir_gradient(self, power: Floats) -> tuple[Floats, Coupling]:
        """The Jacobian of the CIRs at `power`, as (d, A) such that it equals diag(d) − A."""
        received = self.direct * power
        by_own, by_others, by_squared = self.response.derivatives(self.lengths.own(received), *self._sums(received))
        return by_own * self._own_gain / self._spreading, self._chained(
            received, by_others, by_squared, -self._spreading
        )

    def required(self, target: Floats, power: Floats) -> Floats:
        """The launch power at which each user would just reach its `target` CIR, if the others stayed at `power`."""
        received = self.direct * power
        needed = self.response.needed(target * self._spreading, *self._sums(received), self.lengths.own(received))
        return needed / self._own_gain

    def tangent(self, target: Floats, power: Floats) -> tuple[Floats, Coupling]:
        """`required(target, power)`, and its Jacobian with respect to the launch powers."""
        received = self.direct * power
        needed, by_others, by_squared = self.response.tangent(
            target * self._spreading, *self._sums(received), self.lengths.own(received)
        )
        return needed / self._own_gain, self._chained(received, by_others, by_squared, self._own_gain)

    def take(self, users: Ints) -> NonlinearChannel:
        """The channel of only the `users` with these indices, counted from 0."""
        return replace(self, direct=self.direct[users], lengths=self.lengths.take(users))

    def _sums(self, received: Floats) -> tuple[Floats, Floats]:
        others, squared = self.lengths.sums_of_others(received)
        return (others + self.jamming, squared + self.jamming_squared) if self.jamming else (others, squared)

    def _chained(self, received: Floats, by_others: Floats, by_squared: Floats, divisor: Floats) -> Coupling:
        """From derivatives with respect to the two sums to those with respect to the other users' launch powers."""
        return LowRankCoupling(np.array([by_others, by_squared]) / divisor, self.lengths.slopes(self.direct, received))

    @property
    def cross(self) -> Coupling:
        """Only a linear channel has cross gains, so this raises an InputError."""
        raise self.lacks("channel.cross")

    @property
    def noise(self) -> Floats:
        """Only a linear channel has one noise power for each user, so this raises an InputError."""
        raise self.lacks("channel.noise")

    def gain_matrix(self) -> Floats:
        """Only a linear channel has a gain matrix, so this raises an InputError."""
        raise self.lacks("channel.gain_matrix()")

    def lacks(self, member: str) -> InputError:
        """The error for a `member` that only a linear channel has."""
        return InputError(
            f"{member} exists only for a linear channel, and the receiver is {type(self.response.receiver).__name__}; "
            'use problem.required(power) or problem.tangent(power), or set control.model = "linear"'
        )
