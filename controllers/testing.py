"""A check of a custom controller or solver against the interface, for users' own test suites."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from types import FrameType
from typing import Any

import numpy as np

from controllers.base import ControllerError
from controllers.bench import INSTALLED, P_MAX, P_MIN, Bench
from controllers.distributed import OnuController
from controllers.plugins.registry import AnyController, create, find, split_options
from controllers.plugins.usercode import is_library
from controllers.solver_run import SolverRun
from controllers.solvers.base import Solver
from models.codes.families import PRESETS
from models.common.arrays import Floats, frozen
from models.optics import Optics
from models.plant.front_end import FrontEnd
from models.problem.problem import Problem
from models.receivers.base import Receiver
from models.receivers.linear import LinearReceiver

_EPOCHS_PER_STAGE = 4
_GAIN, _TARGET = frozen(np.geomspace(1e-2, 1e-4, INSTALLED)), 100.0
_EVERYONE = frozen(np.arange(INSTALLED))
_STAGES = {
    "at start-up": [0, 2, 4, 6],
    "after ONUs joined": [0, 1, 2, 3, 4, 5, 6, 7, 11],
    "after ONUs left": [1, 4, 11],
    "after one ONU replaced another": [1, 9, 11],
    "with a single ONU": [9],
    "after ONUs came back": list(range(INSTALLED)),
}
_PROBE_W = 4e-4  # That is 0.4 mW, which as watts is above p_max, and −4 dBm, which is below 0.
_PROBE_MISS = 1.05
_CLOCKS = {"time", "monotonic", "perf_counter", "process_time", "thread_time", "localtime", "gmtime", "now", "utcnow"}
_PAUSES, _PAUSE_SECONDS = 12, 0.1
"""Together over a second, so that a clock which is read in whole seconds moves too."""


def check_controller(make: Callable[[], AnyController] | str, receiver: Receiver | None = None) -> None:
    """Check that a controller or solver keeps to the interface. Call it from your own tests.

    It runs the controller on a small network in which ONUs join and leave. This says nothing about how well it
    controls. The controller must:

    - return finite powers or a valid `Command`, and log only what `obs.log` accepts, exactly as in a run;
    - give the same answers when the run is repeated, both from a new instance and from a used one, and also when the
      wall clock runs faster;
    - return powers that look like W, and not like mW or dBm.

    A `Solver` is also tried alone, as `solve` runs it.

    Args:
        make: The controller's class, a function with no arguments that returns a new instance, or a name such as
            "fm:alpha=0.5" or "FILE.py:CLASS". An instance is not accepted.
        receiver: The receiver of the small network. None takes the linear one.

    Raises:
        AssertionError: If a check fails. The message says which, and at what stage.
    """
    if isinstance(make, AnyController):
        raise TypeError("pass the controller's class, or a function that makes one, in place of an instance")
    factory = _named(make) if isinstance(make, str) else make
    controller, front_end = factory(), FrontEnd(receiver or LinearReceiver(), PRESETS["loaded"], Optics())
    if not isinstance(controller, AnyController):
        raise AssertionError(f"{type(controller).__name__} is not a subclass of controllers.Controller")
    first = _drive(controller, front_end)
    second, clock = _drive_in_slow_motion(factory(), front_end)
    if not np.array_equal(first, second, equal_nan=True):
        if clock:
            raise AssertionError(
                f"not deterministic: it reads the wall clock ({clock}), so its answers depend on how fast the computer "
                "is; use the simulated time in the observation, and limit any work by a count of iterations"
            )
        raise AssertionError(f"not deterministic: two instances differ; draw random numbers from {_rng(controller)}")
    if not np.array_equal(first, _drive(controller, front_end), equal_nan=True):
        raise AssertionError("not deterministic: a second run differs; clear the state in reset()")
    _check_unit(controller, front_end)


def _named(spec: str) -> Callable[[], AnyController]:
    name, options = split_options(spec)
    kind = find(name)
    return lambda: create(kind, options)


def _rng(controller: AnyController) -> str:
    if isinstance(controller, Solver):
        return "self.rng"
    return "onu.rng" if isinstance(controller, OnuController) else "obs.rng"


@contextmanager
def _stage(controller: AnyController, when: str, advice: str = "") -> Iterator[None]:
    try:
        yield
    except ControllerError as error:
        raise AssertionError(f"{type(controller).__name__} failed {when}: {error}{advice}") from error.__cause__


def _advice_on_state(controller: AnyController) -> str:
    """The usual cause of a failure just after the ONUs have changed."""
    if isinstance(controller, OnuController):
        return ""
    mend = "resize it in the method regroup" if isinstance(controller, Solver) else "keep it by the ids in obs.ids"
    return f". If it keeps something for each user between calls, {mend}"


def _drive(controller: AnyController, front_end: FrontEnd) -> Floats:
    """All that the controller returns and logs through the stages."""
    with _stage(controller, "in reset()"):
        bench = Bench(controller, front_end, _GAIN, np.linspace(0.1, 0.001, INSTALLED))
    for number, (when, members) in enumerate(_STAGES.items()):
        ids = frozen(np.array(members, dtype=np.intp))
        with _stage(controller, when, _advice_on_state(controller) if number else ""):
            for _ in range(_EPOCHS_PER_STAGE):
                bench.power[ids] = np.clip(bench.ask(ids, np.full(ids.size, _TARGET)), P_MIN, P_MAX)
    if not isinstance(controller, Solver):
        return bench.record()
    with _stage(controller, "when run alone"):
        return np.append(bench.record(), _alone(controller, bench.problem(_EVERYONE, np.full(INSTALLED, _TARGET))))


def _drive_in_slow_motion(controller: AnyController, front_end: FrontEnd) -> tuple[Floats, str | None]:
    """`_drive`, with a pause before the user's code reads a clock. Also gives the place where it first read one."""
    reads: list[str] = []

    def watch(frame: FrameType, event: str, called: Any) -> None:
        if (
            event == "c_call"
            and len(reads) < _PAUSES
            and _is_clock(called)
            and not is_library(frame.f_code.co_filename)
        ):
            reads.append(f"{frame.f_code.co_filename}, line {frame.f_lineno}")
            time.sleep(_PAUSE_SECONDS)

    # A thread has a profile function of its own, so the user's profiler is not disturbed.
    with ThreadPoolExecutor(1, initializer=sys.setprofile, initargs=(watch,)) as thread:
        return thread.submit(_drive, controller, front_end).result(), next(iter(reads), None)


