"""A run's answer and its details, as text and as HTML for a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass

from sim.measures.records import Runs, all_notices
from sim.report import tables
from sim.report.answer.summary import summary
from sim.report.common.pages import render
from sim.report.common.table import Table
from sim.report.common.text import as_html, as_lines, as_paragraph, line_width
from sim.report.hardware import hardware_notes, hardware_table
from sim.report.notes import method, notes


@dataclass(frozen=True)
class Details:
    """All the tables and notes of some runs. Print it, or leave it as the last value of a notebook's cell."""

    tables: list[Table]
    notes: list[str]

    def __repr__(self) -> str:
        paragraphs = "\n".join(as_paragraph(note, line_width(), "- ") for note in self.notes)
        return "\n".join([*(as_lines(table, line_width(most=1000)) for table in self.tables), paragraphs])

    def _repr_html_(self) -> str:
        return as_html(self.tables, self.notes)


def details(runs: Runs) -> Details:
    more = filter(None, [tables.score_table(runs), hardware_table(runs)])
    return Details([*tables.detail_tables(runs), *more], [*notes(runs), *hardware_notes(runs), *method(runs)])


def answer_text(runs: Runs, notices: Sequence[str] = (), with_table: bool = True) -> str:
    """The answer for a terminal. The command line gives no `notices`, since it has printed them already."""
    found, width = summary(runs), line_width()
    if not with_table:
        found = found._replace(table=None, terms="")
    events = [as_paragraph(paragraph, width, "- ") for paragraph in found.events]
    parts = [
        "\n".join(as_paragraph(text, width) for text in (found.lead, found.context) if text),
        *(as_paragraph(f"Notice: {notice}", width) for notice in notices),
        "\n".join([as_paragraph(found.back, width), *events]) if events else "",
        "\n".join(as_paragraph(remark, width) for remark in found.remarks),
        as_lines(found.table, width).rstrip() if found.table else "",
        as_paragraph(found.terms, width),
    ]
    return "\n\n".join(filter(None, parts))


def answer_html(runs: Runs) -> str:
    return render("answer.html.j2", answer=summary(runs), errors=runs.errors, unseen=all_notices(runs))
