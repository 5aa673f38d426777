"""Results in words and rounded numbers, for the terminal and the report alike."""

from typing import NamedTuple

import numpy as np

from models.capacity import Capacity
from sim.measures.metrics import RECOVERY_METRICS, EventMetrics
from sim.measures.records import Runs

LABELS = {
    "qos_recovery_ms": "QoS recovery (ms)",
    "settling_ms": "Settling (ms)",
    "worst_margin_db": "Worst margin (dB)",
    "outage_user_ms": "Outage (user·ms)",
    "excess_energy_j": "Excess energy (J)",
    "peak_power_w": "Peak power (W)",
    "degraded_user_ms": "Degraded (user·ms)",
    "blocked_user_ms": "Blocked (user·ms)",
    "cut_off_user_ms": "Cut off (user·ms)",
    "backoff_db": "Back-off (dB)",
    "sum_power_w": "Final sum power (W)",
    "sum_rate_mbps": "Final sum rate (Mb/s)",
    "energy_efficiency_mbit_per_j": "Final efficiency (Mb/J)",
    "blocking_rate": "Blocking rate",
    "commands_sent": "Commands sent",
    "flops": "FLOPs",
}
_SHOWN = tuple(LABELS)[:6]
_MOST_ONUS = 200


class Table(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    text_columns: int = 1


def rounded(value: float | None, key: str = "") -> str:
    if value is None or np.isnan(value):
        return "-"
    if key.endswith("_db"):
        return f"{round(value, 2) + 0.0:.2f}"
    if key in RECOVERY_METRICS:
        return f"{value:.7g}"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def event_label(kind: str, at_ms: float) -> str:
    return f"{kind} at {at_ms:g} ms"


def metric_text(event: EventMetrics, key: str) -> str:
    if not event.complete:
        return "stopped" if key in RECOVERY_METRICS else "-"
    return "not recovered" if key in RECOVERY_METRICS and event[key] is None else rounded(event[key], key)


def transient_table(runs: Runs) -> Table:
    rows = []
    for index in range(max(len(result.events) for result in runs.values())):
        for name, result in runs.items():
            for event in result.events[index : index + 1]:
                label = event_label(event.type, event.at_ms)
                rows.append([label, name, *(metric_text(event, key) for key in _SHOWN)])
    return Table("Recovery after each event", ["Event", "Controller", *map(LABELS.__getitem__, _SHOWN)], rows, 2)


def final_table(runs: Runs) -> Table:
    header = [
        "Controller",
        "Active ONUs",
        "Sum power (W)",
        "Optimum (W)",
        LABELS["worst_margin_db"],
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
    return Table("At the end of the run", header, rows)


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


def notes(runs: Runs) -> list[str]:
    """Overload, blocking and capacity, in sentences. Controllers with the same story share one."""
    stories: dict[str, list[str]] = {}
    for name, result in runs.items():
        series, totals, service = result.trace.series, result.totals, result.service
        overloaded_ms = 1e3 * np.diff(series["time_s"]).dot(series["overloaded"][:-1])
        told = []
        if series["overloaded"].any():
            told.append(f"Overloaded for {rounded(overloaded_ms)} ms: the targets could not all be met.")
        if degraded := np.count_nonzero(service["degraded_ms"]):
            told.append(f"Degraded: {counted(degraded, 'ONU')}, for up to {rounded(service['degraded_ms'].max())} ms.")
            if series["backoff_db"].any():
                told.append(f"The deepest back-off was {series['backoff_db'].max():.2f} dB.")
        if totals["refused"] or totals["dropped"]:
            told.append(
                f"{totals['refused']} of {totals['requests']} requests were blocked "
                f"({100 * totals['blocking_rate']:.3g} %), and {totals['dropped']} admitted users were dropped."
            )
        if cut_off := np.count_nonzero(service["cut_off_ms"]):
            told.append(f"Cut off: {counted(cut_off, 'ONU')}, for up to {rounded(service['cut_off_ms'].max())} ms.")
        if told:
            stories.setdefault(" ".join(told), []).append(name)
    lines = [story if len(names) == len(runs) else f"{', '.join(names)}: {story}" for story, names in stories.items()]
    return [*lines, _capacity_note(runs.setup.capacity)]


def _capacity_note(capacity: Capacity) -> str:
    limits = [f"{capacity.codewords} codewords"] if capacity.codewords else []
    if capacity.interference_limit is not None:
        limits.append(f"room for {capacity.interference_limit} such users")
    return (
        f"Capacity: {capacity.with_control} of {capacity.installed} ONUs with power control, "
        f"{capacity.without_control} without." + (f" The code has {' and '.join(limits)}." if limits else "")
    )
