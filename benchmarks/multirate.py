"""How the cost of a solve grows when the users' codewords differ in length."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.harness import Line, growth, race
from benchmarks.physical import behind, physical
from controllers import solve
from models import LinearReceiver, PhysicalReceiver, Problem, Receiver

_FACTORS = (1, 2, 4)
_SIZES = (1280, 12_800)


def mixed_problem(receiver: Receiver, users: int) -> Problem:
    """`loaded`, scaled to keep its load, with the length factors taken in turn from the nearest ONU."""
    return replace(behind(receiver, physical(users)), length_factor=np.resize(_FACTORS, users)).problem()


def scaling() -> Iterator[Line]:
    for name, receiver in (("linear", LinearReceiver()), ("physical", PhysicalReceiver())):
        solves = {str(users): partial(solve, mixed_problem(receiver, users), "mhnn") for users in _SIZES}
        if not all(run().status == "optimal" for run in solves.values()):
            raise RuntimeError(f"mH-NN did not solve the {name} problems with mixed lengths")
        small, large = race(solves).values()
        work = f"mH-NN with mixed lengths, {name} receiver, {_SIZES[0]:,} to {_SIZES[1]:,} users"
        yield growth(work, small, large, most=15)
