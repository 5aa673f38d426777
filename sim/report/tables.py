"""The tables of a run, for the terminal and the report alike."""

from typing import NamedTuple

import numpy as np

from sim.measures.metrics import STEADY_METRICS
from sim.measures.records import Runs
from sim.report.words import event_label, label, metric_text, receiver_words, rounded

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


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def transient_table(runs: Runs) -> Table:
    return _by_event("Recovery after each event", runs, _RECOVERY)


def steady_table(runs: Runs) -> Table:
    return _by_event("Disturbance and steady state", runs, _STEADY)


def _by_event(title: str, runs: Runs, keys: tuple[str, ...]) -> Table:
    rows = []
    for index in range(max(len(result.events) for result in runs.values())):
        for name, result in runs.items():
            for event in result.events[index : index + 1]:
                rows.append([event_label(event.type, event.at_ms), name, *(metric_text(event, key) for key in keys)])
    return Table(_titled(title, runs), ["Event", "Controller", *map(label, keys)], rows, 2)


def _titled(title: str, runs: Runs) -> str:
    return f"{title} ({receiver_words(runs.setup.scenario)})"


def headline_tables(runs: Runs) -> list[Table]:
    """The steady state is among them where it is all that can be compared."""
    statuses = {
        status for run in runs.values() for each in run.events for status in (each.qos_status, each.settling_status)
    }
    return [transient_table(runs), *[steady_table(runs)] * bool(statuses & {"unsteady", "ongoing"}), final_table(runs)]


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
    for name, result in runs.items():
        final = result.final
        if result.error:
            rows.append([name, "failed", *["-"] * (len(header) - 2)])
            continue
        powers = (f"{final[key]:.7g}" for key in ("sum_power_w", "optimum_power_w"))
        quality = (rounded(final[key], key) for key in ("worst_margin_db", "worst_ber", "sum_rate_mbps"))
        rows.append([name, str(final["active"]), *powers, *quality, str(result.totals["commands_sent"])])
    return Table(_titled("At the end of the run", runs), header, rows)


def service_table(runs: Runs) -> Table | None:
    """The ONUs that were degraded, blocked or cut off, longest first."""
    keys = ("degraded_ms", "blocked_ms", "cut_off_ms", "refused", "dropped")
    rows, hidden = [], 0
    for name, result in runs.items():
        lost = sum(result.service[key] for key in keys)
        hit = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost)]
        hidden += max(hit.size - _MOST_ONUS, 0)
        for onu in hit[:_MOST_ONUS]:
            rows.append([name, str(result.trace.onu[onu]), *(rounded(result.service[key][onu]) for key in keys)])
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
