"""One run of a sweep, wherever it is carried out."""

import pickle
import platform
from copy import deepcopy
from dataclasses import asdict
from functools import cache
from importlib import import_module
from traceback import format_exc
from typing import NamedTuple

from threadpoolctl import ThreadpoolController

from controllers.base import ControllerError
from controllers.plugins.registry import AnyController
from controllers.plugins.usercode import describe_failure
from models.common.errors import InputError
from scenarios.scenario import Scenario, build_plan
from scenarios.schema.selection import ControllerSpec
from scenarios.studies.running.fingerprint import project_digest
from scenarios.studies.running.measuring import BadNameError, MeasureFunction, measured
from scenarios.studies.running.store import Record
from sim.results.result import Comparison, Result
from sim.results.store import data_files, run_summary, versions
from sim.simulation import simulate


class Extras(NamedTuple):
    """What a job keeps of each run, besides the built-in metrics."""

    traces: bool = False
    measure: MeasureFunction | None = None


class Work(NamedTuple):
    """What is pickled into a task's payload."""

    scenario: Scenario
    controller: AnyController | ControllerSpec
    name: str
    extras: Extras


class Task(NamedTuple):
    key: str
    repetition: int
    payload: bytes
    project: str
    python: str | None = None
    """The version of Python that the payload needs, such as "3.11.7". None if any will do."""


class FinishedRun(NamedTuple):
    record: Record
    trace_files: dict[str, bytes]

    @classmethod
    def failed(cls, cause: str, traceback: str | None = None) -> "FinishedRun":
        return cls({"error": cause, "traceback": traceback}, {})


def run_task(task: Task) -> FinishedRun:
    """Each run unpacks a controller of its own, so that no run sees another's state."""
    if task.project != project_digest():
        raise InputError("a worker has another version of ocdma-sim; install the same one everywhere")
    require_python(task.python, platform.python_version())
    try:
        work: Work = pickle.loads(task.payload)
        with _thread_pools().limit(limits=1):
            return _finished(_result(work, task.repetition), work.extras)
    except BadNameError:
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, InputError | ControllerError) else describe_failure(error)
        return FinishedRun.failed(cause, format_exc())


def _result(work: Work, repetition: int) -> Result:
    """The whole run, or the run so far if the controller fails in it."""
    controller = work.controller.build() if isinstance(work.controller, ControllerSpec) else work.controller
    plan = build_plan(work.scenario.with_values({"seed": work.scenario.seed + repetition}))
    try:
        return simulate(plan, controller, work.name)
    except ControllerError as error:
        return error.result


def _finished(result: Result, extras: Extras) -> FinishedRun:
    """The user's function comes last, since it could change the result."""
    files = data_files(Comparison([result])) if extras.traces else {}
    more = {"capacity": asdict(result.setup.capacity), "versions": versions(), "traceback": result.traceback}
    record = deepcopy(run_summary(result)) | more
    if extras.measure and not result.error:
        record["measured"] = measured(extras.measure, result)
    return FinishedRun(record, files)


def require_python(needed: str | None, found: str) -> None:
    """Refuse a worker whose version of Python, such as "3.14.0", would crash on the bytecode of the user's classes."""
    if needed is not None and found.split(".")[:2] != needed.split(".")[:2]:
        raise InputError(
            f"a worker runs Python {found}, and this sweep was started with Python {needed}. Your own classes can only "
            "be sent to the same minor version of Python; start the workers and the sweep with the same one"
        )


def get_ready() -> None:
    _thread_pools()


@cache
def _thread_pools() -> ThreadpoolController:
    # SciPy brings a BLAS of its own, which can be limited only once it is loaded.
    import_module("scipy.optimize")
    return ThreadpoolController()
