"""The transient metrics of each event, from the network-wide series."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from models.arrays import Floats, Ints, Mask

RECOVERY_METRICS = ("qos_recovery_ms", "settling_ms")
METRICS = (
    *RECOVERY_METRICS,
    "worst_margin_db",
    "outage_user_ms",
    "excess_energy_j",
    "peak_power_w",
    "degraded_user_ms",
    "blocked_user_ms",
    "cut_off_user_ms",
    "backoff_db",
)


@dataclass(frozen=True, eq=False)
class EventMetrics(Mapping[str, Any]):
    """One event's window. Read it by attribute or by key. None means not recovered, or nobody served."""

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

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return (field.name for field in fields(self))

    def __len__(self) -> int:
        return len(fields(self))


def transients(
    events: Sequence[tuple[int, str]],
    times: Ints,
    series: Mapping[str, Floats],
    visible_at: Mapping[int, int],
    settling_band: float,
) -> tuple[EventMetrics, ...]:
    """Metrics for each (tick, type) that the run reached. `times` are all planned samples, in ticks."""
    taken = series["time_s"].size
    starts = np.searchsorted(times, sorted({tick for tick, _ in events}))
    stops = dict(zip(starts.tolist(), [*starts[1:].tolist(), times.size], strict=True))
    spans_ms = np.diff(times, append=times[-1]) / 1e9
    found = []
    for tick, kind in events:
        first = int(np.searchsorted(times, tick))
        if first < taken:
            window = slice(first, min(stops[first], taken))
            complete = stops[first] <= taken
            seen = complete and bool(times[window][-1] >= visible_at[tick])
            values = {key: column[window] for key, column in series.items()}
            elapsed_ms = (times[window] - tick) / 1e9
            found.append(
                EventMetrics(
                    at_ms=tick / 1e9,
                    type=kind,
                    qos_recovery_ms=_back_after(elapsed_ms, values["below_band"] > 0) if seen else None,
                    settling_ms=_back_after(elapsed_ms, values["worst_power_error"] > settling_band) if seen else None,
                    complete=complete,
                    **_totals(values, spans_ms[window]),
                )
            )
    return tuple(found)


def _back_after(elapsed_ms: Floats, outside: Mask) -> float | None:
    """The time of the first sample from which all are inside the band."""
    if outside[-1]:
        return None
    return float(elapsed_ms[np.flatnonzero(outside)[-1] + 1]) if outside.any() else 0.0


def _totals(values: Mapping[str, Floats], spans_ms: Floats) -> dict[str, Any]:
    def integral(column: Floats) -> float:
        return float((column * spans_ms).sum())

    margins = values["worst_margin_db"][values["active"] > 0]
    return {
        "worst_margin_db": float(margins.min()) if margins.size else None,
        "outage_user_ms": integral(values["below_band"] + values["blocked"] + values["cut_off"]),
        "excess_energy_j": integral(np.maximum(values["sum_power_w"] - values["optimum_power_w"], 0.0)) / 1e3,
        "peak_power_w": float(values["sum_power_w"].max()),
        "degraded_user_ms": integral(values["degraded"]),
        "blocked_user_ms": integral(values["blocked"]),
        "cut_off_user_ms": integral(values["cut_off"]),
        "backoff_db": float(values["backoff_db"].max()),
        "overloaded": bool(values["overloaded"].any()),
    }
