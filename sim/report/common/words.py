"""Numbers and metrics as they are printed."""

from collections.abc import Sized
from typing import Any

import numpy as np

from sim.measures.catalogue import declared
from sim.measures.metrics import RECOVERY_METRICS, EventMetrics, recovery_status
from sim.measures.records import RunRecord

STATUS_WORDS = {
    "recovered": "-",
    "not recovered": "never",
    "unsteady": "unsteady",
    "ongoing": "ongoing",
    "stopped": "stopped",
    "failed": "failed",
    "not run": "not run",
}
"""What a table says in place of a time."""


def label(metric: str) -> str:
    return declared(metric).label


def rounded(value: float | None, metric: str) -> str:
    """A value of this metric, as every table and figure prints it."""
    return declared(metric).scale.text(value)


def name_and_unit(heading: str) -> tuple[str, str]:
    """A heading as "Outage" and " user·ms". The unit is empty for a plain number."""
    name, _, unit = heading.removesuffix(")").rpartition(" (")
    return (name, f" {unit}") if heading.endswith(")") and name and unit not in ("share", "relative") else (heading, "")


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def was(names: Sized) -> str:
    return "was" if len(names) == 1 else "were"


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def receiver_words(scenario: dict[str, Any]) -> str:
    """The receiver's name, and the model that the OLT believes in if that differs."""
    model, believed = scenario["receiver"]["model"], scenario["control"]["model"]
    if believed in ("true", model):
        return f"{model} receiver"
    return f"{model} receiver, which the OLT models as {believed}"


def has_own_targets(run: RunRecord) -> bool:
    return bool(run.totals.get("own_targets"))


def with_own_targets(name: str) -> str:
    return f"{name} (own targets)"


def run_label(run: RunRecord, most: int | None = None) -> str:
    """A controller's name, with a mark if its metrics are judged against targets of its own.

    A name of more than `most` letters loses its middle, since the options at its end often tell two runs apart.
    """
    name = run.name
    if most is not None and len(name) > most:
        name = f"{name[: most // 2]}…{name[-(most // 2) :]}"
    return with_own_targets(name) if has_own_targets(run) else name


def event_label(kind: str, at_ms: float) -> str:
    return f"{kind} at {at_ms:g} ms"


def metric_text(event: EventMetrics, key: str) -> str:
    if key in RECOVERY_METRICS and event[key] is None:
        return STATUS_WORDS[recovery_status(event, key)]
    if key == "disturbance_ms" and event.qos_status == "ongoing":
        return "ongoing"
    return rounded(event[key], key) if event.complete else "-"
