"""One run of a sweep, wherever it is carried out."""

import pickle
import platform
from dataclasses import asdict
from functools import cache
from importlib import import_module
from traceback import format_exc
from typing import NamedTuple

from threadpoolctl import ThreadpoolController

from controllers.base import ControllerError
from controllers.plugins.usercode import describe_failure
from models.common.errors import InputError
from scenarios.scenario import build_plan
from scenarios.schema.selection import ControllerSpec
from scenarios.studies.running.fingerprint import project_digest
from scenarios.studies.running.store import Record
from sim.results.result import Comparison
from sim.results.store import data_files, run_summary, versions
from sim.simulation import simulate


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
        scenario, controller, name = pickle.loads(task.payload)
        if isinstance(controller, ControllerSpec):
            controller = controller.build()
        with _thread_pools().limit(limits=1):
            plan = build_plan(scenario.with_values({"seed": scenario.seed + task.repetition}))
            result = simulate(plan, controller, name)
    except ControllerError as error:
        if (result := error.result) is None:  # Its constructor failed.
            return FinishedRun.failed(str(error), format_exc())
    except Exception as error:
        return FinishedRun.failed(
            str(error) if isinstance(error, InputError) else describe_failure(error), format_exc()
        )
    files = data_files(Comparison([result])) if scenario.trace.per_onu else {}
    return FinishedRun(
        run_summary(result)
        | {"capacity": asdict(result.setup.capacity), "versions": versions(), "traceback": result.traceback},
        files,
    )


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
