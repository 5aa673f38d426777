"""The elastic quadratic subproblem of SQP, handed to the interior-point solver PIQP."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from models.common.arrays import Floats
from models.problem.coupling import Coupling, RankOneCoupling
from models.problem.lowrank import LowRankCoupling


@dataclass(frozen=True, eq=False)
class Subproblem:
    """The quadratic programme for the step d and the elastic variables t ≥ 0.

    Minimise Σd + ½·Σ curvature·d² + penalty·Σt, subject to (I − cross)·d + t ≥ shortfall and low ≤ d ≤ high.
    """

    curvature: Floats
    cross: Coupling
    shortfall: Floats
    low: Floats
    high: Floats
    penalty: float

    def solve(self) -> tuple[Floats, Floats, float]:
        """The step, the constraints' multipliers and the FLOPs spent."""
        import piqp

        size = self.shortfall.size
        if isinstance(self.cross, RankOneCoupling | LowRankCoupling):
            solver, data = piqp.SparseSolver(), self.sparse_form(self.cross)
            factor_flops = 45.0 * size * data["b"].size
        else:
            solver, data, factor_flops = piqp.DenseSolver(), self._dense_form(), (4 + 8 / 3) * size**3
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = 1e-9
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 1e-10
        solver.settings.max_iter = 60
        solver.setup(**data)
        solver.solve()
        result = solver.result
        # An interior-point iteration: one factorisation, two solves, the residuals and the updates.
        each = factor_flops + 12 * self.cross.product_flops + 150.0 * size
        return np.array(result.x[:size]), np.array(result.z_l), (result.info.iter + 1) * each

    def sparse_form(self, cross: RankOneCoupling | LowRankCoupling) -> dict[str, Any]:
        """With one more variable for each rank, s = right·d, the Jacobian takes O(K) entries."""
        from scipy.sparse import csc_matrix

        left, right = np.atleast_2d(cross.left, cross.right)
        rank, size = left.shape
        rows, sums, norm = np.arange(size), np.arange(rank), right.sum(axis=1, keepdims=True)
        width, starts = 2 * size + rank, np.arange(2 * size + rank + 1)
        first_block, last_block = np.minimum(starts, size), np.maximum(starts - 2 * size, 0)
        jacobian = np.concatenate([1 + cross.own, np.ones(size), (-left * norm).ravel()])
        totals = np.append((right / norm).T, np.full(rank, -1.0))
        return self._vectors(extra=rank) | {
            "P": csc_matrix((self.curvature, rows, first_block), (width, width)),
            "G": csc_matrix((jacobian, np.tile(rows, 2 + rank), starts + (size - 1) * last_block), (size, width)),
            "A": csc_matrix((totals, np.tile(sums, size + 1), rank * first_block + last_block), (rank, width)),
            "b": np.zeros(rank),
        }

    def _dense_form(self) -> dict[str, Any]:
        size = self.shortfall.size
        jacobian = np.eye(size) - self.cross.to_array()
        return self._vectors(extra=0) | {
            "P": np.asfortranarray(np.diag(np.append(self.curvature, np.zeros(size)))),
            "G": np.asfortranarray(np.hstack([jacobian, np.eye(size)])),
        }

    def _vectors(self, extra: int) -> dict[str, Any]:
        size = self.shortfall.size
        return {
            "c": np.concatenate([np.ones(size), np.full(size, self.penalty), np.zeros(extra)]),
            "h_l": self.shortfall,
            "h_u": np.full(size, np.inf),
            "x_l": np.concatenate([self.low, np.zeros(size), np.full(extra, -np.inf)]),
            "x_u": np.concatenate([self.high, np.full(size + extra, np.inf)]),
        }
