"""Carrying out runs on the workers that the user chose, with a progress bar."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass

from controllers.options import number, whole
from models.common.errors import InputError
from scenarios.studies.progress import progress_bar
from scenarios.studies.running import backends
from scenarios.studies.running.fingerprint import project_digest
from scenarios.studies.running.packing import Packed
from scenarios.studies.running.worker import FinishedRun, Task
from sim.results.store import versions

Run = tuple[str, int]
"""A key and a repetition."""
Results = Iterator[tuple[str, int, FinishedRun]]
"""The key, the repetition and the outcome of each run, as they finish."""


@dataclass(frozen=True)
class Workers:
    """The arguments of `scenarios.sweep` that say where and how the runs are made."""

    jobs: int | None
    scheduler: str | None
    timeout: float | None
    quiet: bool

    def __post_init__(self) -> None:
        if self.jobs is not None and whole("jobs", self.jobs, 1, 1024) and self.scheduler is not None:
            raise InputError("give jobs or a scheduler, not both: a cluster's size is set where it is started")
        if self.timeout is not None:
            number("timeout", self.timeout, 0, 1e6)

    @contextmanager
    def running(
        self, runs: Iterator[Run], most: int, payloads: Mapping[str, Packed]
    ) -> Iterator[tuple[Results, Callable[[str, float], None]]]:
        """Gives the results, and a function that shows the progress.

        Args:
            runs: The key and the repetition of each run. It is asked again after each result, so it may grow.
            most: The most runs that can be under way at once.
            payloads: The work of each key.
        """
        from loky import cpu_count

        python = versions()["python"] if any(each.has_bytecode for each in payloads.values()) else None
        # A generator would end for good when `runs` is empty for a moment, and a map does not.
        tasks = map(lambda run: Task(run[0], run[1], payloads[run[0]].payload, project_digest(), python), runs)  # noqa: C417
        jobs = self.jobs or cpu_count()
        if self.scheduler is not None:
            finished = backends.cluster(tasks, self.scheduler, self.timeout, python)
        elif most and (self.timeout or jobs > 1):
            finished = backends.local(tasks, min(jobs, most), self.timeout)
        else:
            finished = backends.serial(tasks)
        with closing(finished), progress_bar(self.quiet) as show:
            yield ((task.key, task.repetition, outcome) for task, outcome in finished), show
