"""The modified Hopfield network, Algorithm 1 of arXiv:1908.10391."""

import numpy as np

from controllers import options
from controllers.solvers.base import Solver
from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.problem.problem import Problem

_CONFINED = 1e-13
_NEAR = 1e-9
_PATIENCE = 12
_MOST_INNER = 100


class ModifiedHopfield(Solver):
    """Modified Hopfield network (mH-NN): descend the sum power, then confine to the valid subspace.

    The neurons are the powers p/u and the slacks q of h = Γ/Γ* − 1 − q = 0.
    """

    def __init__(self, iterations_per_epoch: int = 1, dt: float = 0.1, projection: str = "saturated") -> None:
        if projection not in ("saturated", "plain"):
            raise InputError(f"projection = {projection!r} should be 'saturated' or 'plain'")
        self.dt = options.number("dt", dt, 0)
        self.projection = projection
        super().__init__(iterations_per_epoch)

    def regroup(self, problem: Problem, old_ids: Ints, new_ids: Ints) -> None:
        self._slack = np.zeros(new_ids.size)
        self._confined = False

    def iterate(self, problem: Problem, power: Floats) -> Floats:
        """The loop of Algorithm 1, cut after the confinement so that each iterate meets the constraints."""
        if self._confined:
            power = self._descend(problem, power)
        self._confined = True
        confine = self._confine_plain if self.projection == "plain" else self._confine
        with np.errstate(all="ignore"):
            return confine(problem, power)

    def _descend(self, problem: Problem, power: Floats) -> Floats:
        """The optimisation step v ← v − Δt·∇f, for v = p/u and f = Σp / max u, or as printed in watts."""
        self.flops += 4 * problem.size
        slope = 1.0 if self.projection == "plain" else problem.alone**2 / problem.alone.max()
        return problem.clip(power - self.dt * slope)

    def _confine(self, problem: Problem, power: Floats) -> Floats:
        """Project with eq. (19) and activate until h vanishes.

        From far away the projections can cycle. From p_min they provably rise to the valid subspace, so the
        network starts over from there when it loses patience.
        """
        power, confined = (self._project if problem.linear else self._project_curved)(problem, power, _PATIENCE)
        if not confined:
            power, _ = self._project(problem, problem.floor, _MOST_INNER + problem.size)
        return problem.clip(power)

    def _project(self, problem: Problem, power: Floats, most: int) -> tuple[Floats, bool]:
        """v ← v − ∇hᵀ(∇h∇hᵀ)⁻¹h over the neurons that are not saturated.

        A user at p_min with SNIR to spare keeps its power and frees its slack; every other slack stays at 0.
        That leaves one neuron for each constraint, so ∇h is square and the step is ∇h⁻¹h, where
        ∇h = diag(1/required)·(I − diag(Γ/Γ*)·∇required).
        """
        previous = np.inf
        for _ in range(most):
            required, slope = problem.tangent(power)
            ratio = power / required
            saturated = (power <= problem.p_min) & (ratio > 1)
            ratio[saturated] = 1.0
            h = ratio - 1.0
            residual = np.abs(h).max()
            self.flops += problem.tangent_flops + 4 * problem.size
            if residual <= _CONFINED or previous / 2 <= residual <= _NEAR:
                return power, True
            ratio[saturated] = 0.0
            projected = power - slope.solve(ratio, h * required, required)
            self.flops += slope.solve_flops + 2 * problem.size
            activated = np.fmin(np.fmax(projected, problem.p_min), problem.p_max)
            if not problem.linear and np.allclose(activated, power, rtol=_CONFINED, atol=0):
                break
            previous, power = residual, activated
        return power, False

    def _project_curved(self, problem: Problem, power: Floats, most: int) -> tuple[Floats, bool]:
        """The same projection on a non-linear receiver, with the constraint in the form of eq. (4): h = p − required.

        That form is nearly flat, so few projections are needed. Where its tangent has a load of 1 or more, and so
        no positive point, the neurons are log p and h = log(p/required), whose tangent always has one.
        """
        lowest = problem.clip(problem.floor)
        power = np.maximum(power, lowest)
        for _ in range(most):
            required, slope = problem.tangent(power)
            free = required > problem.p_min
            wanted = np.maximum(required, problem.p_min)
            projected = power - slope.solve(free.astype(float), power - wanted, wanted)
            self.flops += problem.tangent_flops + slope.solve_flops + 10 * problem.size
            if not np.minimum.reduce(projected) > 0:
                ratio = power / wanted
                projected = power * np.exp(-slope.solve(free * ratio, np.log(ratio) * power, wanted) / power)
                self.flops += slope.solve_flops + 7 * problem.size
            moved = np.maximum.reduce(np.abs(projected / power - 1))
            power = np.fmin(np.fmax(projected, lowest), problem.p_max)
            # Convergence is quadratic, except across the kink where a user leaves p_min.
            if moved <= _NEAR or (moved**2 <= _NEAR / 10 and np.abs(problem.p_min / required - 1).min() > 10 * moved):
                return power, True
        return power, False

    def _confine_plain(self, problem: Problem, power: Floats) -> Floats:
        """The printed form, in watts and CIR: project over all 2K neurons, with ∇h = [∇Γ, −I], then activate."""
        for _ in range(_MOST_INNER):
            cir, diagonal, cross = problem.cir_gradient(power)
            h = cir - problem.target - self._slack
            if (np.abs(h) <= _NEAR * problem.target).all():
                break
            y = cross.solve_normal(diagonal, h)
            self.flops += problem.tangent_flops + cross.product_flops + cross.normal_solve_flops + 14 * problem.size
            if not np.isfinite(y).all():
                break
            power = problem.clip(power - diagonal * y + cross.transposed_dot(y))
            self._slack = np.maximum(self._slack + y, 0.0)
        return power


class PrintedHopfield(ModifiedHopfield):
    """mH-NN with the projection as the paper prints it. It stalls under real interference."""

    def __init__(self, iterations_per_epoch: int = 1, dt: float = 0.1) -> None:
        super().__init__(iterations_per_epoch, dt, projection="plain")
