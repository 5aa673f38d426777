"""Naming a run that takes far longer than the others."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from statistics import median
from threading import Event, Lock, Thread
from time import monotonic

from scenarios.studies.running.worker import Task

_TIMES_THE_USUAL = 10
_AT_LEAST_SECONDS = 5.0
_FIRST_SECONDS = 20.0
_REMEMBERED = 1000

Run = tuple[str, int]


class Stragglers:
    def __init__(self, tell: Callable[[Run, float], None]) -> None:
        """`tell` is called once for each such run, with its seconds so far, from another thread."""
        self._tell, self._lock = tell, Lock()
        self._since: dict[Run, float] = {}
        self._seconds: deque[float] = deque(maxlen=_REMEMBERED)
        # A cluster's word of a start can come after the run's result.
        self._done: deque[Run] = deque(maxlen=_REMEMBERED)

    def started(self, task: Task) -> None:
        with self._lock:
            if task[:2] not in self._done:
                self._since[task[:2]] = monotonic()

    def finished(self, task: Task) -> None:
        with self._lock:
            self._done.append(task[:2])
            if (since := self._since.pop(task[:2], None)) is not None:
                self._seconds.append(monotonic() - since)

    def check(self, time: float) -> None:
        with self._lock:
            usual = median(self._seconds) if self._seconds else None
            patience = _FIRST_SECONDS if usual is None else max(_TIMES_THE_USUAL * usual, _AT_LEAST_SECONDS)
            late = {run: time - since for run, since in self._since.items() if time - since > patience}
            for run, seconds in late.items():
                del self._since[run]
                self._seconds.append(seconds)
                self._tell(run, seconds)

    @contextmanager
    def watching(self) -> Iterator[None]:
        stop = Event()

        def watch() -> None:
            while not stop.wait(1):
                self.check(monotonic())

        Thread(target=watch, daemon=True).start()
        try:
            yield
        finally:
            stop.set()
