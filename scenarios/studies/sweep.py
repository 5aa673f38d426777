"""Running a sweep."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, nullcontext
from pathlib import Path
from typing import Any

from controllers.options import whole
from models.errors import InputError
from models.notices import notify
from scenarios.loading import load
from scenarios.scenario import Scenario
from scenarios.selection import Choices
from scenarios.studies.results import ALL_METRICS, RUNS, SUMMARY, SweepResult, write_report
from scenarios.studies.store import Design, SweepStore
from sim.report import REPORT
from sim.report.words import counted
from sim.results.folder import default_folder


def sweep(
    scenario: Scenario | str | Path,
    controllers: Choices | None = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    repeat: int = 10,
    out: str | Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    traces: bool = False,
    formats: tuple[str, ...] = (),
    quiet: bool = False,
) -> SweepResult:
    """Run every controller at every combination of the varied keys, `repeat` times, and save it all in `out`.

    Runs that `out` already holds for the same scenario and code are not run again.
    """
    from scenarios.studies.design import lay_out
    from sim.report.style import suffixes

    if jobs is not None and whole("jobs", jobs, 1, 1024) and scheduler is not None:
        raise InputError("give jobs or a scheduler, not both: a cluster's size is set where it is started")
    scenario = scenario if isinstance(scenario, Scenario) else load(scenario)
    store = SweepStore(Path(out) if out is not None else default_folder(f"{scenario.name}-sweep"))
    figures = [f"{metric}.{suffix}" for metric in ALL_METRICS for suffix in suffixes(formats)]
    store.folder.check([RUNS, SUMMARY, REPORT, *figures])
    design, payloads = lay_out(scenario, controllers, vary or {}, repeat, traces)
    notify(design.notices)
    _carry_out(store, design, payloads, jobs, scheduler, quiet)
    result = SweepResult(store.folder.path)
    write_report(result, formats)
    return result


def _pending(store: SweepStore, keys: Iterable[str], repeat: int) -> Iterator[tuple[str, int]]:
    """Failed runs are tried again, since the cause may have passed."""
    for repetition in range(repeat):
        for key in keys:
            record = store.read(key, repetition)
            if record is None or record["error"]:
                yield key, repetition


def _carry_out(
    store: SweepStore,
    design: Design,
    payloads: dict[str, bytes],
    jobs: int | None,
    scheduler: str | None,
    quiet: bool,
) -> None:
    from loky import cpu_count

    from scenarios.console import progress_bar
    from scenarios.studies import backends
    from scenarios.studies.fingerprint import project_digest
    from scenarios.studies.worker import Task

    left = sum(1 for _ in _pending(store, payloads, design.repeat))
    jobs = jobs or cpu_count()
    if not quiet:
        sizes = {"point": len(design.points), "controller": len(design.points[0].runs), "repetition": design.repeat}
        shape = " x ".join(counted(size, noun) for noun, size in sizes.items())
        print(f"{counted(design.size, 'run')} ({shape}): {design.size - left} saved, {left} to run", flush=True)
    tasks = (
        Task(key, number, payloads[key], project_digest()) for key, number in _pending(store, payloads, design.repeat)
    )
    if scheduler is not None:
        finished = backends.cluster(tasks, scheduler)
    else:
        finished = backends.local(tasks, min(jobs, left)) if jobs > 1 and left else backends.serial(tasks)
    with closing(finished), nullcontext() if quiet else progress_bar() as show:
        for count, (task, outcome) in enumerate(finished, 1):
            # Only now, so that a sweep which cannot start leaves an earlier one whole.
            if count == 1:
                store.begin(design)
            store.write(task.key, task.repetition, *outcome)
            if show:
                show(f"run {count} of {left}", count / left)
    if not left:
        store.begin(design)
