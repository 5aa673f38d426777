"""The augmented Lagrangian method, Algorithm 3 of arXiv:1908.10391."""

from __future__ import annotations

import numpy as np

from controllers import options
from controllers.base import carry_over
from controllers.solvers.base import Solver
from models.common.arrays import Floats, Ints
from models.problem.coupling import Coupling
from models.problem.optimum import rough_powers
from models.problem.problem import Problem

_GROWTH = 10.0
_ENOUGH_PROGRESS = 1e-2
_SPARE = 1e-8
_ROUND_OFF = 1e-15
_MOST_PENALTY = 1e14
_NEARLY_FEASIBLE, _MOST_PENALTY_THEN = 1e-3, 1e30
"""Below this violation the penalty may grow further. A load of 1 − 1e-5 needs 1e21, but an overload never does."""
_MOST_MULTIPLIER = 1e14
_SHORT_STEP = 1e-5  # Below this the trapezoid rule gives a change more digits than a difference does.
_NEAR_THE_LIMIT = 1e3  # Multipliers are near 1/(1 − load).
_MEMORY = 10
_MOST_INNER = 300


class AugmentedLagrangian(Solver):
    """Augmented Lagrangian method (ALM) in the Powell–Hestenes–Rockafellar form, with L-BFGS-B inside.

    This is Algorithm 3 of arXiv:1908.10391. Each outer iteration minimises the sum power plus a penalty on missed
    targets, and then updates the multipliers. The sum counts each power in units of its own order of magnitude. That
    does not move the optimum, at which every single power is the least that is feasible.

    Args:
        iterations_per_epoch: The most outer iterations in one epoch of a simulation, from 1 to 1000.
        penalty: The first value of the penalty factor ρ, above 0. It grows tenfold when progress is slow.
        log: An option of every solver. This one logs nothing.
        margin_db: How far above the targets to aim in a simulation, in dB, where there is room.
    """

    flops: float = 0.0

    def __init__(
        self, iterations_per_epoch: int = 1, penalty: float = 10.0, *, log: bool = False, margin_db: float = 0.0
    ) -> None:
        self.penalty = options.number("penalty", penalty, 0, _MOST_PENALTY)
        super().__init__(iterations_per_epoch, log=log, margin_db=margin_db)
        self.reset()

    def reset(self) -> None:
        super().reset()
        self._multipliers = self._last = np.empty(0)
        self._problem: Problem | None = None

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        self._multipliers = carry_over(self._multipliers, old_ids, new_ids, 0.0)
        self._last = carry_over(self._last, old_ids, new_ids, problem.floor)
        self._penalty, self._violation = self.penalty, np.inf

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        if problem is not self._problem:
            self._relax_penalty()
        elif self._disturbed_at_optimum(problem, power):
            return self._last
        self._problem = problem
        magnitude, flops = rough_powers(problem)
        self.flops += flops
        lowest = problem.clip(magnitude / 2)
        # The inner solve starts from the given powers unless the method's own last iterate is better.
        starts = (np.clip(point, lowest, problem.p_max) for point in (power, self._last))
        start = min(starts, key=lambda point: self._lagrangian(problem, point, magnitude))
        self._last = self._minimise(problem, start, magnitude, lowest)
        self._update(problem, self._last)
        return self._last

    def convergence_advice(self, problem: Problem, power: Floats) -> str | None:
        if self._multipliers.max() > _NEAR_THE_LIMIT:
            return "the load is very near 1, where ALM converges slowly or not at all; choose mhnn, sqp or exact"
        return None

    def _disturbed_at_optimum(self, problem: Problem, power: Floats) -> bool:
        """Whether the powers were moved from outside after the method had solved this problem.

        Another inner solve would then minimise round-off, and its work would differ from processor to processor.
        """
        return not np.array_equal(power, self._last) and self.is_optimal(problem, self._last)

    def _relax_penalty(self) -> None:
        """Lower the penalty to what the load needs.

        A changing channel looks like slow progress, and would raise the penalty without end. The multipliers are near
        1/(1 − load), and the penalty that is needed grows with their square.
        """
        self._penalty = min(self._penalty, self.penalty * self._multipliers.max(initial=1.0) ** 2)

    def _lagrangian(self, problem: Problem, power: Floats, magnitude: Floats) -> float:
        """Eq. (22) as Σp + (ρ/2)·Σ([1 − Γ/Γ* + μ/ρ]⁺)²."""
        shifted = np.maximum(1 - power / problem.required(power) + self._multipliers / self._penalty, 0.0)
        self.flops += problem.required_flops + 10 * problem.size
        return float((power / magnitude).sum() + self._penalty / 2 * shifted.dot(shifted))

    def _minimise(self, problem: Problem, start: Floats, magnitude: Floats, lowest: Floats) -> Floats:
        """Minimise eq. (22) over the box until eq. (23) holds.

        The function is written as its change since `start`, term by term. Its plain value would lose the
        last eight digits of each power to round-off.
        """
        from scipy.optimize import Bounds, minimize

        required, slope = problem.tangent(start)
        ratio, wanted = start / required, np.maximum(required, problem.p_min)
        offset = 1 - ratio + self._multipliers / self._penalty
        pressed, slack = np.maximum(offset, 0.0), np.minimum(offset, 0.0)
        # Steps are in units of the residual, so that L-BFGS-B's first step and its tolerance suit it.
        cost = wanted / magnitude / self._penalty
        zoom = float(np.clip(np.abs(start / wanted - 1).max(), 1e-12, 1.0))
        unit = wanted * zoom
        first, own = slope.scaled(1 / required, unit), unit / required

        def rise(step: Floats) -> tuple[Floats, Coupling]:
            """The relative change of `required`, and its Jacobian."""
            if problem.linear:
                return first.dot(step), first
            now, slope = problem.tangent(start + step * unit)
            cross = slope.scaled(1 / required, unit)
            if np.abs(step * unit / start).max() > _SHORT_STEP:
                return now / required - 1, cross
            return (first.dot(step) + cross.dot(step)) / 2, cross

        def change(step: Floats) -> tuple[float, Floats]:
            others, cross = rise(step)
            spread = 1 / (1 + others)
            gained = (own * step - ratio * others) * spread
            moved = np.maximum(slack - gained, -pressed)
            shifted = pressed + moved
            pull = shifted * spread
            value = cost.dot(step) / zoom + moved.dot(pressed + shifted) / (2 * zoom**2)
            return value, cost / zoom + (cross.transposed_dot(pull * (ratio + gained)) - own * pull) / zoom**2

        box = Bounds((lowest - start) / unit, (problem.p_max - start) / unit)
        tolerance = min(1e-4, 1e-2 * cost.min() / zoom)
        limits = {"maxcor": _MEMORY, "maxiter": _MOST_INNER, "ftol": 0.0, "gtol": tolerance}
        found = minimize(change, np.zeros(problem.size), jac=True, method="L-BFGS-B", bounds=box, options=limits)
        self.flops += (found.nfev + 1) * (problem.tangent_flops + first.product_flops + 22 * problem.size)
        updates = found.get("nit", 0)
        self.flops += updates * 16 * min(updates / 2, _MEMORY) * problem.size
        return np.clip(start + found.x * unit, lowest, problem.p_max)

    def _update(self, problem: Problem, power: Floats) -> None:
        """μ ← [μ + ρ·(1 − Γ/Γ*)]⁺. The penalty grows unless feasibility and complementarity improved enough."""
        shortfall = 1 - power / problem.required(power)
        violation = np.abs(np.maximum(shortfall, -self._multipliers / self._penalty)).max()
        self._multipliers = np.clip(self._multipliers + self._penalty * shortfall, 0.0, _MOST_MULTIPLIER)
        # At a true minimiser no user has power to spare and a multiplier of 0, so the inner solve has stalled.
        stalled = (self._multipliers == 0) & (shortfall < -_SPARE) & (power > problem.p_min * (1 + _SPARE))
        if stalled.any():
            self._penalty = max(self._penalty / _GROWTH**2, self.penalty)
        elif violation > max(_ENOUGH_PROGRESS * self._violation, _ROUND_OFF):
            most = _MOST_PENALTY_THEN if violation < _NEARLY_FEASIBLE else _MOST_PENALTY
            self._penalty = min(_GROWTH * self._penalty, most)
        self._violation = violation
        self.flops += problem.required_flops + 8 * problem.size
