"""The metrics of one event."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Annotated, Any

from models.common.documenting import fields_in_help
from sim.measures.declaration import (
    BACKOFF_DB,
    BER,
    COUNT,
    ERROR_DB,
    EXCESS_ENERGY,
    FLOPS,
    FRAMES,
    MARGIN_DB,
    SHARE,
    TIME,
    USER_TIME,
    Metric,
)
from sim.measures.recovery import RecoveryStatus

RECOVERY, OUTAGE, FLOOR = "qos_recovery_ms", "outage_user_ms", "floor_outage_user_ms"
RECOVERY_METRICS = ("qos_recovery_ms", "settling_ms", "recovery_after_ms")
"""The metrics that are None for a network that did not recover."""
STEADY_METRICS = ("steady_power_w", "steady_error_db", "steady_outage", "steady_ber")


# A field that is annotated with a Metric appears in sweeps. A new field needs the default None, which is then its value
# in results that were saved without it.
@fields_in_help
@dataclass(frozen=True, eq=False)
class EventMetrics(Mapping[str, Any]):
    """What one event did to the network, and how the controller coped. Read it by attribute or by key.

    The metrics cover the event's window, which runs from its time to the next later event, or to the end of the run. An
    ONU is served from when its first light reaches the OLT, unless it is blocked or cut off. It is inside the QoS band
    while its SNIR is at least its target minus `metrics.qos_band_db`.

    A metric that an earlier release did not save is None in that release's results.
    """

    at_ms: float
    """When the event happened, in ms from the start of the run."""
    type: str
    """The event's type, such as "join". Start-up is an event of type "start" at time 0."""
    qos_recovery_ms: Annotated[float | None, Metric("QoS recovery (ms)", "less", TIME, follows_targets=True)]
    """The time from the event until every served ONU is inside the QoS band and stays there, in ms.

    It is 0 if none left the band. If it is None, `qos_status` says why.
    """
    settling_ms: Annotated[float | None, Metric("Settling (ms)", "less", TIME, follows_targets=True)]
    """The time from the event until every served ONU's launch power stays within `metrics.settling_band_percent` of the
    optimum of the true channel, in ms. If it is None, `settling_status` says why.
    """
    worst_margin_db: Annotated[float | None, Metric("Worst margin (dB)", "more", MARGIN_DB, follows_targets=True)]
    """The least SNIR minus target of any served ONU at any instant, in dB. None if no ONU was served."""
    outage_user_ms: Annotated[float, Metric("Outage (user·ms)", "less", USER_TIME, follows_targets=True)]
    """The time spent below the QoS band, blocked or cut off, summed over the ONUs, in user·ms."""
    excess_energy_j: Annotated[float, Metric("Excess energy (J)", "less", EXCESS_ENERGY, follows_targets=True)]
    """The integral of the sum of the launch powers above the optimum's, in joules."""
    peak_power_w: Annotated[float, Metric("Peak power (W)", "less")]
    """The highest sum of the launch powers, in watts."""
    degraded_user_ms: Annotated[float, Metric("Degraded (user·ms)", "less", USER_TIME)]
    """The time spent served at a lowered target, summed over the ONUs, in user·ms."""
    blocked_user_ms: Annotated[float, Metric("Blocked (user·ms)", "less", USER_TIME)]
    """The time spent blocked by the overload policy, summed over the ONUs, in user·ms."""
    cut_off_user_ms: Annotated[float, Metric("Cut off (user·ms)", "less", USER_TIME)]
    """The time spent switched on behind a cut fibre, summed over the ONUs, in user·ms."""
    backoff_db: Annotated[float, Metric("Back-off (dB)", scale=BACKOFF_DB, follows_targets=True)]
    """The deepest back-off of the targets that the true channel called for, in dB.

    It is 0 unless `overload.policy` is "backoff".
    """
    overloaded: bool
    """Whether there was a time at which the targets could not all be met."""
    complete: bool
    """Whether the run reached the end of the window. It is False if the run stopped inside it."""
    qos_status: RecoveryStatus | None = None
    """Why `qos_recovery_ms` has a value or none.

    "recovered": there is a time. "not recovered": the window ended outside the band, or before the event had played
    out. "unsteady": the SNIR keeps leaving the band, as under noise or an oscillating controller. "ongoing": a drift,
    ramp or churn went on to the window's end, so compare the steady values. "stopped": the run ended inside the window.
    """
    settling_status: RecoveryStatus | None = None
    """Why `settling_ms` has a value or none, in the same words as `qos_status`."""
    disturbance_ms: Annotated[float | None, Metric("Disturbance (ms)", scale=TIME)] = None
    """The time from the event until its last change in this window has reached the OLT, in ms.

    None if the event was still going on when the window or the run ended.
    """
    recovery_after_ms: Annotated[
        float | None, Metric("Controller's share (ms)", "less", TIME, follows_targets=True)
    ] = None
    """The controller's share of the recovery: `qos_recovery_ms` minus `disturbance_ms`, and at least 0.

    None if either is None.
    """
    overlapped: bool | None = None
    """Whether another event changed the network after this one was over and before the network had recovered."""
    excursions: Annotated[int | None, Metric("Exits from the band", "less", COUNT, follows_targets=True)] = None
    """How often the network left the QoS band in this window.

    An excursion that began in an earlier window counts only there.
    """
    flops: Annotated[float | None, Metric("FLOPs", "less", FLOPS)] = None
    """The FLOPs that the controller counted in this window. None for a controller that counts none."""
    commands: Annotated[int | None, Metric("Commands", "less", COUNT)] = None
    """The number of commands that the OLT sent in this window, or of reports if the ONUs control themselves."""
    steady_power_w: Annotated[float | None, Metric("Steady sum power (W)", "less")] = None
    """The mean sum of the served ONUs' launch powers over the window's second half, in watts.

    All four steady values are None if no ONU was served in that half, or if the run stopped inside the window.
    """
    steady_error_db: Annotated[
        float | None, Metric("Steady RMS error (dB)", "less", ERROR_DB, follows_targets=True)
    ] = None
    """The RMS of SNIR minus target, over the window's second half and the served ONUs, in dB."""
    steady_outage: Annotated[float | None, Metric("Steady outage (share)", "less", SHARE, follows_targets=True)] = None
    """The share of the time spent below the QoS band, over the window's second half and the served ONUs."""
    steady_ber: Annotated[float | None, Metric("Steady BER", "less", BER)] = None
    """The mean bit error rate, over the window's second half and the served ONUs."""

    first_return_ms: Annotated[float | None, Metric("First return (ms)", "less", TIME, follows_targets=True)] = None
    """The time from the event until the network first came back into the QoS band, in ms, whether or not it stayed.

    None if it never left the band, or never came back.
    """
    end_power_ratio: Annotated[float | None, Metric("Power at the end, over the optimum's", "less")] = None
    """The sum of the launch powers at the window's end, divided by that of the optimum for the scenario's targets.

    If the disturbance never stopped, it is the least value in the window's second half. It is None if no ONU was
    served, if the event had not played out, or if the next event came within ten epochs.
    """
    worst_onu: str | None = None
    """The name of the ONU that had `worst_margin_db`. Of several, it is the first."""
    worst_at_ms: float | None = None
    """When that ONU first had it, in ms from the start of the run."""
    lost_frames: Annotated[float | None, Metric("Frames lost", "less", FRAMES)] = None
    """The expected number of frames that are lost after error correction, summed over the ONUs.

    An ONU that is blocked or cut off loses all its frames. `metrics.frame_bytes` and `metrics.fec` describe the frames.
    """
    floor_outage_user_ms: Annotated[float | None, Metric("Floor of outage (user·ms)", scale=USER_TIME)] = None
    """No controller at the OLT that keeps the targets could have had less outage, from the state in which this run met
    the event. It is None unless `metrics.floor` is true, and wherever it is not proven.
    """
    floor_recovery_ms: Annotated[float | None, Metric("Floor of recovery (ms)", scale=TIME)] = None
    """No such controller could have had a shorter `qos_recovery_ms`. It is None too if none could be back in time."""

    retired: dict[str, float | None] = field(default_factory=dict, repr=False)
    """Metrics that an earlier release saved, and that are no longer measured. Read them by key, like the others."""

    def __getitem__(self, key: str) -> Any:
        return self.retired[key] if key in self.retired else vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        yield from (each.name for each in fields(self) if each.name != "retired")
        yield from self.retired

    def __len__(self) -> int:
        return len(fields(self)) - 1 + len(self.retired)


EVENT_METRICS: dict[str, Metric] = {
    field.name: metric for field in fields(EventMetrics) for metric in getattr(field.type, "__metadata__", ())
}
METRICS = tuple(EVENT_METRICS)


def recovery_status(event: Mapping[str, Any], key: str) -> RecoveryStatus:
    """The status that says why the metric `key` of RECOVERY_METRICS has a value or none."""
    return event["settling_status" if key == "settling_ms" else "qos_status"]
