"""The tables of a run, for the terminal and the report alike."""

import numpy as np

from sim.measures.declaration import PLAIN
from sim.measures.metrics import OUTAGE, STEADY_METRICS
from sim.measures.records import Runs
from sim.report.common.ranking import texts
from sim.report.common.table import Table
from sim.report.common.words import (
    event_label,
    label,
    metric_text,
    receiver_words,
    rounded,
    run_label,
    short,
)

_RECOVERY = (
    "qos_recovery_ms",
    "recovery_after_ms",
    "settling_ms",
    "worst_margin_db",
    "outage_user_ms",
    "excess_energy_j",
    "flops",
    "commands",
)
_STEADY = ("disturbance_ms", "excursions", "peak_power_w", *STEADY_METRICS)
_MOST_ONUS = 200


def _by_event(title: str, runs: Runs, keys: tuple[str, ...]) -> Table:
    rows = []
    for index in range(max(len(result.events) for result in runs.values())):
        for run in runs.values():
            for event in run.events[index : index + 1]:
                numbers = (metric_text(event, key) for key in keys)
                rows.append([event_label(event.type, event.at_ms), run_label(run), *numbers])
    header = ["Event", "Controller", *map(label, keys)]
    return Table(titled(title, runs), header, rows, 2)


def titled(title: str, runs: Runs) -> str:
    return f"{title} ({receiver_words(runs.setup.scenario)})"


def detail_tables(runs: Runs) -> list[Table]:
    """Every metric of every event, and the state at the end."""
    recovery = _by_event("All recovery metrics", runs, _RECOVERY)
    return [recovery, _by_event("Disturbance and steady state", runs, _STEADY), final_table(runs)]


def score_table(runs: Runs) -> Table | None:
    """The table of each controller's score. None if no controller finished with one."""
    scores = {run_label(run): run.score for run in runs.values() if run.score and not run.error}
    outage = texts({name: score["outage_user_ms"] or 0.0 for name, score in scores.items()}, OUTAGE)
    rows = []
    for name, score in scores.items():
        others = (short(score[key], f"score_{key}") for key in ("worst_margin_db", "energy_j", "excess_energy_j"))
        rows.append([name, outage[name], *others])
    header = ["Controller", label("outage_user_ms"), label("worst_margin_db"), "Energy (J)", label("excess_energy_j")]
    return Table(titled("Score of the whole run, against the scenario's targets", runs), header, rows) if rows else None


def final_table(runs: Runs) -> Table:
    header = [
        "Controller",
        "Active ONUs",
        "Sum power (W)",
        "Optimum (W)",
        label("worst_margin_db"),
        "Worst BER",
    ]
    header += ["Sum rate (Mb/s)", "Commands sent"]
    rows = []
    for result in runs.values():
        name, final = run_label(result), result.final
        if result.error:
            rows.append([name, "failed", *["-"] * (len(header) - 2)])
            continue
        powers = (f"{final[key]:.7g}" for key in ("sum_power_w", "optimum_power_w"))
        quality = (rounded(final[key], key) for key in ("worst_margin_db", "worst_ber", "sum_rate_mbps"))
        rows.append([name, str(final["active"]), *powers, *quality, str(result.totals["commands_sent"])])
    return Table(titled("At the end of the run", runs), header, rows)


def service_table(runs: Runs) -> Table | None:
    """The ONUs that were degraded, blocked or cut off, longest first."""
    keys = ("degraded_ms", "blocked_ms", "cut_off_ms", "refused", "dropped")
    rows, hidden = [], 0
    for name, result in runs.items():
        lost = sum(result.service[key] for key in keys)
        hit = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost)]
        hidden += max(hit.size - _MOST_ONUS, 0)
        for onu in hit[:_MOST_ONUS]:
            rows.append([name, str(result.trace.onu[onu]), *(PLAIN.text(result.service[key][onu]) for key in keys)])
    header = [
        "Controller",
        "ONU",
        "Degraded (ms)",
        "Blocked (ms)",
        "Cut off (ms)",
        "Calls refused",
        "Calls dropped",
    ]
    title = "ONUs that were degraded, blocked or cut off" + (f" ({hidden} more in service.csv)" if hidden else "")
    return Table(title, header, rows, 2) if rows else None
