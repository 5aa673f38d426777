"""The report of a run. It opens with the answer and the close-ups, and all else is folded."""

import json
from functools import partial

from plotly.offline import get_plotlyjs

from sim.measures.records import Runs, all_notices
from sim.report import REPORT
from sim.report.answer.cases import CaseOutcome, case_conclusion, case_table
from sim.report.answer.summary import summary
from sim.report.common import style
from sim.report.common.pages import page
from sim.report.common.view import View
from sim.report.output import details
from sim.report.plots import figures
from sim.report.plots.curves import event_marks
from sim.report.plots.interactive import captions, time_plots
from sim.report.plots.timeline import event_window
from sim.report.story import simulated
from sim.report.tables import service_table

_MOST_TIMELINES = 8


def report_files(
    runs: Runs, formats: tuple[str, ...], more_notices: list[str], cases: list[CaseOutcome]
) -> dict[str, bytes]:
    scenario, names, rest = runs.setup.scenario, figures.available(runs), details(runs)
    files = style.render({name: partial(figures.draw, name, runs) for name in names}, formats)
    service, marks = service_table(runs), event_marks(runs) if "timeline" in names else {}

    def pictures(chosen: list[str]) -> dict[str, bytes]:
        return {figures.FIGURES[name].caption: files[f"{name}.png"] for name in chosen}

    files[REPORT] = page(
        title=f"{scenario['name']}: {', '.join(runs)}",
        notes=rest.notes,
        tables=[],
        pictures={},
        notices=dict.fromkeys([*all_notices(runs), *more_notices]),
        template="run.html.j2",
        scenario=scenario,
        answer=summary(runs),
        errors=runs.errors,
        cases=cases and (case_table(cases), case_conclusion(cases), cases),
        open_pictures=pictures([name for name in names if name == "comparison"]),
        timelines=_timelines(runs, dict(list(marks.items())[:_MOST_TIMELINES])),
        more_timelines=max(len(marks) - _MOST_TIMELINES, 0),
        facts=simulated(runs),
        detail_tables=[*rest.tables, service] if service else rest.tables,
        folded_pictures=pictures([name for name in names if name not in ("comparison", "timeline")]),
        scenario_text=json.dumps(scenario, indent=2, ensure_ascii=False),
        plots=time_plots(runs),
        captions=captions(runs),
        plotly=get_plotlyjs(),
    )
    return files


def _timelines(runs: Runs, marks: dict[float, str]) -> dict[str, bytes]:
    """A picture of the timeline at each of these events, by its caption."""
    drawings = {
        f"Timeline at {at_ms:g} ms, {caption}": partial(figures.draw, "timeline", runs, View(event_window(runs, at_ms)))
        for at_ms, caption in marks.items()
    }
    return dict(zip(drawings, style.render(drawings, ()).values(), strict=True))
