"""Numbers and metrics as they are printed."""

from collections.abc import Sized
from math import isinf, isnan
from typing import Any

import numpy as np

from sim.measures.catalogue import declared
from sim.measures.metrics import EventMetrics, recovery_status
from sim.measures.records import RunRecord


def label(metric: str) -> str:
    return declared(metric).label


def rounded(value: float | None, metric: str) -> str:
    """A value of this metric, as the detailed tables print it."""
    return declared(metric).scale.text(value)


def short(value: float | None, metric: str | None = None) -> str:
    """A value of this metric with three significant digits, as sentences and short tables print it."""
    if value is None or isnan(value):
        return "-"
    if isinf(value):
        return "∞" if value > 0 else "-∞"
    return significant(declared(metric).scale.cleaned(value) if metric else value)


def significant(value: float, digits: int = 3) -> str:
    """The value with this many significant digits, as 27.0 or 1420. Very large and small ones get an exponent."""
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2] or 0)
    return f"{float(scientific):.{max(digits - 1 - exponent, 0)}f}" if -4 <= exponent < 7 else scientific


def was(names: Sized) -> str:
    return "was" if len(names) == 1 else "were"


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def chose_own_targets(names: list[str]) -> str:
    return f"{listed(names)} chose {'its' if len(names) == 1 else 'their'} own targets"


def clauses(parts: list[str]) -> str:
    """The parts joined as "a, and b". The comma keeps them apart even if a part holds an "and" itself."""
    return ", and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def receiver_words(scenario: dict[str, Any]) -> str:
    """The receiver's name, and the model that the OLT believes in if that differs."""
    model, believed = scenario["receiver"]["model"], scenario["control"]["model"]
    if believed in ("true", model):
        return f"{model} receiver"
    return f"{model} receiver, which the OLT models as {believed}"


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