def _is_clock(function: Any) -> bool:
    owner = getattr(getattr(function, "__self__", None), "__name__", None)
    return owner in ("time", "datetime") and function.__name__.removesuffix("_ns") in _CLOCKS


def _alone(solver: Solver, problem: Problem) -> Floats:
    """A solver's first iterates, logs and FLOPs outside a simulation."""
    history = [problem.p_max]
    if not np.isfinite(problem.floor).all():
        return problem.p_max  # The receiver cannot give the target, so `solve` would not call the solver.
    with SolverRun(solver, problem, seed=0, keep_logs=True) as run:
        for _ in range(_EPOCHS_PER_STAGE):
            history.append(run.advance(history[-1]))
    return np.concatenate([*history, *map(np.ravel, run.log.values().values()), [run.flops or 0.0]])


def _check_unit(controller: AnyController, front_end: FrontEnd) -> None:
    """Check that the answers look like W, for ONUs that are just below their targets and for ONUs just above.

    An aggressive law may leave the lasers' range in both cases, but on opposite sides. Answers in another unit lie
    beyond the same end every time.
    """
    answers = []
    with _stage(controller, "with every ONU near its target"):
        for miss in (_PROBE_MISS, 1 / _PROBE_MISS):
            bench = Bench(controller, front_end, np.linspace(1e-3, 2e-3, INSTALLED), np.full(INSTALLED, _PROBE_W))
            answers += [bench.ask(_EVERYONE, miss * bench.snir(_EVERYONE)) for _ in range(_EPOCHS_PER_STAGE)]
    too_high, negative = np.min(answers) > P_MAX, np.max(answers) < 0
    if too_high or negative:
        raise AssertionError(
            f"{type(controller).__name__} returned about {np.median(answers):.2g} for ONUs that were near their "
            f"targets at {_PROBE_W:g} W, and no answer lay in the lasers' range, {P_MIN:g} to {P_MAX:g} W. "
            f"Is its unit {'mW or dBm' if too_high else 'dBm'}? It must return watts"
        )
