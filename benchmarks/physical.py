"""The solvers on the physical receiver, from a cold start."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from time import perf_counter

from benchmarks.harness import Line, faster, growth, loaded, race
from benchmarks.physical_peers import PhysicalPeers
from benchmarks.solvers import accurate, cold
from models import GivenCode, PhysicalReceiver, Receiver
from models.codes.families import PRESETS
from models.plant.plant import Plant
from scenarios.scenario import build_plant


def behind(receiver: Receiver, plant: Plant) -> Plant:
    return replace(plant, front_end=replace(plant.front_end, receiver=receiver))


def physical(users: int) -> Plant:
    """`loaded`, with the mean hits scaled as its variance is, so that the load stays the same."""
    plant = behind(PhysicalReceiver(), build_plant(loaded(users)))
    length, weight, variance = plant.code.figures()
    mean = (PRESETS["loaded"].mean_hits or 0.0) * 127 / (users - 1)
    code = GivenCode(length=length, weight=weight, variance=variance, mean=mean)
    return replace(plant, front_end=replace(plant.front_end, code=code))


def against_peers() -> Iterator[Line]:
    plant = physical(128)
    peers = PhysicalPeers(plant)
    # CVXPY takes seconds, so it runs once. Its answer is the reference for the rest.
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        began, answer = perf_counter(), peers.cvxpy()
    times = {"CVXPY": perf_counter() - began}
    assert answer is not None
    ours = {method: partial(cold, plant.problem(), method) for method in ("mhnn", "sqp", "alm")}
    times |= race(accurate({"SLSQP": peers.slsqp, **ours}, answer))
    fastest = min(("SLSQP", "CVXPY"), key=times.__getitem__)
    for name in ("SLSQP", "CVXPY"):
        least = 100 if name == fastest else None
        yield faster(f"mH-NN, physical, K = 128, against {name}", times["mhnn"], times[name], least)
    for method in ("sqp", "alm"):
        yield faster(f"{method.upper()}, physical, K = 128, against SLSQP", times[method], times["SLSQP"])


def scaling() -> Iterator[Line]:
    problems = {users: physical(users).problem() for users in (1000, 10_000, 100_000)}
    for method, sizes in (
        ("mhnn", [*problems]),
        ("exact", [*problems]),
        ("sqp", [1000, 10_000]),
        ("alm", [1000, 10_000]),
    ):
        rivals = {str(users): partial(cold, problems[users], method) for users in sizes}
        times = race(rivals, rounds=7 if len(sizes) > 2 else 3)
        for small, large in pairwise(sizes):
            yield growth(f"{method}, physical, K = {small:,} to {large:,}", times[str(small)], times[str(large)], 15)
