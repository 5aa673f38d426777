"""Bringing what an earlier release saved to today's layout. No other file knows the older formats."""

import json
import re
from copy import deepcopy
from typing import Any, cast

from sim.measures.declaration import USER_TIME

Saved = dict[str, Any]

OLD_CASES = "cases.json"
"""The main job of release 0.4 saved this beside its runs."""
_RETIRED = "least_command_ms"
_PRINTED = "mhnn-printed"
_INLINE_PROJECTION = re.compile(r""",?\s*projection\s*=\s*["']?(plain|saturated)["']?""")
_SAMPLED = "these results were saved by release 0.1, which read the metrics from samples {:g} ms apart"
_SETTLED = "these results were saved by release 0.4, so amplifier_settled_dbm is the optimum's and not the controller's"
_FITTED_BER = (
    "these results were saved before release 0.5, so their BERs on the linear receiver are from a formula that was "
    "fitted to the paper. It is 3 dB more hopeful than today's"
)


def upgraded(saved: Saved) -> Saved:
    """The contents of any of our JSON files, in today's layout.

    No saved number changes. What is damaged is left as it is, for the caller to refuse.
    """
    try:
        if "summary" in saved:
            return saved | {"tables": [_cases(saved["cases"])]} if "cases" in saved else saved
        if "scenario" not in saved:
            return saved if saved["error"] else _run(saved)
        runs = {"runs": {name: _run(run) for name, run in saved["runs"].items()}} if "runs" in saved else {}
        if saved.get("question", {}).get("metric") == _RETIRED:  # Its numbers stay, but no answer is about it.
            saved = saved | {"question": saved["question"] | {"metric": None, "better": None}}
        return (
            saved
            | runs
            | {"scenario": (scenario := _scenario(saved["scenario"])), "notices": _notices(saved, scenario)}
        )
    except (KeyError, TypeError, AttributeError):
        return saved


def upgraded_keys(written: Saved) -> Saved:
    """The keys of a scenario file. Up to release 0.4, mhnn-printed was also mhnn-plain, or mhnn with a `projection`."""
    values = deepcopy(written)
    own, by_name = values.get("controller", {}), values.get("controllers", {})
    if not (isinstance(own, dict) and isinstance(by_name, dict)):
        return values
    projection = _pop_projection(by_name.get("mhnn"))
    if (old := "mhnn" if projection == "plain" else "mhnn-plain") in by_name:
        by_name[_PRINTED] = by_name.pop(old)
    name, _, options = str(own.get("name", "mhnn")).partition(":")
    if name == "mhnn":
        shared, inline = _pop_projection(own), _INLINE_PROJECTION.search(options)
        projection = inline[1] if inline else projection or shared
        options = _INLINE_PROJECTION.sub("", options).strip(",")
    if name == "mhnn-plain" or (name == "mhnn" and projection):
        name = "mhnn" if name == "mhnn" and projection == "saturated" else _PRINTED
        values["controller"] = own | {"name": f"{name}:{options}" if options else name}
    return values


def _pop_projection(table: object) -> str | None:
    is_old = isinstance(table, dict) and table.get("projection") in ("plain", "saturated")
    return cast(Saved, table).pop("projection") if is_old else None


def _notices(saved: Saved, scenario: Saved) -> list[str]:
    """The saved notices, and one for each number whose meaning has changed since."""
    notices = [*saved.get("notices", ()), *saved.get("remarks", ())]
    is_limit = "span" in saved
    if saved["format"] == 1 and not is_limit:
        notices = [*notices, _SAMPLED.format(scenario["sample_ms"])]
    if saved["format"] == 2 and any(run.get("hardware") for run in saved.get("runs", {}).values()):
        notices = [*notices, _SETTLED]
    if saved["format"] <= (1 if is_limit else 2) and scenario["receiver"]["model"] == "linear":
        notices = [*notices, _FITTED_BER]
    return notices


def _scenario(scenario: Saved) -> Saved:
    """The keys that came later, with the values that they had in effect."""
    events = [
        _filled(event, {"period_ms": scenario.get("epoch_ms")}) if event.get("type") == "perturbation" else event
        for event in scenario.get("events", ())
    ]
    control = _filled(scenario.get("control", {}), {"model": "true", "command_order": "round-robin"})
    later = {"epoch_offset_ms": 0.0, "receiver": {"model": "linear"}}
    return _filled(scenario, later) | {"control": control} | ({"events": events} if events else {})


def _filled(saved: Saved, later: Saved) -> Saved:
    """The saved keys keep their order, so that a report is drawn again as it was."""
    return saved | {key: value for key, value in later.items() if key not in saved}


def _run(run: Saved) -> Saved:
    unfelt = [f"{key} did not reach this controller" for key in run.get("unfelt", ())]
    run = run | {"events": [_event(event) for event in run.get("events", ())]}
    run |= {"score": {"lost_frames": None} | run["score"]} if run.get("score") else {}
    return run | {"notices": [*run.get("notices", ()), *unfelt]} if unfelt else run


def _event(event: Saved) -> Saved:
    if _RETIRED in event:
        event = event | {"retired": {_RETIRED: event[_RETIRED]}}
    if "qos_status" in event:
        return event
    # Format 1 saved no status, so it is worked out from the time.
    return event | {
        status: "stopped" if not event["complete"] else "not recovered" if event[time] is None else "recovered"
        for status, time in (("qos_status", "qos_recovery_ms"), ("settling_status", "settling_ms"))
    }


def _cases(cases: list[Saved]) -> Saved:
    """The main job of release 0.4 saved one seed's outage in each standard case. It becomes a table for the report."""
    names = list(dict.fromkeys(name for case in cases for name in case["outage_user_ms"]))
    rows = [
        [
            case["case"],
            "; ".join(f"{key} = {json.dumps(value)}" for key, value in case["changes"].items()),
            *(USER_TIME.text(case["outage_user_ms"].get(name)) for name in names),
        ]
        for case in cases
    ]
    title = "Outage of the whole run (user·ms) in the standard cases of release 0.4"
    return {"title": title, "header": ["Case", "Changed keys", *names], "rows": rows, "text_columns": 2}
