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
from sim.report.output import details
from sim.report.plots import figures
from sim.report.plots.interactive import time_plots
from sim.report.story import simulated
from sim.report.tables import service_table

_OPEN_FIGURES = ("comparison", "timeline")


def report_files(
    runs: Runs, formats: tuple[str, ...], more_notices: list[str], cases: list[CaseOutcome]
) -> dict[str, bytes]:
    scenario, names, rest = runs.setup.scenario, figures.available(runs), details(runs)
    files = style.render({name: partial(figures.draw, name, runs) for name in names}, formats)
    service = service_table(runs)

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
        open_pictures=pictures([name for name in names if name in _OPEN_FIGURES]),
        facts=simulated(runs),
        detail_tables=[*rest.tables, service] if service else rest.tables,
        folded_pictures=pictures([name for name in names if name not in _OPEN_FIGURES]),
        scenario_text=json.dumps(scenario, indent=2, ensure_ascii=False),
        plots=time_plots(runs),
        plotly=get_plotlyjs(),
    )
    return files
