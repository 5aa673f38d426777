"""The report of a run."""

import json
from functools import partial

from plotly.offline import get_plotlyjs

from sim.measures.records import Runs
from sim.report import REPORT, tables
from sim.report.notes import method, notes
from sim.report.pages import page
from sim.report.plots import figures, style
from sim.report.plots.interactive import time_plots
from sim.report.story import simulated


def report_files(runs: Runs, formats: tuple[str, ...], more_notices: list[str]) -> dict[str, bytes]:
    scenario, names = runs.setup.scenario, figures.available(runs)
    files = style.render({name: partial(figures.draw_for_report, name, runs) for name in names}, formats)
    files[REPORT] = page(
        title=f"{scenario['name']}: {', '.join(runs)}",
        notes=[*notes(runs), *method(runs)],
        tables=[tables.transient_table(runs), tables.steady_table(runs), tables.final_table(runs)],
        pictures={figures.FIGURES[name].caption: files[f"{name}.png"] for name in names},
        notices=dict.fromkeys([*runs.setup.notices, *more_notices]),
        template="run.html.j2",
        service=tables.service_table(runs),
        scenario=scenario,
        facts=simulated(runs),
        errors=runs.errors,
        close_ups=figures.FIGURES["comparison"].caption,
        scenario_text=json.dumps(scenario, indent=2, ensure_ascii=False),
        plots=time_plots(runs),
        plotly=get_plotlyjs(),
    )
    return files
