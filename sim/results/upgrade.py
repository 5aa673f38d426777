"""Bringing what an earlier release saved to today's layout. No other file knows the older formats."""

from typing import Any

Saved = dict[str, Any]

_SAMPLED = "these results were saved by release 0.1, which read the metrics from samples {:g} ms apart"
_FITTED_BER = (
    "these results were saved before release 0.5, so their BERs on the linear receiver are from a formula that was "
    "fitted to the paper. It is 3 dB more hopeful than today's"
)


def upgraded(saved: Saved) -> Saved:
    """The contents of a summary.json, a sweep.json, a limit.json or one run's file, in today's layout.

    No saved number changes. What is damaged is left as it is, for the caller to refuse.
    """
    try:
        if "scenario" not in saved:
            return saved if saved["error"] else _run(saved)
        runs = {"runs": {name: _run(run) for name, run in saved["runs"].items()}} if "runs" in saved else {}
        return (
            saved
            | runs
            | {"scenario": (scenario := _scenario(saved["scenario"])), "notices": _notices(saved, scenario)}
        )
    except (KeyError, TypeError, AttributeError):
        return saved


def _notices(saved: Saved, scenario: Saved) -> list[str]:
    """The saved notices, and one for each number whose meaning has changed since."""
    notices = saved.get("notices", [])
    is_limit = "span" in saved
    if saved["format"] == 1 and not is_limit:
        notices = [*notices, _SAMPLED.format(scenario["sample_ms"])]
    if saved["format"] <= (1 if is_limit else 2) and scenario["receiver"]["model"] == "linear":
        notices = [*notices, _FITTED_BER]
    return notices


def _scenario(scenario: Saved) -> Saved:
    """The keys that came later, with the values that they had in effect."""
    events = [
        {"period_ms": scenario.get("epoch_ms")} | event if event.get("type") == "perturbation" else event
        for event in scenario.get("events", ())
    ]
    control = {"model": "true", "command_order": "round-robin"} | scenario.get("control", {})
    later = {"epoch_offset_ms": 0.0, "receiver": {"model": "linear"}}
    return later | scenario | {"control": control} | ({"events": events} if events else {})


def _run(run: Saved) -> Saved:
    unfelt = [f"{key} did not reach this controller" for key in run.get("unfelt", ())]
    run = run | {"events": [_event(event) for event in run.get("events", ())]}
    return run | {"notices": [*run.get("notices", ()), *unfelt]} if unfelt else run


def _event(event: Saved) -> Saved:
    """Format 1 saved no status, so it is worked out from the time."""
    if "qos_status" in event:
        return event
    statuses = {
        status: "stopped" if not event.get("complete") else "not recovered" if event.get(time) is None else "recovered"
        for status, time in (("qos_status", "qos_recovery_ms"), ("settling_status", "settling_ms"))
    }
    return event | statuses
