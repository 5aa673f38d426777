"""Numbers and metrics as they are printed."""

from typing import Any

import numpy as np

from sim.measures.metrics import RECOVERY_METRICS, EventMetrics, verdict

LABELS = {
    "qos_recovery_ms": "QoS recovery (ms)",
    "recovery_after_ms": "Controller's share (ms)",
    "settling_ms": "Settling (ms)",
    "disturbance_ms": "Disturbance (ms)",
    "excursions": "Exits from the band",
    "worst_margin_db": "Worst margin (dB)",
    "outage_user_ms": "Outage (user·ms)",
    "excess_energy_j": "Excess energy (J)",
    "peak_power_w": "Peak power (W)",
    "degraded_user_ms": "Degraded (user·ms)",
    "blocked_user_ms": "Blocked (user·ms)",
    "cut_off_user_ms": "Cut off (user·ms)",
    "backoff_db": "Back-off (dB)",
    "flops": "FLOPs",
    "commands": "Commands",
    "steady_power_w": "Steady sum power (W)",
    "steady_error_db": "Steady RMS error (dB)",
    "steady_outage": "Steady outage (share)",
    "steady_ber": "Steady BER",
    "sum_power_w": "Final sum power (W)",
    "sum_rate_mbps": "Final sum rate (Mb/s)",
    "energy_efficiency_mbit_per_j": "Final efficiency (Mb/J)",
    "blocking_rate": "Blocking rate",
    "commands_sent": "Commands sent",
    "commands_lost": "Commands lost",
    "missed_epochs": "Missed epochs",
    "requests": "Requests",
    "refused": "Requests blocked",
    "dropped": "Users dropped",
    "overloaded_ms": "Time overloaded (ms)",
    "own_targets": "Epochs with the controller's own targets",
    "active": "ONUs served at the end",
    "below_band": "ONUs below the band at the end",
    "degraded": "ONUs degraded at the end",
    "blocked": "ONUs blocked at the end",
    "cut_off": "ONUs cut off at the end",
    "overloaded": "Overloaded at the end (share of runs)",
    "optimum_power_w": "Final optimum sum power (W)",
    "nmse": "Final NMSE of the powers",
    "worst_power_error": "Final worst power error (relative)",
    "worst_ber": "Final worst BER",
    "mean_ber": "Final mean BER",
    "capacity_with_control": "Capacity with power control (ONUs)",
    "capacity_without_control": "Best subset without control (ONUs)",
    "capacity_spread_without_control": "Evenly spread without control (ONUs)",
    "capacity_interference_limit": "Room at unlimited power (users)",
}


def label(metric: str) -> str:
    name, _, kind = metric.removeprefix("log_").rpartition("_")
    return LABELS.get(metric) or f"Logged {name}, {'mean' if kind == 'mean' else 'last value'}"


def rounded(value: float | None, key: str = "") -> str:
    if value is None or np.isnan(value):
        return "-"
    if key == "steady_error_db":
        return f"{round(value, 6):.3g}"
    if key.endswith("_db"):
        return f"{round(value, 2) + 0.0:.2f}"
    if key in (*RECOVERY_METRICS, "disturbance_ms"):
        return f"{value:.4f}".rstrip("0").rstrip(".") if value >= 0.01 else f"{value:.3g}"
    if key.endswith("_ber") or (key == "flops" and value >= 1e6):
        return f"{value:.3g}"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def receiver_words(scenario: dict[str, Any]) -> str:
    """Which model spoke. Format 1 knew only the linear one."""
    model, believed = scenario.get("receiver", {}).get("model", "linear"), scenario.get("control", {}).get("model")
    return f"{model} receiver" + (f", taken for {believed} by the OLT" if believed not in (None, "true", model) else "")


def event_label(kind: str, at_ms: float) -> str:
    return f"{kind} at {at_ms:g} ms"


def metric_text(event: EventMetrics, key: str) -> str:
    if key in ("qos_recovery_ms", "settling_ms") and event[key] is None:
        return verdict(event, key)
    if not event.complete:
        return "-"
    if key == "disturbance_ms" and event.qos_status == "ongoing":
        return "ongoing"
    starred = key == "recovery_after_ms" and event.overlapped
    return rounded(event[key], key) + "*" * bool(starred)
