"""The channel of eq. (1), with one interface for tree plants and for any gain matrix."""

from dataclasses import dataclass

import numpy as np

from models.arrays import Floats, Ints, frozen
from models.coupling import Coupling, DenseCoupling, RankOneCoupling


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
    def tree(cls, gain: Floats, coupling: float, noise: float) -> "Channel":
        """A plant with one OLT, where G_ij = χ·g_j. It holds no K×K array."""
        return cls(gain, RankOneCoupling(np.full(gain.size, coupling), gain), np.full(gain.size, noise))

    @classmethod
    def dense(cls, gain: Floats, noise: Floats) -> "Channel":
        """gain[i][j] runs from transmitter j to receiver i."""
        cross = gain.copy()
        np.fill_diagonal(cross, 0.0)
        return cls(gain.diagonal().copy(), DenseCoupling(cross), noise)

    def cir(self, power: Floats) -> Floats:
        """Γ of eq. (1)."""
        return self.direct * power / (self.cross.dot(power) + self.noise)

    def take(self, users: Ints) -> "Channel":
        return Channel(self.direct[users], self.cross.take(users), self.noise[users])

    def gain_matrix(self) -> Floats:
        """The full K×K matrix G."""
        gain = self.cross.to_array()
        np.fill_diagonal(gain, self.direct)
        return gain
