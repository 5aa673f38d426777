"""Where a sweep's runs are carried out: here, on the local cores, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from functools import partial
from itertools import islice
from multiprocessing import current_process
from platform import python_version
from queue import SimpleQueue
from threading import get_ident
from uuid import uuid4

from models.common.errors import InputError
from scenarios.studies.running.measuring import BadNameError
from scenarios.studies.running.processes import CRASH, WorkerProcess, waiting_for_clean_up
from scenarios.studies.running.worker import FinishedRun, Task, get_ready, require_python, run_task

Finished = Generator[tuple[Task, FinishedRun], None, None]
Started = Callable[[Task], None]

_CONNECT_SECONDS = 10


def serial(tasks: Iterator[Task], started: Started) -> Finished:
    for task in tasks:
        get_ready()
        started(task)
        yield task, run_task(task)


def local(tasks: Iterator[Task], jobs: int, timeout: float | None, started: Started) -> Finished:
    processes = [WorkerProcess() for _ in range(jobs)]
    free: SimpleQueue[WorkerProcess] = SimpleQueue()
    for process in processes:
        free.put(process)

    def run(task: Task) -> FinishedRun:
        process = free.get()
        try:
            return process.run(task, timeout, started)
        finally:
            free.put(process)

    with waiting_for_clean_up(), ThreadPoolExecutor(jobs) as threads:
        try:
            for task, future in _completions(lambda task: threads.submit(run, task), tasks, 2 * jobs):
                yield task, future.result()
        finally:
            for process in processes:
                process.close()


def cluster(
    tasks: Iterator[Task], address: str, timeout: float | None, started: Started, python: str | None
) -> Finished:
    """`python` is the version that the workers must have, if any. One that joins later checks that for itself."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('a scheduler needs the dask extra: pip install ".[dask]" in the checkout') from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        for found in client.run(python_version).values() if python else ():
            require_python(python, found)
        topic, window = f"ocdma-sim-{uuid4().hex}", max(256, 4 * sum(client.nthreads().values()))
        client.subscribe_topic(topic, lambda event: started(Task(event[1]["key"], event[1]["repetition"], b"", "")))
        submit = partial(client.get_executor(pure=False).submit, partial(_on_dask, timeout, topic))
        for task, future in _completions(submit, tasks, window):
            try:
                outcome = future.result()
            except BadNameError:
                raise
            except KilledWorker:
                outcome = FinishedRun.failed(CRASH)
            except (Exception, CancelledError) as error:
                cause = str(error) or "the connection was lost"
                raise InputError(f"the cluster at {address} failed: {cause}; the same command resumes") from None
            yield task, outcome


def _on_dask(timeout: float | None, topic: str, task: Task) -> FinishedRun:
    from distributed import get_worker

    worker = get_worker()

    def started(task: Task) -> None:
        worker.log_event(topic, {"key": task.key, "repetition": task.repetition})

    if timeout is None:
        return next(serial(iter([task]), started))[1]
    # Dask cannot stop a thread, so each keeps a process for its runs. A daemon would be refused one.
    current_process().daemon = False
    processes = vars(worker).setdefault("ocdma_sim_processes", {})
    return processes.setdefault(get_ident(), WorkerProcess()).run(task, timeout, started)


def _completions(
    submit: Callable[[Task], Future[FinishedRun]], tasks: Iterator[Task], window: int
) -> Iterator[tuple[Task, Future[FinishedRun]]]:
    """Keep up to `window` runs under way."""
    running: dict[Future[FinishedRun], Task] = {}
    while True:
        running |= {submit(task): task for task in islice(tasks, window - len(running))}
        if not running:
            return
        # Windows cannot interrupt a wait that has no end.
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future
