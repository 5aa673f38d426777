"""Where a sweep's runs are carried out: here, on the local cores, or on a Dask cluster."""

import os
import signal
from collections.abc import Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from itertools import islice
from threading import Thread
from time import sleep

from models.errors import InputError
from scenarios.studies.worker import Outcome, Task, run_task

Finished = Generator[tuple[Task, Outcome], None, None]

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_CRASH = "the run killed its worker process (a crash, an exit, or too little memory)"
_IDLE_SECONDS = 10
_CONNECT_SECONDS = 10


def serial(tasks: Iterator[Task]) -> Finished:
    for task in tasks:
        yield task, run_task(task)


def local(tasks: Iterator[Task], jobs: int) -> Finished:
    """When a worker dies, the runs that were under way are tried again singly, to find the one to blame."""
    while True:
        running: dict[Future[Outcome], Task] = {}
        try:
            with _pool(jobs) as pool:
                for task, future in _completions(pool, tasks, 2 * jobs, running):
                    yield task, future.result()
            return
        except BrokenExecutor:
            for task in running.values():
                yield task, _alone(task)


def _alone(task: Task) -> Outcome:
    try:
        with _pool(1) as pool:
            return pool.submit(run_task, task).result()
    except BrokenExecutor:
        return Outcome.failed(_CRASH)


@contextmanager
def _pool(jobs: int) -> Iterator[Executor]:
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(
        jobs, timeout=_IDLE_SECONDS, env=_ONE_THREAD, initializer=_follow, initargs=[os.getpid()]
    )
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _follow(parent: int) -> None:
    """In a worker: leave Ctrl-C to the parent, and end when the parent is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Windows never changes a process's parent. There the idle timeout ends an orphan.
    if os.name == "posix":
        Thread(target=watch, daemon=True).start()


def cluster(tasks: Iterator[Task], address: str) -> Finished:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('a scheduler needs the dask extra: pip install ".[dask]" in the checkout') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        window = max(256, 4 * sum(client.nthreads().values()))
        for task, future in _completions(client.get_executor(pure=False), tasks, window, {}):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = Outcome.failed(_CRASH)
            except (Exception, CancelledError) as error:
                cause = str(error) or "the connection was lost"
                raise InputError(f"the cluster at {address} failed: {cause}; the same command resumes") from None
            yield task, outcome


def _completions(
    executor: Executor, tasks: Iterator[Task], window: int, running: dict[Future[Outcome], Task]
) -> Iterator[tuple[Task, Future[Outcome]]]:
    """Keep up to `window` runs under way. A run stays in `running` until its outcome has been taken."""
    while True:
        for task in islice(tasks, window - len(running)):
            placeholder: Future[Outcome] = Future()
            running[placeholder] = task  # so that the task is not lost if submitting fails
            running[executor.submit(run_task, task)] = task
            del running[placeholder]
        if not running:
            return
        for future in wait(running, return_when=FIRST_COMPLETED).done:
            yield running[future], future
            del running[future]
