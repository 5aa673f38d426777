"""What to do about a controller that keeps swinging. For a built-in feedback law, that is an option."""

from collections.abc import Iterator
from math import inf, pi, sin
from typing import Any

import numpy as np

from controllers.plugins.registry import BUILT_IN
from sim.measures.metrics import EventMetrics
from sim.measures.records import RunRecord, Runs
from sim.report.story import one_way_ms
from sim.report.windows import EventWindow, keeps_leaving, status

_GAINS = {
    "FoschiniMiljanic": ("fm", "alpha", 0.7),
    "Pid": ("pid", "ki", 0.6),
    "Verhulst": ("verhulst", "alpha", 0.5),
}
"""Each law's name, and a gain at which it is steady on both built-in receivers."""
_ALP_MARGIN_DB = 0.15
_SWINGS = 4
_BUILT_IN_CLASSES = {kind.__name__ for kind in BUILT_IN.values()}
_DEBUG = 'To find out why, add --set trace.commands=true, and follow the guide "Debug a loop".'


def steadying_advice(windows: list[EventWindow], runs: Runs) -> Iterator[str]:
    for name, run in runs.items():
        option = _steadier_option(run)
        is_users = "class" in run.controller and run.controller["class"] not in _BUILT_IN_CLASSES
        if (option or is_users) and any(_swings(run, window) for window in windows if name in window.outcomes):
            yield f"{name} keeps swinging. " + (f"To steady it, try --controller {option}" if option else _DEBUG)


def _steadier_option(run: RunRecord) -> str | None:
    """None for other controllers, and for a law that is already tuned as gently."""
    options, law = run.controller, run.controller.get("class")
    if law == "ActiveLinkProtection" and "delta" in options:
        margin_db = 10 * np.log10(options["delta"]) if options.get("margin_db") is None else options["margin_db"]
        return f"alp:margin_db={_ALP_MARGIN_DB}" if margin_db > _ALP_MARGIN_DB else None
    if law == "OnuFoschiniMiljanic" and "alpha" in options:
        gain, period_ms = _gain_at_the_onu(run), options.get("period_ms")
        period = f",period_ms={period_ms:g}" if period_ms else ""
        return f"fm-onu:alpha={gain:g}{period}" if options["alpha"] > gain else None
    if law in _GAINS:
        name, key, gain = _GAINS[law]
        return f"{name}:{key}={gain}" if options.get(key, 0) > gain else None
    return None


def _gain_at_the_onu(run: RunRecord) -> float:
    """With reports d steps late, the law is stable below 2·sin(π/(4d + 2)), or half that on a square-law receiver."""
    scenario, capacity = run.setup.scenario, run.setup.capacity
    round_trip_ms = 2 * max(one_way_ms(run.setup, name) for name in run.setup.nodes)
    oldest_report_ms = round_trip_ms + scenario["control"]["compute_delay_ms"] + scenario["epoch_ms"]
    late_steps = max(oldest_report_ms // (run.controller.get("period_ms") or scenario["epoch_ms"]), 1)
    limit = 2 * sin(pi / (4 * late_steps + 2))
    # A crowded network converges slowly at any gain, so it needs one nearer the limit to be back in good time.
    is_crowded = 2 * capacity.installed > (capacity.interference_limit or inf)
    return float(f"{(0.35 if is_crowded else 0.25) * limit:.2g}")


def _swings(run: RunRecord, window: EventWindow) -> bool:
    """Whether the law itself kept the network out of the band. Overload, noise and events are not its fault."""
    outcome = window.outcomes[run.name]
    if outcome.overloaded or outcome.overlapped or _is_within_noise(outcome, run.setup.scenario):
        return False
    if keeps_leaving(outcome):
        return True
    middle_ms = (window.at_ms + window.end_ms) / 2
    is_calm = window.at_ms + (outcome.disturbance_ms or 0) < middle_ms
    return status(outcome) == "not recovered" and is_calm and _turns(run, middle_ms, window.end_ms) >= _SWINGS


def _is_within_noise(outcome: EventMetrics, scenario: dict[str, Any]) -> bool:
    control = scenario["control"]
    jitter_db = (control.get("snir_noise_db") or 0) + (control.get("power_step_db") or 0)
    return (outcome.steady_error_db or 0) <= 3 * jitter_db


def _turns(run: RunRecord, from_ms: float, to_ms: float) -> int:
    """How often the worst margin turned from rising to falling or back, by more than the band, from epoch to epoch."""
    scenario, series = run.setup.scenario, run.trace.series
    samples = np.searchsorted(series["time_s"] * 1e3, np.arange(from_ms, to_ms, scenario["epoch_ms"]), "right") - 1
    changes = np.diff(series["worst_margin_db"][samples])
    rising = changes[np.abs(changes) > scenario["metrics"]["qos_band_db"]] > 0
    return int(np.count_nonzero(np.diff(rising)))
