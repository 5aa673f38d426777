"""A run as a list of windows. Each starts at an instant with events, and ends at the next one or with the run."""

from dataclasses import dataclass
from itertools import groupby
from math import isnan, nan
from typing import Any

import numpy as np

from sim.measures.metrics import EventMetrics, recovery_status
from sim.measures.records import RunRecord, Runs


@dataclass(frozen=True)
class EventWindow:
    at_ms: float
    end_ms: float
    events: list[dict[str, Any]]
    """The scenario's keys of each event that starts here."""
    outcomes: dict[str, EventMetrics]
    """How each controller did. One that stopped before `end_ms` is left out."""

    @property
    def kind(self) -> str:
        """The type of the event, such as "join", or "outage + loss" for events at the same instant."""
        return " + ".join(dict.fromkeys(event["type"] for event in self.events))

    @property
    def label(self) -> str:
        return f"{self.kind} at {self.at_ms:.10g} ms"

    @property
    def recovery_ms(self) -> dict[str, float]:
        """The recovery time of each controller that recovered."""
        return {name: each.qos_recovery_ms for name, each in self.outcomes.items() if each.qos_recovery_ms is not None}

    @property
    def outage_user_ms(self) -> dict[str, float]:
        return {name: each.outage_user_ms for name, each in self.outcomes.items()}

    def held_power(self, runs: Runs) -> dict[str, float]:
        """Each controller's sum power at the window's end, over the optimum's. It is left out where that is unknown."""
        ratios = {}
        for name, outcome in self.outcomes.items():
            ratios[name] = outcome.end_power_ratio or nan
            if outcome.worst_onu is None and outcome.qos_recovery_ms is not None:  # Older results have only the trace.
                power, least = (just_before(self.end_ms, runs[name], key) for key in ("sum_power_w", "optimum_power_w"))
                ratios[name] = power / least if least else nan
        return {name: ratio for name, ratio in ratios.items() if not isnan(ratio)}

    @property
    def is_quiet(self) -> bool:
        """Whether the network stayed at its optimum under every controller, as after a start at the optimum."""
        return bool(self.outcomes) and all(
            each.qos_recovery_ms == each.settling_ms == each.outage_user_ms == 0 for each in self.outcomes.values()
        )

    @property
    def is_quiet_start(self) -> bool:
        return self.is_quiet and self.kind == "start"


def event_windows(runs: Runs, names: list[str] | None = None) -> list[EventWindow]:
    """The windows in the order of time, from start-up. They hold the outcomes of the named controllers, or of all."""
    scenario = runs.setup.scenario
    start: dict[str, Any] = {"type": "start", "at_ms": 0.0}
    events = [start, *sorted(scenario["events"], key=lambda event: event["at_ms"])]
    # The clock counts picoseconds, so events that are closer than that share a window.
    instants = groupby(range(len(events)), key=lambda index: round(events[index]["at_ms"] * 1e9) / 1e9)
    starts = {at_ms: list(indices) for at_ms, indices in instants}
    ends = [*list(starts)[1:], scenario["duration_ms"]]
    windows = []
    for (at_ms, indices), end_ms in zip(starts.items(), ends, strict=True):
        found = {name: _outcome(runs[name], indices) for name in (runs if names is None else names)}
        outcomes = {name: outcome for name, outcome in found.items() if outcome is not None}
        windows.append(EventWindow(at_ms, end_ms, [events[index] for index in indices], outcomes))
    return windows


def _outcome(run: RunRecord, indices: list[int]) -> EventMetrics | None:
    """Events at one instant share their window's metrics. The one whose disturbance lasted longest speaks for all."""
    complete = [event for event in run.events[indices[0] : indices[-1] + 1] if event.complete]
    return max(complete, key=lambda event: (status(event) == "ongoing", event.disturbance_ms or 0), default=None)


def status(outcome: EventMetrics) -> str:
    """Whether QoS came back: "recovered", "not recovered", "unsteady" or "ongoing"."""
    return recovery_status(outcome, "qos_recovery_ms")


def keeps_leaving(outcome: EventMetrics) -> bool:
    """A network that left the band only once is "unsteady" too, if it came back shortly before the window's end."""
    return status(outcome) == "unsteady" and (outcome.excursions or 0) > 1


def just_before(time_ms: float, run: RunRecord, key: str) -> float:
    """A network-wide value at its last change or sample before that time, or NaN if there is none."""
    series = run.trace.changes if key in run.trace.changes else run.trace.series
    sample = np.searchsorted(series["time_s"] * 1e3, time_ms - 1e-9) - 1
    return float(series[key][sample]) if sample >= 0 else nan


def is_below_the_band(time_ms: float, run: RunRecord) -> bool:
    """Whether some served ONU was below the QoS band just before that time."""
    return just_before(time_ms, run, "worst_margin_db") < -run.setup.scenario["metrics"]["qos_band_db"]
