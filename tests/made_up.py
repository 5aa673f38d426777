"""Saved sweeps whose runs have values that a test chose."""

import json
from itertools import product
from pathlib import Path
from tempfile import mkdtemp

import numpy as np

from scenarios import SweepResult
from scenarios.studies.running.store import Design, Point, Question, SweepStore
from sim.measures.metrics import METRICS

SCENARIO = {"name": "made-up", "seed": 1, "receiver": {"model": "linear"}, "control": {"model": "true"}}
FAILED, NEVER = "failed", "never"
EVENTS = [("start", "start", 0.0), ("events.0", "join", 40.0)]


def record(value, metric="qos_recovery_ms", events=2, **more):
    """A run with this value after every event but the start. `more` replaces other keys of those events."""
    if value is FAILED:
        return {"error": "it broke", "trace": None}
    start = dict.fromkeys(METRICS, 0.0) | {"complete": True, "overloaded": False, "recovery_after_ms": 1.0}
    start |= {"qos_status": "recovered", "settling_status": "recovered", "at_ms": 0.0, "type": "start"}
    start |= {"floor_outage_user_ms": None, "floor_recovery_ms": None}
    start["end_power_ratio"] = more.get("end_power_ratio", 1.0)
    event = start | {metric: None if value is NEVER else value}
    for status, time in (("qos_status", "qos_recovery_ms"), ("settling_status", "settling_ms")):
        event[status] = "not recovered" if (event | more)[time] is None else "recovered"
    event |= more
    return {"error": None, "trace": None, "final": {}, "totals": {}, "events": [start, *[event] * (events - 1)]}


def design_of(runs, vary=None, events=EVENTS, **question):
    """`runs` gives each controller a list of values for each point. Returns the design and the runs of each key."""
    vary = vary or {}
    runs = {name: lists if vary else [lists] for name, lists in runs.items()}
    points = [
        Point(list(values), events, {name: f"run{number}-{index}" for number, name in enumerate(runs)})
        for index, values in enumerate(product(*vary.values()))
    ]
    by_key = {point.runs[name]: runs[name][index] for index, point in enumerate(points) for name in runs}
    repeat = len(next(iter(by_key.values())))
    return Design(SCENARIO, list(vary), repeat, points, question=Question(**question)), by_key


def made_up(runs, vary=None, key="qos_recovery_ms", events=EVENTS, **question):
    """A value is a number, NEVER, FAILED or a whole record, and `key` is the metric that it is the value of."""
    folder = Path(mkdtemp(dir="."))
    design, by_key = design_of(runs, vary, events, **question)
    SweepStore(folder).begin(design)
    for name, values in by_key.items():
        (folder / "runs" / name).mkdir(parents=True)
        for repetition, value in enumerate(values):
            content = value if isinstance(value, dict) else record(value, key, len(events))
            text = json.dumps(content, default=np.generic.item)
            (folder / "runs" / name / f"{repetition}.json").write_text(text, encoding="utf-8")
    return SweepResult(folder)
