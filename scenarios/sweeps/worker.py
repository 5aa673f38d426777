"""One run of a sweep, wherever it is carried out."""

import pickle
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
from scenarios.sweeps.fingerprint import project_digest
from scenarios.sweeps.store import Record
from sim.results.result import Comparison
from sim.results.store import data_files, run_summary, versions
from sim.simulation import simulate


class Task(NamedTuple):
    key: str
    repetition: int
    payload: bytes
    project: str


class Outcome(NamedTuple):
    record: Record
    trace_files: dict[str, bytes]

    @classmethod
    def failed(cls, cause: str, traceback: str | None = None) -> "Outcome":
        return cls({"error": cause, "traceback": traceback}, {})


def run_task(task: Task) -> Outcome:
    """Each run unpacks a controller of its own, so that no run sees another's state."""
    if task.project != project_digest():
        raise InputError("a worker has another version of ocdma-sim; install the same one everywhere")
    try:
        scenario, controller, name = pickle.loads(task.payload)
        with _thread_pools().limit(limits=1):
            plan = build_plan(scenario.with_values({"seed": scenario.seed + task.repetition}))
            result = simulate(plan, controller, name)
    except ControllerError as error:
        result = error.result
    except Exception as error:
        return Outcome.failed(str(error) if isinstance(error, InputError) else describe_failure(error), format_exc())
    files = data_files(Comparison([result])) if scenario.trace.per_onu else {}
    return Outcome(
        run_summary(result)
        | {"capacity": asdict(result.setup.capacity), "versions": versions(), "traceback": result.traceback},
        files,
    )


def get_ready() -> None:
    _thread_pools()


@cache
def _thread_pools() -> ThreadpoolController:
    # SciPy brings a BLAS of its own, which can be limited only once it is loaded.
    import_module("scipy.optimize")
    return ThreadpoolController()
