"""The metrics of one event."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from sim.measures.recovery import Verdict

RECOVERY_METRICS = ("qos_recovery_ms", "settling_ms", "recovery_after_ms")
"""Those that are None for a network that did not recover."""
STEADY_METRICS = ("steady_power_w", "steady_error_db", "steady_outage", "steady_ber")
METRICS = (
    "qos_recovery_ms",
    "settling_ms",
    "worst_margin_db",
    "outage_user_ms",
    "excess_energy_j",
    "peak_power_w",
    "degraded_user_ms",
    "blocked_user_ms",
    "cut_off_user_ms",
    "backoff_db",
    "disturbance_ms",
    "recovery_after_ms",
    "excursions",
    "flops",
    "commands",
    *STEADY_METRICS,
)


@dataclass(frozen=True, eq=False)
class EventMetrics(Mapping[str, Any]):
    """One event's window. Read it by attribute or by key. docs/results.md gives the meanings.

    Fields with a default are None in results of format 1.
    """

    at_ms: float
    type: str
    qos_recovery_ms: float | None
    settling_ms: float | None
    worst_margin_db: float | None
    outage_user_ms: float
    excess_energy_j: float
    peak_power_w: float
    degraded_user_ms: float
    blocked_user_ms: float
    cut_off_user_ms: float
    backoff_db: float
    overloaded: bool
    complete: bool
    """False where the run stopped inside the window."""
    qos_status: Verdict | None = None
    settling_status: Verdict | None = None
    disturbance_ms: float | None = None
    recovery_after_ms: float | None = None
    overlapped: bool | None = None
    """Whether another event changed the network after this one was over and before the network had recovered."""
    excursions: int | None = None
    flops: float | None = None
    commands: int | None = None
    steady_power_w: float | None = None
    steady_error_db: float | None = None
    steady_outage: float | None = None
    steady_ber: float | None = None

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


def verdict(event: Mapping[str, Any], key: str) -> str:
    """Why one of RECOVERY_METRICS has a value or none, also for results of format 1."""
    time, status = ("settling_ms", "settling_status") if key == "settling_ms" else ("qos_recovery_ms", "qos_status")
    if not event["complete"]:
        return "stopped"
    return event.get(status) or ("not recovered" if event[time] is None else "recovered")
