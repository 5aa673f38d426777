"""Carrying out runs on the workers that the user chose, with a progress bar and a line for each slow run."""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, nullcontext
from dataclasses import dataclass

from controllers.options import number, whole
from models.common.errors import InputError
from scenarios.studies.progress import progress_bar
from scenarios.studies.running import backends
from scenarios.studies.running.fingerprint import project_digest
from scenarios.studies.running.packing import Packed
from scenarios.studies.running.stragglers import Run, Stragglers
from scenarios.studies.running.worker import FinishedRun, Task
from sim.results.store import versions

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
        self, runs: Iterator[Run], most: int, payloads: Mapping[str, Packed], describe: Callable[[str, int], str]
    ) -> Iterator[tuple[Results, Callable[[str, float], None]]]:
        """Gives the results, and a function that shows the progress.

        Args:
            runs: The key and the repetition of each run. It is asked again after each result, so it may grow.
            most: The most runs that can be under way at once.
            payloads: The work of each key.
            describe: Gives the words for a run that is slow.
        """
        from loky import cpu_count

        def name_straggler(run: Run, seconds: float) -> None:
            mend = "; --timeout SECONDS would stop such a run" * (self.timeout is None)
            print(f"slow run: {describe(*run)} has taken {seconds:.0f} s so far{mend}", file=sys.stderr, flush=True)

        python = versions()["python"] if any(each.has_bytecode for each in payloads.values()) else None
        # A generator would end for good when `runs` is empty for a moment, and a map does not.
        tasks = map(lambda run: Task(run[0], run[1], payloads[run[0]].payload, project_digest(), python), runs)  # noqa: C417
        jobs, stragglers = self.jobs or cpu_count(), Stragglers(name_straggler)
        if self.scheduler is not None:
            finished = backends.cluster(tasks, self.scheduler, self.timeout, stragglers.started, python)
        elif most and (self.timeout or jobs > 1):
            finished = backends.local(tasks, min(jobs, most), self.timeout, stragglers.started)
        else:
            finished = backends.serial(tasks, stragglers.started)

        def results() -> Results:
            for task, outcome in finished:
                stragglers.finished(task)
                yield task.key, task.repetition, outcome

        with (
            closing(finished),
            nullcontext() if self.quiet else stragglers.watching(),
            progress_bar(self.quiet) as show,
        ):
            yield results(), show
