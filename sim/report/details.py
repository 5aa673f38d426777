"""All the tables of a run, for `--details` and the report alike."""

from collections.abc import Iterator

import numpy as np

from sim.measures.catalogue import CAPACITIES, SCORE
from sim.measures.declaration import BER, MARGIN_DB, TIME
from sim.measures.metrics import STEADY_METRICS
from sim.measures.records import Runs
from sim.measures.series import SERIES
from sim.report.common.blocks import Table
from sim.report.common.document import Document
from sim.report.common.words import event_label, label, metric_text, rounded, run_label
from sim.report.hardware import hardware_tables

_FLOORS = "Floors"
_EVENT_TABLES = {
    "Recovery": (
        "qos_recovery_ms",
        "disturbance_ms",
        "recovery_after_ms",
        "first_return_ms",
        "settling_ms",
        "excursions",
    ),
    "Service": (
        "outage_user_ms",
        "lost_frames",
        "worst_margin_db",
        "cut_off_user_ms",
        "blocked_user_ms",
        "degraded_user_ms",
    ),
    _FLOORS: ("outage_user_ms", "floor_outage_user_ms", "qos_recovery_ms", "floor_recovery_ms"),
    "Power and work": ("excess_energy_j", "peak_power_w", "end_power_ratio", "backoff_db", "commands", "flops"),
    "Steady state": STEADY_METRICS,
}
TERMS = (
    "The disturbance lasts until the event's last change has reached the OLT, and the controller's share is the part "
    "of the recovery time that comes after it. Steady values are means over the second half of the time until the next "
    'event. "never" means that the network was not back by the next event or the end, "unsteady" that it came back and '
    'did not stay, and "ongoing" that the disturbance never stopped.'
)
_TOTALS = {
    "Commands": ("commands_sent", "commands_deferred", "commands_lost", "missed_epochs"),
    "Admissions": ("overloaded_ms", "requests", "refused", "dropped"),
}
_FINAL = ("active", "sum_power_w", "optimum_power_w", "worst_margin_db", "worst_ber", "sum_rate_mbps")
_SERVICE = {
    "degraded_ms": "Degraded (ms)",
    "blocked_ms": "Blocked (ms)",
    "cut_off_ms": "Cut off (ms)",
    "refused": "Calls refused",
    "dropped": "Calls dropped",
}
_MOST_ONUS = 200


def event_tables(has_floors: bool) -> dict[str, tuple[str, ...]]:
    """The metrics of each event, by the title of their table."""
    return {title: keys for title, keys in _EVENT_TABLES.items() if has_floors or title != _FLOORS}


def details(runs: Runs) -> Document:
    titles = event_tables(runs.setup.scenario["metrics"].get("floor", False))
    by_event = [_by_event(f"{title}, for each event", runs, keys) for title, keys in titles.items()]
    tables = [*by_event, _worst(runs), *_whole_run(runs), _physical(runs), _capacity(runs), *hardware_tables(runs)]
    return Document([*(table for table in tables if table.rows), TERMS, *_time_steps(runs)])


def _by_event(title: str, runs: Runs, keys: tuple[str, ...]) -> Table:
    rows = [
        [event_label(event.type, event.at_ms), run_label(run), *(metric_text(event, key) for key in keys)]
        for index in range(max(len(run.events) for run in runs.values()))
        for run in runs.values()
        for event in run.events[index : index + 1]
    ]
    return Table(title, ["Event", "Controller", *map(label, keys)], rows, 2)


def _worst(runs: Runs) -> Table:
    rows = []
    for run in runs.values():
        dips = [event for event in run.events if event.worst_onu is not None]
        if dip := min(dips, key=lambda event: event.worst_margin_db or 0, default=None):
            rows.append(
                [run_label(run), str(dip.worst_onu), MARGIN_DB.text(dip.worst_margin_db), f"{dip.worst_at_ms:.3f}"]
            )
    return Table("The ONU that fared worst", ["Controller", "ONU", label("worst_margin_db"), "At (ms)"], rows, 2)


def _whole_run(runs: Runs) -> Iterator[Table]:
    finished = {run_label(run): run for run in runs.values() if not run.error}
    scores = [
        [name, *(rounded(run.score.get(key.removeprefix("score_")), key) for key in SCORE)]
        for name, run in finished.items()
        if run.score
    ]
    yield Table("The score, against the scenario's targets", ["Controller", *map(label, SCORE)], scores)
    for title, keys in _TOTALS.items():
        totals = [[name, *(rounded(run.totals.get(key), key) for key in keys)] for name, run in finished.items()]
        yield Table(title, ["Controller", *map(label, keys)], totals)
    final = [[name, *(SERIES[key].scale.text(run.final[key]) for key in _FINAL)] for name, run in finished.items()]
    yield Table("At the end of the run", ["Controller", *(SERIES[key].label for key in _FINAL)], final)


def _physical(runs: Runs) -> Table:
    rows = [
        [
            name,
            MARGIN_DB.text(each["worst_snir_db"]),
            MARGIN_DB.text(each["worst_margin_db"]),
            BER.text(each["worst_ber"]),
        ]
        for name, run in runs.items()
        if (each := run.physical) and not run.error
    ]
    header = ["Controller", "Worst SNIR (dB)", label("worst_margin_db"), "Worst BER"]
    return Table("What the final powers would give on the physical receiver", header, rows)


def _capacity(runs: Runs) -> Table:
    capacity, rows = runs.setup.capacity, []
    for key in CAPACITIES:
        field = key.removeprefix("capacity_")
        rows.append(
            [label(key), "at least " * (field in capacity.lower_bounds) + rounded(getattr(capacity, field), key)]
        )
    counts = [["Installed ONUs", str(capacity.installed)], ["Codewords", str(capacity.codewords or "-")]]
    return Table("The plant's capacity", ["", "Value"], [*counts, *rows])


def _time_steps(runs: Runs) -> Iterator[str]:
    if resolution_ms := next(iter(runs.values())).resolution_ms:
        yield f"With this many ONUs, the metrics move in steps of {resolution_ms:g} ms."


def service_table(runs: Runs) -> Table:
    """The ONUs that were degraded, blocked or cut off, longest first."""
    rows, hidden = [], 0
    for name, result in runs.items():
        lost = sum(result.service[key] for key in _SERVICE)
        hit = np.argsort(-lost, kind="stable")[: np.count_nonzero(lost)]
        hidden += max(hit.size - _MOST_ONUS, 0)
        for onu in hit[:_MOST_ONUS]:
            values = ((key, result.service[key][onu]) for key in _SERVICE)
            numbers = (TIME.text(value) if key.endswith("_ms") else str(value) for key, value in values)
            rows.append([name, str(result.trace.onu[onu]), *numbers])
    notes = (f"service.csv has {hidden} more.",) if hidden else ()
    return Table(
        "ONUs that were degraded, blocked or cut off", ["Controller", "ONU", *_SERVICE.values()], rows, 2, notes
    )
