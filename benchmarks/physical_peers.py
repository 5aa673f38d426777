"""General solvers on the physical receiver's problem. The formulas are from docs/background/receivers.md."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import cvxpy
import numpy as np
from scipy.optimize import Bounds, minimize

from controllers.solving import random_start
from models import PhysicalReceiver
from models.common.arrays import Floats
from models.plant.plant import Plant

_CAP_SECONDS = 30
_CAP_ITERATIONS = 300


class PhysicalPeers:
    """The variables are pulse powers x in units of the ASE power n, so that all are of one size."""

    def __init__(self, plant: Plant) -> None:
        receiver, optics = plant.front_end.receiver, plant.optics
        assert isinstance(receiver, PhysicalReceiver)
        length, w, variance = plant.code.figures()
        mean, overlap = plant.code.mean_hits or 0.0, {"random": 0.5, "aligned": 1.0, "none": 0.0}[receiver.beat]
        chip_rate = (receiver.chip_rate_ghz or optics.optical_bandwidth_ghz) * 1e9
        modes = optics.optical_bandwidth_ghz * 1e9 / chip_rate
        ase = optics.noise / (2 * modes)
        shot = 1.602176634e-19 * chip_rate / receiver.responsivity_a_per_w / ase
        thermal = (receiver.thermal_noise_pa_per_rthz * 1e-12 / receiver.responsivity_a_per_w / ase) ** 2
        pairs = overlap * mean**2 / w
        self._zero = variance - pairs, pairs, (2 + shot) * mean, 2 * w * modes * (1 + shot) + thermal * chip_rate / 2
        self._one = 2 * overlap * mean, w * (2 + shot)
        self._weight, self._target = w, plant.target
        self._unit = ase * w / (2 * length) / plant.gain
        self._low, self._high = plant.p_min / self._unit, plant.p_max / self._unit
        self._start = random_start(plant.problem(), 0) / self._unit

    def slsqp(self) -> Floats:
        """On log γ ≥ log γ* in log x, where the problem is convex, with the logarithm of the sum as objective."""
        (squares, pairs, linear, constant), (beat, signal) = self._zero, self._one

        def deviations(x: Floats) -> tuple[Floats, Floats, Floats]:
            others = x.sum() - x
            zero = squares * (x.dot(x) - x * x) + (pairs * others + linear) * others + constant
            return others, np.sqrt(zero), np.sqrt(zero + x * (beat * others + signal))

        def margin(y: Floats) -> Floats:
            _, low, high = deviations(np.exp(y))
            return 2 * (y + np.log(2 * self._weight / (low + high))) - np.log(self._target)

        def jacobian(y: Floats) -> Floats:
            x = np.exp(y)
            others, low, high = deviations(x)
            by_one, by_zero = 1 / (high * (low + high)), 1 / (low * high)
            matrix = -np.outer(by_zero * (2 * pairs * others + linear) + by_one * beat * x, x)
            matrix -= np.outer(2 * squares * by_zero, x * x)
            np.fill_diagonal(matrix, 2 - by_one * x * (beat * others + signal))
            return matrix

        found = minimize(
            lambda y: (np.log(np.exp(y).sum()), np.exp(y) / np.exp(y).sum()),
            np.log(self._start),
            jac=True,
            method="SLSQP",
            bounds=Bounds(np.log(self._low), np.log(self._high)),
            constraints={"type": "ineq", "fun": margin, "jac": jacobian},
            options={"ftol": 1e-7, "maxiter": _CAP_ITERATIONS},
        )
        return np.exp(found.x) * self._unit

    def cvxpy(self) -> Floats | None:
        """As a geometric program, or None if that is infeasible.

        Running sums from both ends keep it to O(K) terms. CVXPY compiles scalar variables faster than slices.
        """
        (squares, pairs, linear, constant), (beat, signal) = self._zero, self._one
        powers = [cvxpy.Variable(pos=True) for _ in self._unit]
        constraints: list[cvxpy.Constraint] = []
        sums = _others(powers, constraints), _others([x**2 for x in powers], constraints)
        for x, others, squared, target, low, high in zip(
            powers, *sums, self._target, self._low, self._high, strict=True
        ):
            zero, extra = squares * squared + linear * others + constant, signal
            if beat:
                zero, extra = zero + pairs * others**2, extra + beat * others
            needed = target**0.5 / self._weight * zero**0.5 + target / (2 * self._weight) ** 2 * extra
            constraints += [needed <= x, low <= x, x <= high]
        program = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum(cvxpy.hstack(powers))), constraints)
        program.solve(gp=True, solver="CLARABEL", time_limit=_CAP_SECONDS)
        return None if powers[0].value is None else np.array([x.value for x in powers]) * self._unit


def _others(parts: Sequence[Any], constraints: list[cvxpy.Constraint]) -> list[cvxpy.Variable]:
    """For two parts or more, an upper bound on the sum of the others. Its constraints are added to the list."""

    def bound(*terms: Any) -> cvxpy.Variable:
        constraints.append(sum(terms[1:], terms[0]) <= (variable := cvxpy.Variable(pos=True)))
        return variable

    before, after = list(accumulate(parts[:-1], bound)), list(accumulate(parts[:0:-1], bound))[::-1]
    return [bound(after[0]), *map(bound, before, after[1:]), bound(before[-1])]
