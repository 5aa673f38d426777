"""Which rows of the record of commands the timeline shows, and where each message was when."""

from collections.abc import Iterator
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from models.common.arrays import Mask
from sim.measures.records import RunRecord, Runs
from sim.report.plots.curves import TimeRange
from sim.report.story import one_way_ms

_EPOCHS = 8


class Message(NamedTuple):
    """One row of the record, with its times in milliseconds. NaN stands for what never happened."""

    decided: float
    left: float
    """When it left the OLT, after any computing. NaN for a step of the ONU's own controller."""
    arrived: float
    seen: float
    asked_w: float
    set_w: float
    fate: str

    @property
    def is_report(self) -> bool:
        return isnan(self.asked_w)

    @property
    def is_own_step(self) -> bool:
        return isnan(self.left)


def messages(run: RunRecord, onu: str, window: TimeRange) -> Iterator[Message]:
    """The messages to one ONU that were under way in the window."""
    record, one_way = _record(run), one_way_ms(run.setup, onu)
    # Where the OLT sends reports, the rows that were decided at other times are the ONUs' own steps.
    epochs_s = set(record["decided_s"][np.isnan(record["asked_w"])].tolist())
    for row in np.flatnonzero((record["onu"] == onu) & _under_way(record, window)).tolist():
        decided, arrived, seen = (1e3 * float(record[key][row]) for key in ("decided_s", "arrived_s", "seen_s"))
        asked_w, set_w = float(record["asked_w"][row]), float(record["set_w"][row])
        if epochs_s and record["decided_s"][row] not in epochs_s and not isnan(arrived):
            left = np.nan
        else:
            left = _departure_ms(run, row) if isnan(arrived) else arrived - one_way
        yield Message(decided, left, arrived, seen, asked_w, set_w, str(record["fate"][row]))


def _departure_ms(run: RunRecord, row: int) -> float:
    """A message that never arrived left together with the others of its epoch."""
    record = _record(run)
    others = np.flatnonzero((record["decided_s"] == record["decided_s"][row]) & ~np.isnan(record["arrived_s"]))
    if not others.size:
        return 1e3 * record["decided_s"][row] + run.setup.scenario["control"]["compute_delay_ms"]
    return 1e3 * record["arrived_s"][others[0]] - one_way_ms(run.setup, str(record["onu"][others[0]]))


def default_window(runs: Runs, onus: list[str] | None) -> TimeRange:
    """A few epochs, from the first command that follows the first event. Without one, from the first command of all."""
    scenario = runs.setup.scenario
    records = [_record(run) for run in runs.values()]
    decided = 1e3 * np.concatenate(
        [each["decided_s"][np.isin(each["onu"], onus) if onus else slice(None)] for each in records]
    )
    first_event = min((event["at_ms"] for event in scenario["events"] if event["at_ms"] > 0), default=0)
    later = decided[decided >= first_event - 1e-9]
    first = min(later if later.size else decided, default=0.0)
    round_trip = 2 * max(one_way_ms(runs.setup, name) for name in onus or runs.setup.nodes)
    start = max(first - scenario["epoch_ms"] / 2, 0.0)
    return start, min(start + max(_EPOCHS * scenario["epoch_ms"], 1.5 * round_trip), scenario["duration_ms"])


def default_onus(runs: Runs, window: TimeRange) -> list[str]:
    """Up to three ONUs with messages in the window: the nearest, the farthest, and the one with most kinds of fate."""
    fates: dict[str, set[str]] = {}
    for record in map(_record, runs.values()):
        shown = _under_way(record, window)
        for onu, fate in zip(record["onu"][shown].tolist(), record["fate"][shown].tolist(), strict=True):
            fates.setdefault(onu, set()).add(fate)
    nodes = runs.setup.nodes
    by_distance = sorted(fates, key=lambda name: nodes[name].distance_km)
    between = by_distance[1:-1]
    from_the_middle = between[len(between) // 2 :] + between[: len(between) // 2]
    eventful = [max(from_the_middle, key=lambda name: len(fates[name]))] if between else []
    return list(dict.fromkeys([*by_distance[:1], *eventful, *by_distance[-1:]]))


def _under_way(record: dict[str, Any], window: TimeRange) -> Mask:
    last_s = np.fmax(np.fmax(record["seen_s"], record["arrived_s"]), record["decided_s"])
    return (1e3 * record["decided_s"] < window[1]) & ((1e3 * last_s >= window[0]) | (record["fate"] == "in flight"))


def _record(run: RunRecord) -> dict[str, Any]:
    assert run.commands is not None, "figures.draw refuses a timeline without a record"
    return run.commands
