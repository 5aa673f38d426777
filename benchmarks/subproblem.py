"""The two candidate QP solvers on a subproblem of SQP."""

from collections.abc import Iterator

import clarabel
import numpy as np
from scipy import sparse

from benchmarks.harness import Line, faster, loaded, race
from controllers.solvers.sqp_subproblem import Subproblem
from models.common.arrays import Floats
from models.problem.coupling import RankOneCoupling


def piqp_against_clarabel() -> Iterator[Line]:
    problem = loaded(128).problem()
    each, cross = np.ones(problem.size), problem.coupling.scaled(1 / problem.alone, problem.alone)
    assert isinstance(cross, RankOneCoupling)
    subproblem = Subproblem(0.01 * each, cross, each, 0 * each, 1e3 * each, 100.0)
    form = subproblem.sparse_form(cross)
    identity = sparse.eye(form["c"].size, format="csr")
    has_low, has_high = np.isfinite(form["x_l"]), np.isfinite(form["x_u"])
    rows = sparse.vstack([form["A"], -form["G"], -identity[has_low], identity[has_high]], format="csc")
    limits = np.concatenate([form["b"], -form["h_l"], -form["x_l"][has_low], form["x_u"][has_high]])
    cones = [clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(limits.size - 1)]
    settings = clarabel.DefaultSettings()
    settings.verbose = False

    def with_clarabel() -> Floats:
        solver = clarabel.DefaultSolver(form["P"], form["c"], rows, limits, cones, settings)
        return np.array(solver.solve().x[: problem.size])

    np.testing.assert_allclose(with_clarabel(), subproblem.solve()[0], rtol=1e-6)
    times = race({"piqp": subproblem.solve, "clarabel": with_clarabel})
    yield faster("PIQP against Clarabel, one subproblem, K = 128", times["piqp"], times["clarabel"])
