"""What the time plots show, whether matplotlib or Plotly draws them."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints, Mask
from models.common.units import to_dbm
from sim.measures.records import RunRecord, Runs
from sim.measures.trace import Trace
from sim.report.common.words import has_own_targets
from sim.report.story import event_captions

TimeRange = tuple[float, float]
WHOLE_RUN = (-np.inf, np.inf)


def within(time_ms: Floats, values: Floats, window: TimeRange) -> tuple[Floats, Floats]:
    """The part of a step curve that is in force in a window, up to the window's end and without the step there."""
    first = max(int(time_ms.searchsorted(window[0] + 1e-9, "right")) - 1, 0)
    last = int(time_ms.searchsorted(window[1] - 1e-9))
    time, kept = np.maximum(time_ms[first:last], window[0]), values[first:last]
    if kept.size and last < time_ms.size:
        return np.append(time, window[1]), np.append(kept, kept[-1])
    return time, kept


class Quantity(NamedTuple):
    """A network-wide series. On a logarithmic axis, values below `floor` are drawn at it."""

    key: str
    label: str
    floor: float | None = None

    def samples(self, run: RunRecord) -> Floats:
        """The value at each sample, as in the run's CSV file."""
        return self._drawn(run.trace.series[self.key], run.trace.series["active"] > 0)

    def curve(self, run: RunRecord, most: int, window: TimeRange = WHOLE_RUN) -> tuple[Floats, Floats]:
        """The times in ms and the values of one curve, with the changes between samples if the run kept them."""
        time, values, changes = run.trace.series["time_s"], self.samples(run), run.trace.changes
        if self.key in changes:
            between = self._drawn(changes[self.key], ~np.isnan(changes["worst_margin_db"]))
            order = np.argsort(np.concatenate([time, changes["time_s"]]), kind="stable")
            time, values = np.append(time, changes["time_s"])[order], np.append(values, between)[order]
        return thin(*within(time * 1e3, values, window), most)

    def _drawn(self, values: Floats, any_active: Mask) -> Floats:
        return values if self.floor is None else np.where(any_active, np.maximum(values, self.floor), np.nan)


SUM_POWER = Quantity("sum_power_w", "Sum power (W)", 1e-30)
OPTIMUM = Quantity("optimum_power_w", "optimum", 1e-30)
MARGIN = Quantity("worst_margin_db", "Worst SNIR − target (dB)")
NMSE = Quantity("nmse", "NMSE (floor 1e-12)", 1e-12)
BER = Quantity("worst_ber", "Worst BER (floor 1e-30)", 1e-30)
RATE = Quantity("sum_rate_mbps", "Sum rate (Mb/s)")
EFFICIENCY = Quantity("energy_efficiency_mbit_per_j", "Efficiency (Mb/J)")
ACTIVE = Quantity("active", "ONUs served")


class PerOnu(NamedTuple):
    label: str
    values: Callable[[Trace], Floats]

    def axis_label(self, runs: Runs, joint: str = ", ") -> str:
        """The label. It says so if each value is the lowest since the sample before, and not the one at its time."""
        lowest = self is SNIR and longest(runs).trace.lowest_snir_db is not None
        return f"{self.label}{joint}lowest in each sample" if lowest else self.label

    def curves(
        self, run: RunRecord, onus: Ints, most: int, window: TimeRange = WHOLE_RUN
    ) -> Iterator[tuple[str, Floats, Floats]]:
        """Each ONU's name, milliseconds and values."""
        trace = run.trace
        for onu, column in zip(onus, self.values(trace)[:, onus].astype(float).round(3).T, strict=True):
            yield str(trace.onu[onu]), *up_to_gaps(*thin(*within(trace.time_s * 1e3, column, window), most))


POWER = PerOnu("Launch power (dBm)", lambda trace: to_dbm(np.where(trace.power_w > 0, trace.power_w, np.nan)))
SNIR = PerOnu(
    "SNIR (dB)", lambda trace: trace.snir_db if trace.lowest_snir_db is None else trace.lowest_snir_db.astype(float)
)


