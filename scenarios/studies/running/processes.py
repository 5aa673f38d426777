"""Worker processes that take one run at a time, so that a crash or a hang fails only that run."""

import os
import threading
from concurrent.futures import Future
from time import sleep
from typing import TYPE_CHECKING, Any

import psutil

from scenarios.studies.outlets import unfailing_output
from scenarios.studies.running.worker import FinishedRun, Task, get_ready, run_task

if TYPE_CHECKING:
    from pebble import ProcessPool

CRASH = "the run killed its worker process (a crash, an exit, or too little memory)"
_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def new_pool(jobs: int) -> "ProcessPool":
    from loky.backend import get_context
    from pebble import ProcessPool

    # Python's own "spawn" would run the user's script again in each worker, unless it had a main guard.
    context: Any = get_context("loky")
    return ProcessPool(jobs, initializer=_prepare, initargs=[os.getpid()], context=context)


def submit(pool: "ProcessPool", timeout: float | None, task: Task) -> Future[FinishedRun]:
    return pool.schedule(_run_in_worker, [task], timeout=timeout)


def outcome(future: Future[FinishedRun], timeout: float | None) -> FinishedRun:
    from pebble import ProcessExpired

    try:
        return future.result()
    except TimeoutError:
        return FinishedRun.failed(f"the run was stopped at the timeout of {timeout:g} s")
    except ProcessExpired:
        return FinishedRun.failed(CRASH)


def _run_in_worker(task: Task) -> FinishedRun:
    """A controller's `print` goes to the sweep's own output, and must not fail the run if that has closed."""
    with unfailing_output():
        return run_task(task)


def _prepare(parent: int) -> None:
    """In a worker: end when the parent is killed, and load the libraries, which is not a run's time."""

    def watch() -> None:
        # Windows never changes a process's parent, and elsewhere a dead parent may linger as a zombie.
        while psutil.pid_exists(parent) and os.getppid() == first_parent:
            sleep(0.5)
        os._exit(1)

    first_parent = os.getppid()
    threading.Thread(target=watch, daemon=True).start()
    os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))  # for the libraries that a controller loads later
    get_ready()
