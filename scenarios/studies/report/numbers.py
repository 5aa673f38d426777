"""A sweep's numbers as they are printed."""

from math import isinf, isnan

from scenarios.studies.inference.measure import Measure
from sim.report.common.words import short


def is_interval(low: float, high: float) -> bool:
    """False where the ends are unknown, or are the same infinity."""
    return not (isnan(low) or (isinf(low) and low == high))


def interval(low: float | None, high: float | None, metric: str) -> str:
    if low is None or high is None or not is_interval(low, high):
        return "-"
    return f"{short(low, metric)} to {short(high, metric)}"


def name_and_unit(measure: Measure) -> tuple[str, str]:
    """As "Outage" and " user·ms". The unit is empty for a plain number."""
    name, _, unit = measure.label.removesuffix(")").partition(" (")
    if unit in ("", "share", "relative") or not measure.label.endswith(")"):
        return measure.label, ""
    return name, f" {unit}"
