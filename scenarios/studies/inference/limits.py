"""What a search for limits asked and found, as limit.json holds it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from models.common.errors import InputError
from scenarios.studies.inference.measure import Measure
from scenarios.studies.running.search import Limit, Span
from scenarios.studies.running.store import Design, SweepStore

MARKER, FORMAT = "limit.json", 2


class Trial(NamedTuple):
    """One run."""

    value: float
    metric: float | None
    """None for a run that failed, or that has no value, such as a recovery that never came."""
    met: bool
    error: str | None


@dataclass(frozen=True)
class Findings:
    scenario: dict[str, Any]
    key: str
    span: Span
    measure: Measure
    event: str
    """The measure's event in words."""
    bound: float
    is_upper: bool
    """Whether the metric must stay at or below the bound. If not, it must stay at or above it."""
    trials: dict[str, list[list[Trial]]] = field(default_factory=dict)
    """For each controller and repetition, the runs. It is empty until all searches are over."""
    remarks: list[str] = field(default_factory=list)
    """Sentences on the conditions under which the limits hold."""
    notices: list[str] = field(default_factory=list)
    format: int = FORMAT

    @cached_property
    def limits(self) -> dict[str, list[Limit]]:
        return {
            name: [self.span.limit({trial.value: trial.met for trial in trials}) for trials in repetitions]
            for name, repetitions in self.trials.items()
        }

    @property
    def design(self) -> Design:
        """The search as a sweep of its one key, for the words that sweeps have for a key and a receiver."""
        return Design(self.scenario, [self.key], 1, [])

    def runs_of(self, name: str) -> list[Trial]:
        """A controller's runs, of all repetitions."""
        return [trial for trials in self.trials[name] for trial in trials]

    def meets(self, metric: float | None) -> bool:
        """A metric that ties with the bound meets it."""
        if metric is None:
            return False
        excess = self.measure.scale.differences(metric, self.bound)[0]
        return bool(excess <= 0 if self.is_upper else excess >= 0)


def read_findings(store: SweepStore) -> Findings:
    path = store.folder.path / MARKER
    try:
        found = TypeAdapter(Findings).validate_python(store.folder.read_marker(FORMAT))
    except ValidationError as error:
        where = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(f"{path} is damaged at {where}; repeat the command, which reuses the saved runs") from None
    if not found.trials:
        raise InputError(f"the search in {store.folder.path} did not finish; repeat its command, which resumes it")
    return found
