"""The report of a run. It opens with the answer and the close-ups, and all else is folded."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from sim.measures.records import Runs, all_notices
from sim.report import REPORT
from sim.report.answer.answer import Answer
from sim.report.answer.of_runs import answer_of
from sim.report.common.blocks import Block, Folded, Heading, Html, Picture, Table
from sim.report.common.pages import folded, page, render
from sim.report.details import details, service_table
from sim.report.story import simulated

_MOST_TIMELINES = 8


@dataclass(frozen=True)
class Study:
    """What more seeds found, of which these runs are the first. Its answer takes the place of theirs."""

    answer: Answer | None = None
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def figure_files(runs: Runs, formats: tuple[str, ...]) -> dict[str, bytes]:
    from sim.report.common import style
    from sim.report.plots import figures

    return style.render({name: partial(figures.draw, name, runs) for name in figures.available(runs)}, formats)


def report_files(runs: Runs, files: dict[str, bytes], study: Study) -> dict[str, bytes]:
    """The page, with the `files` of its figures."""
    from sim.report.plots import figures

    scenario, names, rest = runs.setup.scenario, figures.available(runs), details(runs)
    pictures = {name: Picture(figures.FIGURES[name].caption, files[f"{name}.png"]) for name in names}
    blocks = (study.answer or answer_of(runs)).blocks([*runs.errors, *all_notices(runs)])
    if study.answer:
        blocks += [*folded(study.tables, study.notes), Heading(f"One of those seeds, seed {scenario['seed']}")]
    else:
        blocks += study.tables
    blocks += [
        pictures.pop("comparison"),
        *(_timelines(runs) if pictures.pop("timeline", None) else ()),
        Folded("What was simulated", simulated(runs)),
        *folded([*rest.tables, service_table(runs)], rest.notes),
        Folded("Plots over time that zoom", [_plots_that_zoom(runs)]),
        *(Folded(picture.caption, [picture]) for picture in pictures.values()),
        Folded(
            "All the scenario's keys",
            [f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in scenario.items()],
        ),
    ]
    return files | {REPORT: page(f"{scenario['name']}: {', '.join(runs)}", blocks)}


def _timelines(runs: Runs) -> Iterator[Block]:
    from sim.report.common import style
    from sim.report.plots.curves import event_marks
    from sim.report.plots.timeline import at_event

    marks = event_marks(runs)
    drawings = {
        f"Timeline at {at_ms:g} ms, {caption}": partial(at_event, runs, at_ms)
        for at_ms, caption in list(marks.items())[:_MOST_TIMELINES]
    }
    yield Heading("The timeline of commands at each event")
    yield "Commands and their light, between the OLT and a few ONUs. A dotted line marks the event."
    if len(marks) > _MOST_TIMELINES:
        yield f'For the other {len(marks) - _MOST_TIMELINES} events, give plot("timeline") a window_ms.'
    yield from map(Picture, drawings, style.render(drawings, ()).values())


def _plots_that_zoom(runs: Runs) -> Html:
    from plotly.offline import get_plotlyjs

    from sim.report.plots.interactive import captions, time_plots

    return Html(render("plots.html.j2", plots=time_plots(runs), captions=captions(runs), plotly=get_plotlyjs()))
