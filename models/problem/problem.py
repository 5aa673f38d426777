"""The minimum-power problem of eq. (3)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from models.common.arrays import Floats, Ints, Mask, frozen
from models.common.errors import InputError
from models.problem.channel import Channel, NonlinearChannel
from models.problem.coupling import Coupling

_EXTREME = 1e100  # Products of three such numbers stay finite.


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise Σp subject to CIR ≥ target and p_min ≤ p ≤ p_max.

    A target is a CIR, and not in dB: a user's SNIR divided by the length of its own codewords, as in eq. (2).
    """

    channel: Channel | NonlinearChannel
    target: Floats
    p_min: Floats
    p_max: Floats

    def __post_init__(self) -> None:
        for array in (self.target, self.p_min, self.p_max):
            frozen(array)

    @classmethod
    def from_arrays(
        cls,
        gain: ArrayLike,
        noise: ArrayLike,
        target: ArrayLike,
        p_min: ArrayLike | None = None,
        p_max: ArrayLike | None = None,
    ) -> "Problem":
        """A checked problem on any gain matrix, in any one power unit. A scalar stands for all users."""
        matrix = _gain_matrix(gain)
        size = len(matrix)
        noises, targets = _vector("noise", noise, size), _vector("target", target, size)
        low = _vector("p_min", 0.0 if p_min is None else p_min, size)
        high = _vector("p_max", np.inf if p_max is None else p_max, size)
        for name, values in (("noise", noises), ("target", targets)):
            _require(name, values, np.isfinite(values) & (values > 0), "a finite number above 0 (not in dB)")
        _require("p_min", low, np.isfinite(low) & (low >= 0), "a finite number, 0 or more (not in dBm)")
        _require("p_max", high, (high > 0) & (high >= low), "above 0 and at least p_min")
        problem = cls(Channel.dense(matrix, noises), targets, low, high)
        with np.errstate(all="ignore"):
            alone, strongest = problem.alone, problem.coupling.dot(np.ones(size))
        usable = (alone > 1 / _EXTREME) & (np.maximum(np.maximum(alone, strongest), low) < _EXTREME)
        if not usable.all():
            raise InputError(f"user {usable.argmin()} has powers or gain ratios beyond 1e±100; rescale them")
        return problem

    @property
    def size(self) -> int:
        return self.target.size

    @property
    def linear(self) -> bool:
        """Whether the channel is that of eq. (1). Only then are there `coupling`, `load` and a gain matrix."""
        return isinstance(self.channel, Channel)

    @cached_property
    def coupling(self) -> Coupling:
        """Λ*·H of eq. (5)."""
        if isinstance(self.channel, NonlinearChannel):
            raise self.channel.lacks("problem.coupling")
        return self.channel.cross.scaled(self.target / self.channel.direct)

    @cached_property
    def alone(self) -> Floats:
        """u of eq. (5): the power that each user would need with no interference."""
        if isinstance(self.channel, NonlinearChannel):
            return frozen(self.required(np.zeros(self.size)))
        return frozen(self.target * self.channel.noise / self.channel.direct)

    @cached_property
    def floor(self) -> Floats:
        """No feasible power is below this."""
        return frozen(np.maximum(self.alone, self.p_min))

    @cached_property
    def load(self) -> float:
        """The spectral radius of Λ*·H. No power is enough at 1 or more."""
        if isinstance(self.channel, NonlinearChannel):
            raise self.channel.lacks("problem.load (the spectral radius)")
        return self.coupling.spectral_radius()

    def required(self, power: Floats) -> Floats:
        """The power at which each user would just meet its target if the others stood still, or inf if none.

        On a linear channel this is Λ*·H·p + u.
        """
        if isinstance(self.channel, NonlinearChannel):
            return self.channel.required(self.target, power)
        return self.coupling.dot(power) + self.alone

    def tangent(self, power: Floats) -> tuple[Floats, Coupling]:
        """`required(power)` and its Jacobian."""
        if isinstance(self.channel, NonlinearChannel):
            return self.channel.tangent(self.target, power)
        return self.required(power), self.coupling

    def cir_gradient(self, power: Floats) -> tuple[Floats, Floats, Coupling]:
        """Γ, and its Jacobian as a diagonal less a coupling."""
        if isinstance(self.channel, NonlinearChannel):
            return self.channel.cir(power), *self.channel.cir_gradient(power)
        required = self.required(power)
        diagonal = self.target / required
        cir = diagonal * power
        return cir, diagonal, self.coupling.scaled(cir / required)

    @cached_property
    def required_flops(self) -> float:
        """A user's receiver is charged as the physical one, since its own work cannot be seen."""
        return self.coupling.product_flops if self.linear else 21.0 * self.size

    @cached_property
    def tangent_flops(self) -> float:
        return self.coupling.product_flops if self.linear else 32.0 * self.size

    def clip(self, power: Floats) -> Floats:
        return np.minimum(np.maximum(power, self.p_min), self.p_max)

    def take(self, users: Ints) -> "Problem":
        """The problem of some users, with the rest switched off."""
        return Problem(self.channel.take(users), self.target[users], self.p_min[users], self.p_max[users])

    def backed_off(self, factor: float) -> "Problem":
        """The problem with every target divided by `factor`."""
        return replace(self, target=self.target / factor)


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} is ragged: its rows must all have the same length") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold only real numbers")
    return array.astype(float)


def _gain_matrix(gain: ArrayLike) -> Floats:
    matrix = np.atleast_2d(_numbers("gain", gain))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"gain must be a square matrix with a row for each user, not of shape {matrix.shape}")
    _require("gain", matrix, np.isfinite(matrix) & (matrix >= 0), "finite and not negative (not in dB)")
    _require("gain", matrix, (matrix > 0) | ~np.eye(len(matrix), dtype=bool), "above 0 on the diagonal")
    return matrix


def _vector(name: str, values: ArrayLike, size: int) -> Floats:
    array = _numbers(name, values)
    if array.ndim == 0:
        return np.full(size, array)
    if array.size != size or max(array.shape) != size:
        raise InputError(f"{name} has shape {array.shape}, but gain has {size} users; give {size} values or one")
    return array.ravel()


def _require(name: str, values: Floats, good: Mask, what: str) -> None:
    if not good.all():
        where = tuple(np.argwhere(~good)[0])
        place = "".join(f"[{index}]" for index in where)
        value = "NaN" if np.isnan(values[where]) else f"{values[where]:g}"
        raise InputError(f"{name}{place} is {value}; it must be {what}")
