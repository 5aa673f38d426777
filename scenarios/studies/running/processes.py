"""A worker process that takes one run at a time, so that a crash or a hang can be put down to that run."""

import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager
from time import monotonic, sleep

from scenarios.studies.outlets import unfailing_output
from scenarios.studies.running.worker import FinishedRun, Task, get_ready, run_task

CRASH = "the run killed its worker process (a crash, an exit, or too little memory)"
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_NO_RESTARTS = {"LOKY_MAX_MEMORY_LEAK_SIZE": "1e18"}
"""loky takes 300 MB of growth for a leak, and restarts the worker. But importing PyTorch alone takes that much."""
_IDLE_SECONDS = 10
_CLEAN_UP_SECONDS = 5


class WorkerProcess:
    """One worker process. It starts when it is first needed, and again after a run has ended it."""

    def __init__(self) -> None:
        self._pool: Executor | None = None
        self._lock, self._closed = threading.Lock(), False

    def run(self, task: Task, timeout: float | None, started: Callable[[Task], None]) -> FinishedRun:
        try:
            # Starting a process and importing the libraries is not the run's time.
            (pool := self._started()).submit(get_ready).result()
            started(task)
            return pool.submit(_run_in_worker, task).result(timeout)
        except TimeoutError:
            cause = f"the run was stopped at the timeout of {timeout:g} s"
        except BrokenExecutor:
            cause = CRASH
        self._kill()
        return FinishedRun.failed(cause)

    def close(self) -> None:
        self._closed = True
        self._kill()

    def _started(self) -> Executor:
        from loky import ProcessPoolExecutor

        with self._lock:
            if self._closed:
                raise BrokenExecutor
            self._pool = self._pool or ProcessPoolExecutor(
                1, timeout=_IDLE_SECONDS, env=_ONE_THREAD | _NO_RESTARTS, initializer=_follow, initargs=[os.getpid()]
            )
            return self._pool

    def _kill(self) -> None:
        with self._lock:
            if self._pool is not None:
                self._pool.shutdown(kill_workers=True)  # type: ignore[call-arg]
            self._pool = None


@contextmanager
def waiting_for_clean_up() -> Iterator[None]:
    """On leaving, wait until the worker processes that were closed inside have been cleaned up.

    loky sends tasks to a worker from a background thread, which can be the last to free the worker's semaphores.
    loky does not wait for that thread. If Python exits first, the user gets a false warning of leaked semaphores.
    """
    before = set(threading.enumerate())
    try:
        yield
    finally:
        deadline = monotonic() + _CLEAN_UP_SECONDS
        for thread in set(threading.enumerate()) - before:
            if thread.name == "QueueFeederThread" and thread.is_alive():
                thread.join(max(deadline - monotonic(), 0))


def _run_in_worker(task: Task) -> FinishedRun:
    """A controller's `print` goes to the sweep's own output, and must not fail the run if that has closed."""
    with unfailing_output():
        return run_task(task)


def _follow(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end when the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Windows never changes a process's parent. There the idle timeout ends an orphan.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