def longest(runs: Runs) -> RunRecord:
    """The run that got furthest."""
    return max(runs.values(), key=lambda run: run.trace.series["time_s"].size)


def optimum_of(runs: Runs) -> tuple[RunRecord, str]:
    """The run whose optimum is drawn, and its label. A controller's own targets have an optimum of their own."""
    run = max(runs.values(), key=lambda run: (not has_own_targets(run), run.trace.series["time_s"].size))
    return run, f"optimum for {run.name}'s targets" if has_own_targets(run) else "optimum"


def event_marks(runs: Runs) -> dict[float, str]:
    """Each instant with events that a run reached, and their captions. The first is start-up."""
    marks: dict[float, list[str]] = {}
    for event, caption in zip(longest(runs).events, event_captions(runs), strict=False):
        marks.setdefault(event.at_ms, []).append(caption)
    return {at_ms: "; ".join(captions) for at_ms, captions in marks.items()}


def after_start_up(runs: Runs) -> TimeRange | None:
    """The time that sets the scale, so that random start powers do not flatten the events. None if that is all."""
    later = [at_ms for at_ms in event_marks(runs) if at_ms > 0]
    return (later[0] * (1 - 1e-6), np.inf) if later else None


def stacked(
    marks: dict[float, str], window: TimeRange, letters: float, most_rows: int = 4
) -> Iterator[tuple[float, str, int, bool]]:
    """Captions in rows, so that none collide on an axis `letters` wide.

    Each comes as its time, its text, its row, and whether it ends at that time.
    """
    taken: list[list[TimeRange]] = [[] for _ in range(most_rows)]
    letter, unlabelled = (window[1] - window[0]) / letters, 0
    for at_ms, text in marks.items():
        after, before = (window[1] - at_ms) / letter - 2, (at_ms - window[0]) / letter - 2
        leftwards = len(text) > after < before
        most = max(min(int(before if leftwards else after), 70), 4)
        text = text if len(text) <= most else text[: most - 1] + "…"
        left, right = sorted([at_ms, at_ms + (-1 if leftwards else 1) * (len(text) + 2) * letter])
        row = next((row for row, spans in enumerate(taken) if all(right <= a or left >= b for a, b in spans)), None)
        if row is None:
            unlabelled += 1
        else:
            taken[row].append((left, right))
            yield at_ms, text, row, leftwards
    if unlabelled:
        yield window[1], f"no room to label {unlabelled} more", most_rows, True


def thin(time: Floats, values: Floats, most: int) -> tuple[Floats, Floats]:
    """Drop repeats. If more than `most` points remain, keep each stretch's lowest, highest and last."""
    if not time.size:
        return time, values
    changes = (values[1:] != values[:-1]) & ~(np.isnan(values[1:]) & np.isnan(values[:-1]))
    kept = np.union1d(np.flatnonzero(changes) + 1, [0, time.size - 1])
    if kept.size > most:
        width = -(-kept.size // max(most // 3 - 1, 1))
        blocks = np.pad(kept, (0, -kept.size % width), mode="edge").reshape(-1, width)
        rows, seen = np.arange(len(blocks)), values[blocks]
        lowest = np.where(np.isnan(seen), np.inf, seen).argmin(axis=1)
        highest = np.where(np.isnan(seen), -np.inf, seen).argmax(axis=1)
        kept = np.unique(np.concatenate([[0], blocks[rows, lowest], blocks[rows, highest], blocks[:, -1]]))
    return time[kept], values[kept]


def up_to_gaps(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A step curve with a last point before each gap. A line is only drawn between two points that have values."""
    gaps = np.flatnonzero(np.isnan(values[1:]) & ~np.isnan(values[:-1])) + 1
    return np.insert(time, gaps, time[gaps]), np.insert(values, gaps, values[gaps - 1])
