"""Where a sweep's runs are carried out: here, on the local cores, or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from functools import partial
from itertools import islice
from multiprocessing import current_process
from platform import python_version
from threading import get_ident

from models.common.errors import InputError
from scenarios.studies.running.measuring import BadNameError
from scenarios.studies.running.processes import CRASH, new_pool, outcome, submit
from scenarios.studies.running.worker import FinishedRun, Task, require_python, run_task

Finished = Generator[tuple[Task, FinishedRun], None, None]

_CONNECT_SECONDS = 10


def serial(tasks: Iterator[Task]) -> Finished:
    for task in tasks:
        yield task, run_task(task)


def local(tasks: Iterator[Task], jobs: int, timeout: float | None) -> Finished:
    pool = new_pool(jobs)
    try:
        for task, future in _completions(partial(submit, pool, timeout), tasks, 2 * jobs):
            yield task, outcome(future, timeout)
    finally:
        pool.stop()
        pool.join()


def cluster(tasks: Iterator[Task], address: str, timeout: float | None, python: str | None) -> Finished:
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
        window = max(256, 4 * sum(client.nthreads().values()))
        on_cluster = partial(client.get_executor(pure=False).submit, partial(_on_dask, timeout))
        for task, future in _completions(on_cluster, tasks, window):
            try:
                finished = future.result()
            except BadNameError:
                raise
            except KilledWorker:
                finished = FinishedRun.failed(CRASH)
            except (Exception, CancelledError) as error:
                cause = str(error) or "the connection was lost"
                raise InputError(f"the cluster at {address} failed: {cause}; the same command resumes") from None
            yield task, finished


def _on_dask(timeout: float | None, task: Task) -> FinishedRun:
    from distributed import get_worker

    if timeout is None:
        return run_task(task)
    # Dask cannot stop a thread, so each keeps a process for its runs. A daemon would be refused one.
    current_process().daemon = False
    pools = vars(get_worker()).setdefault("ocdma_sim_pools", {})
    if get_ident() not in pools:
        pools[get_ident()] = new_pool(1)
    return outcome(submit(pools[get_ident()], timeout, task), timeout)


def _completions(
    start: Callable[[Task], Future[FinishedRun]], tasks: Iterator[Task], window: int
) -> Iterator[tuple[Task, Future[FinishedRun]]]:
    """Keep up to `window` runs under way."""
    running: dict[Future[FinishedRun], Task] = {}
    while True:
        running |= {start(task): task for task in islice(tasks, window - len(running))}
        if not running:
            return
        # Windows cannot interrupt a wait that has no end.
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), future
