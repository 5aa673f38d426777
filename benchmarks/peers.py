"""General solvers on the same problem, scaled to x = p/u, with analytic derivatives and a cap on their time."""

from collections.abc import Callable
from typing import Any

import cvxpy
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, linprog, minimize

from controllers.solving import random_start
from models.common.arrays import Floats
from models.problem.coupling import RankOneCoupling
from models.problem.problem import Problem

_CAP_SECONDS = 30
_CAP_ITERATIONS = 200


class Peers:
    """Building the scaled matrix is not part of a peer's time."""

    def __init__(self, problem: Problem) -> None:
        self._unit = unit = problem.alone
        self._scaled = problem.coupling.scaled(1 / unit, unit)
        self._cross = self._scaled.to_array()
        self._system = np.eye(problem.size) - self._cross
        self._cost = unit / unit.mean()
        self._low, self._high = problem.p_min / unit, problem.p_max / unit
        self._start = random_start(problem, 0) / unit

    def slsqp(self) -> Floats:
        """On the constraints as the paper states them, Γ/Γ* ≥ 1."""

        def jacobian(x: Floats) -> Floats:
            required = self._cross @ x + 1
            return np.diag(1 / required) - (x / required**2)[:, None] * self._cross

        return self._slsqp(lambda x: x / (self._cross @ x + 1) - 1, jacobian)

    def slsqp_linear(self) -> Floats:
        """On the linear constraints of eq. (4)."""
        return self._slsqp(lambda x: self._system @ x - 1, lambda x: self._system)

    def _slsqp(self, constraint: Callable[[Floats], Floats], jacobian: Callable[[Floats], Floats]) -> Floats:
        found = minimize(
            self._cost.dot,
            self._start,
            jac=lambda x: self._cost,
            method="SLSQP",
            bounds=Bounds(self._low, self._high),
            constraints={"type": "ineq", "fun": constraint, "jac": jacobian},
            options={"ftol": 1e-7, "maxiter": _CAP_ITERATIONS},
        )
        return found.x * self._unit

    def highs(self) -> Floats:
        bounds = np.column_stack([self._low, self._high])
        return self._linprog(self._cost, A_ub=-self._system, bounds=bounds)

    def highs_structured(self) -> Floats:
        """With our rank-one structure written out as a sparse program, through one more variable."""
        assert isinstance(self._scaled, RankOneCoupling)
        left, right = self._scaled.left, self._scaled.right
        rows = sparse.hstack([sparse.diags(-1 - left * right), left[:, None] * right.sum()])
        bounds = np.column_stack([np.append(self._low, 0), np.append(self._high, np.inf)])
        total = [np.append(right / right.sum(), -1)]
        return self._linprog(np.append(self._cost, 0), A_ub=rows, A_eq=total, b_eq=[0], bounds=bounds)

    def _linprog(self, cost: Floats, **program: Any) -> Floats:
        size = self._unit.size
        found = linprog(cost, b_ub=-np.ones(size), options={"time_limit": _CAP_SECONDS}, **program)
        return np.full(size, np.nan) if found.x is None else found.x[:size] * self._unit

    def cvxpy(self) -> Floats:
        x = cvxpy.Variable(self._unit.size)
        program = cvxpy.Problem(
            cvxpy.Minimize(self._cost @ x), [self._system @ x >= 1, x >= self._low, x <= self._high]
        )
        program.solve(solver="CLARABEL", time_limit=_CAP_SECONDS)
        return x.value * self._unit

    def inversion(self) -> Floats:
        """One numpy.linalg.solve of eq. (6)."""
        return np.linalg.solve(self._system, np.ones(self._unit.size)) * self._unit
