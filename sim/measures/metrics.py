"""The metrics of one event."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Annotated, Any

from sim.measures.declaration import Metric
from sim.measures.recovery import Verdict

RECOVERY_METRICS = ("qos_recovery_ms", "settling_ms", "recovery_after_ms")
"""Those that are None for a network that did not recover."""
STEADY_METRICS = ("steady_power_w", "steady_error_db", "steady_outage", "steady_ber")


@dataclass(frozen=True, eq=False)
class EventMetrics(Mapping[str, Any]):
    """One event's window. Read it by attribute or by key. docs/reference/results.md gives the meanings.

    A field that is annotated with a Metric appears in sweeps. A new one needs the default None, which is then its value
    in results that were saved without it.
    """

    at_ms: float
    type: str
    qos_recovery_ms: Annotated[float | None, Metric("QoS recovery (ms)", "less")]
    settling_ms: Annotated[float | None, Metric("Settling (ms)", "less")]
    worst_margin_db: Annotated[float | None, Metric("Worst margin (dB)", "more")]
    outage_user_ms: Annotated[float, Metric("Outage (user·ms)", "less")]
    excess_energy_j: Annotated[float, Metric("Excess energy (J)", "less")]
    peak_power_w: Annotated[float, Metric("Peak power (W)", "less")]
    degraded_user_ms: Annotated[float, Metric("Degraded (user·ms)", "less")]
    blocked_user_ms: Annotated[float, Metric("Blocked (user·ms)", "less")]
    cut_off_user_ms: Annotated[float, Metric("Cut off (user·ms)", "less")]
    backoff_db: Annotated[float, Metric("Back-off (dB)")]
    overloaded: bool
    complete: bool
    """False where the run stopped inside the window."""
    qos_status: Verdict | None = None
    settling_status: Verdict | None = None
    disturbance_ms: Annotated[float | None, Metric("Disturbance (ms)")] = None
    recovery_after_ms: Annotated[float | None, Metric("Controller's share (ms)", "less")] = None
    overlapped: bool | None = None
    """Whether another event changed the network after this one was over and before the network had recovered."""
    excursions: Annotated[int | None, Metric("Exits from the band", "less")] = None
    flops: Annotated[float | None, Metric("FLOPs", "less")] = None
    commands: Annotated[int | None, Metric("Commands", "less")] = None
    steady_power_w: Annotated[float | None, Metric("Steady sum power (W)", "less")] = None
    steady_error_db: Annotated[float | None, Metric("Steady RMS error (dB)", "less")] = None
    steady_outage: Annotated[float | None, Metric("Steady outage (share)", "less")] = None
    steady_ber: Annotated[float | None, Metric("Steady BER", "less")] = None

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


EVENT_METRICS: dict[str, Metric] = {
    field.name: metric for field in fields(EventMetrics) for metric in getattr(field.type, "__metadata__", ())
}
METRICS = tuple(EVENT_METRICS)


def verdict(event: Mapping[str, Any], key: str) -> str:
    """Why one of RECOVERY_METRICS has a value or none, also for results of format 1."""
    time, status = ("settling_ms", "settling_status") if key == "settling_ms" else ("qos_recovery_ms", "qos_status")
    if not event["complete"]:
        return "stopped"
    return event.get(status) or ("not recovered" if event[time] is None else "recovered")
