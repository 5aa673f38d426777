"""The minimum-power problem of eq. (3)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from models.common.arrays import Floats, Ints, Mask, frozen, real_numbers
from models.common.documenting import fields_in_help
from models.common.errors import InputError
from models.problem.channel import Channel, NonlinearChannel
from models.problem.coupling import Coupling

_EXTREME = 1e100  # Products of three such numbers stay finite.


@fields_in_help
@dataclass(frozen=True, eq=False)
class Problem:
    """The minimum-power problem of eq. (3): minimise Σp, subject to CIR ≥ target and p_min ≤ p ≤ p_max for each user.

    Get one from `Scenario.problem()`, `scenarios.load_problem` or `Problem.from_arrays`, and pass it to
    `controllers.solve`. Arrays are read-only, with an entry for each user. Powers are launch powers in W, or in the
    unit that was given to `from_arrays`. Equation numbers are those of arXiv:1908.10391.

    Examples:
        >>> problem = Problem.from_arrays(gain=[[1, 0.1], [0.1, 1]], noise=0.5, target=2)
        >>> problem.alone.tolist(), round(problem.load, 3)
        ([1.0, 1.0], 0.2)
    """

    channel: Channel | NonlinearChannel
    """The gains and the noise. `channel.cir(power)` gives each user's carrier-to-interference ratio (CIR)."""
    target: Floats
    """The CIR that each user needs, as a ratio and not in dB.

    It is the target SNIR divided by the length of the user's codewords in chips, as in eq. (2).
    """
    p_min: Floats
    """Each user's lowest launch power."""
    p_max: Floats
    """Each user's highest launch power, which may be infinite."""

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
    ) -> Problem:
        """Build a problem from any gain matrix, and check its values.

        Nothing is in dB, and all powers share one unit of your choice. Every argument but `gain` is either one number
        for all users, or one for each.

        Args:
            gain: A square matrix, in which `gain[i][j]` runs from transmitter j to receiver i.
            noise: The noise power at each receiver, above 0.
            target: The CIR that each user needs, above 0.
            p_min: The lowest launch power. None means 0.
            p_max: The highest launch power. None sets no limit.

        Raises:
            InputError: If a shape is wrong or a value is out of range. The message names the entry.
        """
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
            raise InputError(
                f"user {usable.argmin()} has powers or gain ratios beyond 1e±100; "
                "rescale them, for example by choosing another unit of power"
            )
        return problem

    @property
    def size(self) -> int:
        """K, the number of users."""
        return self.target.size

    @property
    def linear(self) -> bool:
        """Whether the channel is that of eq. (1). Only then are there `coupling`, `load` and a gain matrix."""
        return isinstance(self.channel, Channel)

    @property
    def slope(self) -> float:
        """The most dB by which a user's CIR rises for each dB of its own power.

        It is 1 on a linear channel, and 2 on the physical receiver. It depends on the receiver, and not on the gains.
        """
        return self.channel.response.slope if isinstance(self.channel, NonlinearChannel) else 1.0

    @cached_property
    def coupling(self) -> Coupling:
        """The matrix Λ*·H of eq. (5): the power that user i must add for each unit of power that user j sends.

        It offers `dot(x)` and `to_array()`. Only a linear channel has it; on another this raises an InputError.
        """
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
        """The larger of `alone` and `p_min`, for each user. No feasible power is below it."""
        return frozen(np.maximum(self.alone, self.p_min))

    @cached_property
    def load(self) -> float:
        """The spectral radius of Λ*·H. At 1 or more, no powers can meet all the targets, however high they are.

        Only a linear channel has it; on another this raises an InputError.
        """
        if isinstance(self.channel, NonlinearChannel):
            raise self.channel.lacks("problem.load (the spectral radius)")
        return self.coupling.spectral_radius()

    def required(self, power: Floats) -> Floats:
        """The launch power at which each user would just meet its target, if the other users stayed at `power`.

        On a linear channel this is Λ*·H·p + u. It ignores p_min and p_max, and is inf where no power is enough.
        """
        if isinstance(self.channel, NonlinearChannel):
            return self.channel.required(self.target, power)
        return self.coupling.dot(power) + self.alone

    def tangent(self, power: Floats) -> tuple[Floats, Coupling]:
        """`required(power)`, and its Jacobian with respect to the launch powers.

        The Jacobian offers `dot(x)` and `to_array()`. On a linear channel it is `coupling` at every power.
        """
        if isinstance(self.channel, NonlinearChannel):
            return self.channel.tangent(self.target, power)
        return self.required(power), self.coupling

    def cir_gradient(self, power: Floats) -> tuple[Floats, Floats, Coupling]:
        """The CIRs at the launch powers `power`, and their Jacobian.

        Returns:
            (cir, d, A), where the Jacobian is diag(d) − A. The matrix A offers `dot(x)` and `to_array()`.
        """
        if isinstance(self.channel, NonlinearChannel):
            return self.channel.cir(power), *self.channel.cir_gradient(power)
        required = self.required(power)
        diagonal = self.target / required
        cir = diagonal * power
        return cir, diagonal, self.coupling.scaled(cir / required)

    @cached_property
    def required_flops(self) -> float:
        """The floating-point operations that a solver should count for one call of `required`.

        A custom receiver counts as much as the physical one, since its real cost is not known.
        """
        return self.coupling.product_flops if self.linear else 21.0 * self.size

    @cached_property
    def tangent_flops(self) -> float:
        """The floating-point operations that a solver should count for one call of `tangent`."""
        return self.coupling.product_flops if self.linear else 32.0 * self.size

    def clip(self, power: Floats) -> Floats:
        """A copy of `power` with each entry limited to its user's range, from p_min to p_max."""
        return np.minimum(np.maximum(power, self.p_min), self.p_max)

    def take(self, users: Ints) -> Problem:
        """The problem of only the `users` with these indices, counted from 0. The others are switched off."""
        return Problem(self.channel.take(users), self.target[users], self.p_min[users], self.p_max[users])

    def backed_off(self, factor: float) -> Problem:
        """The problem with every target divided by `factor`, a ratio. A factor of 2 lowers the targets by 3 dB."""
        return replace(self, target=self.target / factor)


def _gain_matrix(gain: ArrayLike) -> Floats:
    matrix = np.atleast_2d(real_numbers("gain", gain))
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"gain must be a square matrix with a row for each user, not of shape {matrix.shape}")
    _require("gain", matrix, np.isfinite(matrix) & (matrix >= 0), "finite and not negative (not in dB)")
    _require("gain", matrix, (matrix > 0) | ~np.eye(len(matrix), dtype=bool), "above 0 on the diagonal")
    return matrix


def _vector(name: str, values: ArrayLike, size: int) -> Floats:
    array = real_numbers(name, values)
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
