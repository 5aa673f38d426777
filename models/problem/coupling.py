"""Non-negative matrices with a zero diagonal: how much each user's power disturbs the others."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from models.common.arrays import Floats, Ints, frozen
from models.common.documenting import fields_in_help


@fields_in_help
class Coupling(ABC):
    """A non-negative matrix A with a zero diagonal, whose entry (i, j) says how much user j disturbs user i.

    Use `dot(x)` for the product A·x, and `to_array()` for a NumPy array. For a plant with one OLT the matrix is stored
    as a few vectors, so that products and solves cost O(K) for K users.
    """

    product_flops: float
    """The floating-point operations of one `dot` or `transposed_dot`."""
    solve_flops: float
    """The floating-point operations of one `solve`."""
    normal_solve_flops: float
    """The floating-point operations of one `solve_normal`."""

    @abstractmethod
    def dot(self, x: Floats) -> Floats:
        """The product A·x, for a vector `x` with an entry for each user."""

    def dot_rows(self, rows: Floats) -> Floats:
        """The product A·x for each row x of `rows`."""
        return np.array([self.dot(x) for x in rows])

    @abstractmethod
    def transposed_dot(self, x: Floats) -> Floats:
        """The product Aᵀ·x, for a vector `x` with an entry for each user."""

    @abstractmethod
    def scaled(self, rows: Floats, columns: Floats | float = 1.0) -> Coupling:
        """The matrix diag(rows)·A·diag(columns)."""

    @abstractmethod
    def squared(self) -> Coupling:
        """The matrix of squared entries."""

    @abstractmethod
    def take(self, users: Ints) -> Coupling:
        """The matrix of only the `users` with these indices."""

    @abstractmethod
    def solve(self, weight: Floats, rhs: Floats, scale: Floats) -> Floats:
        """x with (I − diag(weight)·A)·x = rhs, or NaN where that is singular.

        `scale` is the rough size of each user's power. It keeps small users accurate beside large ones.
        """

    @abstractmethod
    def solve_normal(self, diagonal: Floats, rhs: Floats, extra: Floats | float = 1.0) -> Floats:
        """y with (J·Jᵀ + diag(extra))·y = rhs for J = diag(diagonal) − A, or NaN where that is singular."""

    def spectral_radius(self) -> float:
        """The largest magnitude of the matrix's eigenvalues."""
        return float(np.abs(np.linalg.eigvals(self.to_array())).max(initial=0.0))

    @abstractmethod
    def to_array(self) -> Floats:
        """The matrix as a new K×K NumPy array."""


class RankOneCoupling(Coupling):
    """left·rightᵀ without its diagonal: any tree with one OLT. Everything costs O(K)."""

    def __init__(self, left: Floats, right: Floats) -> None:
        self.left, self.right = frozen(left), frozen(right)
        self.own = frozen(left * right)
        self.product_flops = 4.0 * left.size
        self.solve_flops = 11.0 * left.size
        self.normal_solve_flops = 27.0 * left.size

    def dot(self, x: Floats) -> Floats:
        parts = self.right * x
        return self.left * (np.add.reduce(parts) - parts)

    def dot_rows(self, rows: Floats) -> Floats:
        parts = self.right * rows
        return self.left * (np.add.reduce(parts, axis=1, keepdims=True) - parts)

    def transposed_dot(self, x: Floats) -> Floats:
        parts = self.left * x
        return self.right * (np.add.reduce(parts) - parts)

    def scaled(self, rows: Floats, columns: Floats | float = 1.0) -> RankOneCoupling:
        return RankOneCoupling(self.left * rows, self.right * columns)

    def squared(self) -> RankOneCoupling:
        return RankOneCoupling(self.left**2, self.right**2)

    def take(self, users: Ints) -> RankOneCoupling:
        return RankOneCoupling(self.left[users], self.right[users])

    def solve(self, weight: Floats, rhs: Floats, scale: Floats) -> Floats:
        """The Sherman–Morrison formula, which no scaling affects."""
        diagonal = 1.0 + weight * self.own
        direct = rhs / diagonal
        spread = weight * self.left / diagonal
        pivot = 1.0 - self.right.dot(spread)
        return direct + spread * (self.right.dot(direct) / pivot if pivot else np.nan)

    def solve_normal(self, diagonal: Floats, rhs: Floats, extra: Floats | float = 1.0) -> Floats:
        """The Woodbury formula: J·Jᵀ + diag(extra) is a diagonal plus rank two."""
        full = diagonal + self.own
        base = extra + full**2
        basis = np.stack([self.left, full * self.right])
        inverse_core = np.array([[0.0, -1.0], [-1.0, -self.right.dot(self.right)]])
        reduced = basis / base
        return rhs / base - solve_dense(inverse_core + reduced @ basis.T, reduced @ rhs) @ reduced

    def spectral_radius(self) -> float:
        """The root of the secular equation Σ w/(ρ + w) = 1, where w is the missing diagonal."""
        from scipy.optimize import brentq

        own = self.own[self.own > 0]
        if own.size < 2:
            return 0.0
        share = own / own.sum()
        root = brentq(lambda rho: (share / (rho + share)).sum() - 1.0, 0.0, 2.0, xtol=1e-300, maxiter=2000)
        return float(root * own.sum())

    def to_array(self) -> Floats:
        array = np.outer(self.left, self.right)
        np.fill_diagonal(array, 0.0)
        return array


class DenseCoupling(Coupling):
    """Any matrix that a user brings."""

    def __init__(self, array: Floats) -> None:
        self.array = frozen(array)
        size = len(array)
        self.product_flops = 2.0 * size**2
        self.solve_flops = 2 / 3 * size**3 + 4.0 * size**2
        self.normal_solve_flops = 2.0 * size**3 + self.solve_flops

    def dot(self, x: Floats) -> Floats:
        return self.array @ x

    def dot_rows(self, rows: Floats) -> Floats:
        return rows @ self.array.T

    def transposed_dot(self, x: Floats) -> Floats:
        return x @ self.array

    def scaled(self, rows: Floats, columns: Floats | float = 1.0) -> DenseCoupling:
        return DenseCoupling(rows[:, None] * self.array * columns)

    def squared(self) -> DenseCoupling:
        return DenseCoupling(self.array**2)

    def take(self, users: Ints) -> DenseCoupling:
        return DenseCoupling(self.array[np.ix_(users, users)])

    def solve(self, weight: Floats, rhs: Floats, scale: Floats) -> Floats:
        system = (-weight / scale)[:, None] * self.array * scale
        np.fill_diagonal(system, 1.0)
        # Rows without coupling are copied, so that round-off cannot lift a user off its bound.
        return np.where(weight == 0, rhs, solve_dense(system, rhs / scale) * scale)

    def solve_normal(self, diagonal: Floats, rhs: Floats, extra: Floats | float = 1.0) -> Floats:
        jacobian = np.diag(diagonal) - self.array
        return solve_dense(jacobian @ jacobian.T + extra * np.eye(rhs.size), rhs)

    def to_array(self) -> Floats:
        return self.array.copy()


def solve_dense(system: Floats, rhs: Floats) -> Floats:
    """x with system·x = rhs, or NaN if the system is singular."""
    try:
        return np.asarray(np.linalg.solve(system, rhs), dtype=float)
    except np.linalg.LinAlgError:
        return np.full_like(rhs, np.nan)
