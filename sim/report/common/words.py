"""Numbers and metrics as they are printed."""

from typing import Any

import numpy as np

from sim.measures.catalogue import declared
from sim.measures.metrics import RECOVERY_METRICS, EventMetrics, recovery_status
from sim.measures.records import RunRecord


def label(metric: str) -> str:
    return declared(metric).label


def rounded(value: float | None, key: str = "") -> str:
    if value is None or np.isnan(value):
        return "-"
    if key == "steady_error_db":
        return f"{round(value, 6):.3g}"
    if key.endswith("_db"):
        return f"{round(value, 2) + 0.0:.2f}"
    if key in (*RECOVERY_METRICS, "disturbance_ms"):
        return f"{value:.4f}".rstrip("0").rstrip(".") if value >= 0.01 else f"{value:.3g}"
    if key == "flops":
        # Round-off changes the inner iterations of SQP and ALM, so a third digit differs between processors.
        return f"{value:.2g}" if value >= 1e6 else f"{float(f'{value:.2g}'):.0f}"
    if key.endswith("_ber"):
        return f"{value:.3g}"
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e9 else f"{value:.4g}"


def significant(value: float, digits: int = 3) -> str:
    """Such as 27.0, 1420 or 0.00355. Very large and very small numbers get an exponent."""
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2] or 0)
    return f"{float(scientific):.{max(digits - 1 - exponent, 0)}f}" if -4 <= exponent < 7 else scientific


def margin_text(margin_db: float | None) -> str:
    """A margin at the optimum is 0 but for round-off."""
    return "-" if margin_db is None else significant(round(margin_db, 5))


def was(names: list[str]) -> str:
    return "was" if len(names) == 1 else "were"


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def chose_own_targets(names: list[str]) -> str:
    return f"{listed(names)} chose {'its' if len(names) == 1 else 'their'} own targets"


def clauses(parts: list[str]) -> str:
    """As `listed`, for parts that may themselves hold an "and"."""
    return ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def receiver_words(scenario: dict[str, Any]) -> str:
    """The receiver's name, and the model that the OLT believes in if that differs. Format 1 had only the linear one."""
    model, believed = scenario.get("receiver", {}).get("model", "linear"), scenario.get("control", {}).get("model")
    if believed in (None, "true", model):
        return f"{model} receiver"
    return f"{model} receiver, which the OLT models as {believed}"


def has_fitted_ber(scenario: dict[str, Any]) -> bool:
    """The linear receiver's BER is a fit to the paper, so it is never shown without that word."""
    return scenario.get("receiver", {}).get("model", "linear") == "linear"


def has_own_targets(run: RunRecord) -> bool:
    return bool(run.totals.get("own_targets"))


def run_label(run: RunRecord, most: int | None = None) -> str:
    """A controller's name, with a mark if its metrics are judged against targets of its own.

    A name of more than `most` letters loses its middle, since the options at its end often tell two runs apart.
    """
    name = run.name
    if most is not None and len(name) > most:
        name = f"{name[: most // 2]}…{name[-(most // 2) :]}"
    return f"{name} (own targets)" if has_own_targets(run) else name


def event_label(kind: str, at_ms: float) -> str:
    return f"{kind} at {at_ms:g} ms"


def metric_text(event: EventMetrics, key: str) -> str:
    if key in ("qos_recovery_ms", "settling_ms") and event[key] is None:
        return recovery_status(event, key)
    if not event.complete:
        return "-"
    if key == "disturbance_ms" and event.qos_status == "ongoing":
        return "ongoing"
    starred = key == "recovery_after_ms" and event.overlapped
    return rounded(event[key], key) + "*" * bool(starred)
