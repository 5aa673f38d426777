"""What was simulated, in words."""

from pathlib import PureWindowsPath
from typing import Any

from models.common.errors import shorten
from models.optics import Optics
from sim.control.imperfections import Imperfections
from sim.events.lasers import Perturbation
from sim.measures.records import Runs, Setup
from sim.report.common.words import counted, listed

_MOST_EVENTS = 30
_PHRASES = {
    "loss_db": "{:g} dB",
    "link": "on link {}",
    "splitter": "at splitter {}",
    "qos_class": "to class {}",
    "target_db": "to {:g} dB",
    "power_dbm": "at {:g} dBm",
    "rate_per_s": "{:g} calls/s",
    "holding_ms": "(mean {:g} ms)",
    "interval_ms": "one every {:g} ms",
    "start_power_dbm": "starting at {:g} dBm",
    "ramp_ms": "({:g} ms ramp)",
    "period_ms": "every {:g} ms",
    "duration_ms": "for {:g} ms",
}
_UNSAID = {"type", "at_ms", "count", "onus", "start_power", "mix", "per_idle_onu", "encoding", "decimal", "sheet"}


def event_captions(runs: Runs) -> list[str]:
    """A caption such as "join: 96 ONUs" for start-up, and then for each event in the order of time."""
    scenario = runs.setup.scenario
    active = scenario["network"].get("active", runs.setup.capacity.installed)
    start = {"type": "start", "count": active if isinstance(active, int) else len(active)}
    events = [start, *sorted(scenario["events"], key=lambda event: event["at_ms"])]
    return [_caption(event) for event in events]


def _caption(event: dict[str, Any]) -> str:
    who = ""
    if "count" in event or "onus" in event:
        few = "onus" in event and len(event["onus"]) <= 2
        who = (
            f"ONU {listed(event['onus'])}"
            if few and event["onus"]
            else counted(event.get("count", len(event.get("onus", ()))), "ONU")
        )
    elif event["type"] in ("join", "qos", "perturbation"):
        who = "all idle ONUs" if event["type"] == "join" else "all ONUs"
    if event["type"] == "perturbation" and event.keys() - {"type"} <= Perturbation.model_fields.keys():
        what = _pulses(Perturbation(**{key: event[key] for key in event if key != "type"}))
    else:
        keys = sorted(event.keys() - _UNSAID, key=lambda key: ([*_PHRASES, key].index(key), key))
        what = " ".join(_phrase(key, event[key]) for key in keys)
    return f"{event['type']}: {', '.join(filter(None, [who, what]))}".removesuffix(": ")


def _phrase(key: str, value: Any) -> str:
    if key == "file":
        return f"from {PureWindowsPath(str(value)).name}"  # This class knows both kinds of slash.
    if key == "link" and isinstance(value, list):
        value = "–".join(map(str, value))
    fits = key in _PHRASES and (isinstance(value, int | float) or "{}" in _PHRASES[key])
    return _PHRASES[key].format(value) if fits else f"{key}={value}"


def _pulses(event: Perturbation) -> str:
    peak = max(event.watts(event.first), event.watts(event.first + 1))
    return f"up to {peak:.2g} W for {(event.last + 1) * event.period_ms:g} ms" + ", persisting" * event.persist


def one_way_ms(setup: Setup, node: str) -> float:
    """The time that light takes between the OLT and a node."""
    optics = Optics(group_index=setup.scenario["optics"]["group_index"])
    return 1e3 * optics.delay(setup.nodes[node].distance_km)


def simulated(runs: Runs) -> list[str]:
    """The facts about the scenario, each after a heading such as "Network"."""
    scenario = runs.setup.scenario
    distances = [node.distance_km for node in runs.setup.nodes.values() if node.kind == "onu"]
    span = f", {min(distances):g} to {max(distances):g} km from the OLT" if distances else ""
    phase = scenario["epoch_offset_ms"]
    offset = ", at a random phase" if phase == "random" else f", from {phase:g} ms" * bool(phase)
    usual = dict(Imperfections())
    faults = {key: value for key, value in scenario["control"].items() if value != usual.get(key)}
    timeline = zip(event_captions(runs), [0, *sorted(event["at_ms"] for event in scenario["events"])], strict=True)
    facts = [
        ("Network", f"{counted(len(distances), 'ONU')}{span}{_targets(runs)}"),
        ("Code", _with_keys(scenario.get("code", {}), "family")),
        ("Receiver", _with_keys(scenario["receiver"], "model")),
        ("Controllers", "; ".join(_with_keys(run.controller | {"class": name}, "class") for name, run in runs.items())),
        ("Control", f"every {scenario['epoch_ms']:g} ms{offset}; {_with_keys(faults, '') or 'otherwise ideal'}"),
        ("Run", f"{scenario['duration_ms']:g} ms, seed {scenario['seed']}"),
        *((f"At {at_ms:g} ms", caption) for caption, at_ms in timeline),
    ]
    hidden = len(scenario["events"]) + 1 - _MOST_EVENTS
    shown = [*facts[:-hidden], ("Later", counted(hidden, "more event"))] if hidden > 0 else facts
    return [f"{heading}: {fact}" for heading, fact in shown]


def _targets(runs: Runs) -> str:
    trace = next(iter(runs.values())).trace
    return (
        f", with targets of {shorten((f'{db:g}' for db in sorted(set(trace.target_db[0].round(6)))), 5)} dB"
        if trace.target_db.size
        else ""
    )


def _with_keys(table: dict[str, Any], tag: str) -> str:
    keys = ", ".join(f"{key} = {value}" for key, value in table.items() if key != tag and not isinstance(value, list))
    return f"{table[tag]} ({keys})" if tag in table and keys else str(table.get(tag, keys))
