"""The Jacobian of a non-linear receiver: its SNIR sees the others through two sums, so it has rank two."""

import numpy as np

from models.common.arrays import Floats, Ints
from models.problem.coupling import Coupling, solve_dense


class LowRankCoupling(Coupling):
    """leftᵀ·right without its diagonal, for factors of a few rows each. Everything costs O(K)."""

    def __init__(self, left: Floats, right: Floats) -> None:
        self.left, self.right = left, right
        rank, size = left.shape
        self.product_flops = 5.0 * rank * size
        self.solve_flops = (2.0 * rank**2 + 8 * rank + 2) * size
        self.normal_solve_flops = (10.0 * rank**2 + 13 * rank + 4) * size

    @property
    def own(self) -> Floats:
        """The missing diagonal."""
        return np.add.reduce(self.left * self.right)

    def dot(self, x: Floats) -> Floats:
        return _product(self.left, self.right * x)

    def transposed_dot(self, x: Floats) -> Floats:
        return _product(self.right, self.left * x)

    def scaled(self, rows: Floats, columns: Floats | float = 1.0) -> "LowRankCoupling":
        return LowRankCoupling(self.left * rows, self.right * columns)

    def squared(self) -> "LowRankCoupling":
        shape = len(self.left) ** 2, self.left.shape[1]
        return LowRankCoupling(*((factor[:, None] * factor).reshape(shape) for factor in (self.left, self.right)))

    def take(self, users: Ints) -> "LowRankCoupling":
        return LowRankCoupling(self.left[:, users], self.right[:, users])

    def solve(self, weight: Floats, rhs: Floats, scale: Floats) -> Floats:
        """The Woodbury formula."""
        diagonal = 1.0 + weight * self.own
        direct, spread = rhs / diagonal, self.left * (weight / diagonal)
        return direct + _solve_core(self.right.dot(spread.T), self.right.dot(direct)).dot(spread)

    def solve_normal(self, diagonal: Floats, rhs: Floats, extra: Floats | float = 1.0) -> Floats:
        """The Woodbury formula: J·Jᵀ + diag(extra) is a diagonal plus twice the rank."""
        full, identity = diagonal + self.own, np.eye(len(self.left))
        base = extra + full**2
        basis = np.vstack([self.left, full * self.right])
        inverse_core = -np.block([[0 * identity, identity], [identity, self.right @ self.right.T]])
        reduced = basis / base
        return rhs / base - solve_dense(inverse_core + reduced @ basis.T, reduced @ rhs) @ reduced

    def to_array(self) -> Floats:
        array = self.left.T @ self.right
        np.fill_diagonal(array, 0.0)
        return array


def _product(factor: Floats, parts: Floats) -> Floats:
    return np.add.reduce(factor * (np.add.reduce(parts, axis=1, keepdims=True) - parts))


def _solve_core(core: Floats, rhs: Floats) -> Floats:
    """x with (I − core)·x = rhs. At rank two Cramer's rule is quick, and the rows' units do not affect it."""
    if len(rhs) != 2:
        return solve_dense(np.eye(len(rhs)) - core, rhs)
    (a, b), (c, d) = core.tolist()
    first, second = rhs.tolist()
    determinant = (1 - a) * (1 - d) - b * c or np.nan
    return np.array([((1 - d) * first + b * second) / determinant, (c * first + (1 - a) * second) / determinant])
