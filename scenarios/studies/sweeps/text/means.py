"""The report's tables of means, quantiles and runs that did not recover."""

from collections.abc import Sequence

from scenarios.studies.sweeps.axes import cell
from scenarios.studies.sweeps.store import SUMMARY, Design, Point
from scenarios.studies.sweeps.summary import SummaryRow
from sim.measures.metrics import RECOVERY_METRICS
from sim.report.common.table import Table
from sim.report.common.words import label, rounded

MOST_ROWS = 600


def metric_table(design: Design, estimates: Sequence[tuple[Point, SummaryRow]], metric: str) -> Table:
    recovery, rows = metric in RECOVERY_METRICS, []
    for point, row in estimates:
        each = row.estimate
        if each.n or each.not_recovered or each.failed or row.ongoing:
            mean, *quantiles = (
                _absent(row) if value is None else rounded(value, metric)
                for value in (each.mean, each.median, each.p95)
            )
            interval = (
                "-"
                if each.ci95_low is None
                else f"{rounded(each.ci95_low, metric)} to {rounded(each.ci95_high, metric)}"
            )
            lost = [each.not_recovered, each.failed] if recovery else [each.failed]
            where = [*(str(cell(value)) for value in point.values), row.window, row.controller]
            rows.append([*where, mean, interval, *quantiles, *(f"{count} of {design.repeat}" for count in lost)])
    header = [*design.varied, "Event", "Controller", "Mean (recovered)" if recovery else "Mean", "95 % interval"]
    header += ["Median", "95th pct.", *(["Not recovered", "Failed"] if recovery else ["Failed"])]
    title = ", ".join(filter(None, [f"{label(metric)}: means and quantiles", design.receiver(metric)]))
    title += f": the first {MOST_ROWS} rows of {SUMMARY}" if len(rows) > MOST_ROWS else ""
    return Table(title, header, rows[:MOST_ROWS], len(design.varied) + 2)


def _absent(row: SummaryRow) -> str:
    if row.estimate.not_recovered:
        return "unsteady" if row.unsteady == row.estimate.not_recovered else "not recovered"
    return "ongoing" if row.ongoing else "failed" if row.estimate.failed else "-"
