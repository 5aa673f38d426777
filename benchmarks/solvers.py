"""The solvers against their peers, from a cold start."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.harness import Line, faster, growth, loaded, peak_megabytes, race
from benchmarks.peers import Peers
from controllers import solve
from models.common.arrays import Floats
from models.problem.problem import Problem

ACCURACY = 1e-5
"""Everyone must get every power this close to eq. (6). Our solvers go on to 1e-8."""


def cold(problem: Problem, method: str) -> Floats:
    """A copy of the problem has nothing cached."""
    solution = solve(replace(problem), method)
    if solution.status != "optimal" or solution.power is None:
        raise RuntimeError(f"{method} ended with {solution.status}")
    return solution.power


def accurate(rivals: Mapping[str, Callable[[], Floats]], answer: Floats) -> Mapping[str, Callable[[], Floats]]:
    for name, work in rivals.items():
        if not (error := np.abs(work() / answer - 1).max()) <= ACCURACY:
            raise RuntimeError(f"{name} is off by {error:.1e}, so its time does not compare")
    return rivals


def against_peers() -> Iterator[Line]:
    problem = loaded(128).problem()
    peers = Peers(problem)
    general = {"SLSQP": peers.slsqp, "SLSQP on eq. (4)": peers.slsqp_linear, "HiGHS": peers.highs, "CVXPY": peers.cvxpy}
    ours = {method: partial(cold, problem, method) for method in ("mhnn", "sqp", "alm")}
    times = race(accurate({**general, **ours, "structured": peers.highs_structured}, peers.inversion()))
    fastest = min(general, key=times.__getitem__)
    for name in general:
        yield faster(f"mH-NN, K = 128, against {name}", times["mhnn"], times[name], 100 if name == fastest else None)
    yield faster("mH-NN, K = 128, against HiGHS given our O(K) form", times["mhnn"], times["structured"])
    for method in ("sqp", "alm"):
        for name in ("SLSQP", "SLSQP on eq. (4)"):
            yield faster(f"{method.upper()}, K = 128, against {name}", times[method], times[name], 5)

    problem = loaded(1024).problem()
    peers = Peers(problem)
    times = race(accurate({"mhnn": partial(cold, problem, "mhnn"), "numpy": peers.inversion}, peers.inversion()))
    yield faster("mH-NN, K = 1024, against numpy.linalg.solve", times["mhnn"], times["numpy"], 10)


def scaling() -> Iterator[Line]:
    for methods, small, large, most in ((("mhnn", "exact"), 10_000, 100_000, 15), (("sqp", "alm"), 512, 4096, 12)):
        problems = {users: loaded(users).problem() for users in (small, large)}
        for method in methods:
            times = race({str(users): partial(cold, problem, method) for users, problem in problems.items()})
            yield growth(f"{method}, K = {small:,} to {large:,}", times[str(small)], times[str(large)], most)


def memory() -> Iterator[Line]:
    for method in ("mhnn", "exact"):
        peak = peak_megabytes(_PROGRAM.format(users=100_000, method=method))
        yield Line(f"{method}, K = 100,000, whole process with the graph", f"{peak:.0f} MB", "under 300 MB", peak < 300)
    square = 8 * 4096**2 / 1e6
    for method in ("sqp", "alm"):
        small, large = (peak_megabytes(_PROGRAM.format(users=users, method=method)) for users in (128, 4096))
        extra = large - small
        yield Line(
            f"{method}, K = 4096, memory beyond K = 128",
            f"{extra:.0f} MB",
            f"far below KxK, {square:.0f} MB",
            extra < square / 4,
        )


_PROGRAM = """
from benchmarks.harness import loaded
from controllers import solve
assert solve(loaded({users}).problem(), {method!r}).status == "optimal"
"""
