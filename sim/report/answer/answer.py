"""The answer as a record: a title, one table and at most four sentences."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import PlainValidator

from sim.measures.metrics import FLOOR
from sim.report.answer.columns import MOST_EVENTS, Column, Window
from sim.report.answer.decision import Findings
from sim.report.common.blocks import Block, Notice, Table
from sim.report.common.document import Document


@dataclass(frozen=True)
class Answer:
    """What a run, a sweep or a limit found. Print it, or leave it as the last value of a notebook's cell."""

    title: list[str]
    """What was simulated, in a line or two."""
    table: Table
    sentences: list[str]
    findings: Annotated[Findings | None, PlainValidator(lambda _: None)] = field(default=None, compare=False)
    """The decisions that the sentences put into words. They are not saved."""

    def blocks(self, notices: Iterable[str] = ()) -> list[Block]:
        said = [" ".join(self.sentences)] if self.sentences else []
        return [*self.title, self.table, *said, *map(Notice, dict.fromkeys(notices))]

    def __repr__(self) -> str:
        return repr(Document(self.blocks()))

    def _repr_html_(self) -> str:
        return Document(self.blocks())._repr_html_()


def headline(scenario: Mapping[str, Any]) -> str:
    return ": ".join(filter(None, [scenario["name"], scenario.get("description")]))


def is_computing_free(control: Mapping[str, Any]) -> bool:
    return not (control.get("processor_mflops") or control.get("compute_delay_ms"))


def column_notes(scenario: Mapping[str, Any], columns: Sequence[Column], windows: Sequence[Window]) -> Iterator[str]:
    """What a column of floors means or why there is none, and whether some events have no column."""
    if any(column.metric == FLOOR for column in columns):
        yield "From the state in which that run met the event, no controller could have gone below the floor"
    elif scenario.get("metrics", {}).get("floor"):
        yield "No floor is proven here. The manual's page on the floor says where there is one"
    if len(windows) > MOST_EVENTS and any(column.events == window.keys for column in columns for window in windows):
        yield f"At most {MOST_EVENTS} of the {len(windows)} events have columns of their own. The details have them all"
