"""The report of a run."""

import json

from plotly.offline import get_plotlyjs

from sim.report import figures, style, tables
from sim.report.interactive import time_plots
from sim.report.pages import page
from sim.results.folder import REPORT
from sim.results.result import Comparison


def report_files(comparison: Comparison, formats: tuple[str, ...]) -> dict[str, bytes]:
    scenario, names = comparison.setup.scenario, figures.available(comparison)
    files = style.render({name: figures.draw(name, comparison) for name in names}, formats)
    files[REPORT] = page(
        title=f"{scenario['name']}: {', '.join(comparison)}",
        notes=[*comparison.errors, *tables.notes(comparison), scenario["description"]],
        tables=[tables.transient_table(comparison), tables.final_table(comparison)],
        pictures={figures.FIGURES[name].caption: files[f"{name}.png"] for name in names},
        template="run.html.j2",
        service=tables.service_table(comparison),
        scenario=scenario,
        scenario_text=json.dumps(scenario, indent=2, ensure_ascii=False),
        plots=time_plots(comparison),
        plotly=get_plotlyjs(),
    )
    return files
