"""What the tables of a run do not show, in sentences."""

from collections.abc import Iterator

import numpy as np

from models.capacity.capacity import Capacity
from sim.measures.records import RunRecord, Runs
from sim.report.words import counted, listed, rounded

_SAME = 1e-6


def notes(runs: Runs) -> list[str]:
    return [*_stories(runs), *_readings(runs), *_twins(runs), *_physical(runs), _capacity(runs.setup.capacity)]


def method(runs: Runs) -> list[str]:
    """How the metrics were taken, and what the controllers are."""
    scenario, resolution_ms = runs.setup.scenario, next(iter(runs.values())).resolution_ms
    bands = scenario["metrics"]
    lines = [
        f"QoS recovery is the time until every served ONU stays within {bands['qos_band_db']:g} dB of its target or "
        f"above. Settling is the time until every power stays within {bands['settling_band_percent']:g} % "
        "of the optimum."
    ]
    if resolution_ms is not None:
        lines.append(
            "The controller's share is the part of the recovery that comes after the disturbance has ended. "
            "The metrics are judged at every change of light, and drifts and ramps on a fine grid too. "
            "Steady values are means over the second half of an event's window."
        )
    if any(run.controller.get("projection") == "saturated" for run in runs.values()):
        lines.append(
            "The default mH-NN reaches the optimum within its first outer iteration, so its trace is that of exact. "
            "mhnn-printed is the paper's own form. Much of mH-NN's speed comes from the channel's structure: "
            "its lead over HiGHS is about 10× when HiGHS is given the same structure."
        )
    return lines


def _stories(runs: Runs) -> list[str]:
    """Overload, blocking and cuts."""
    return _shared(runs, {name: " ".join(_story(run)) for name, run in runs.items()})


def _physical(runs: Runs) -> list[str]:
    found = {name: run.physical for name, run in runs.items() if run.physical and not run.error}
    figures = {
        name: f"worst SNIR {rounded(each['worst_snir_db'], '_db')} dB, Gaussian BER {each['worst_ber']:.1e}"
        for name, each in found.items()
    }
    told = "; ".join(_shared(runs, figures))
    return [f"The final powers on the physical receiver: {told}. Real bits fare worse in the tail."] * bool(told)


def _shared(runs: Runs, texts: dict[str, str]) -> list[str]:
    """Controllers with the same text share it."""
    groups: dict[str, list[str]] = {}
    for name, text in texts.items():
        if text:
            groups.setdefault(text, []).append(name)
    return [text if len(names) == len(runs) else f"{', '.join(names)}: {text}" for text, names in groups.items()]


def _story(run: RunRecord) -> Iterator[str]:
    totals, service, series = run.totals, run.service, run.trace.series
    if any(event.overloaded for event in run.events):
        sampled_ms = 1e3 * np.diff(series["time_s"]).dot(series["overloaded"][:-1])
        yield f"Overloaded for {rounded(totals.get('overloaded_ms', sampled_ms))} ms: the targets could not all be met."
    if degraded := np.count_nonzero(service["degraded_ms"]):
        yield f"Degraded: {counted(degraded, 'ONU')}, for up to {rounded(service['degraded_ms'].max())} ms."
        if backoff_db := max(event.backoff_db for event in run.events):
            yield f"The deepest back-off was {backoff_db:.2f} dB."
    if totals.get("own_targets"):
        yield "The controller chose its own targets, and is judged against those."
    if totals["refused"] or totals["dropped"]:
        yield (
            f"{totals['refused']} of {totals['requests']} requests were blocked "
            f"({100 * totals['blocking_rate']:.3g} %), and {totals['dropped']} admitted users were dropped."
        )
    if cut_off := np.count_nonzero(service["cut_off_ms"]):
        yield f"Cut off: {counted(cut_off, 'ONU')}, for up to {rounded(service['cut_off_ms'].max())} ms."


def _readings(runs: Runs) -> Iterator[str]:
    """Help with those entries of the tables that could be misread."""
    events = [event for run in runs.values() for event in run.events]
    if any(event.recovery_after_ms == 0 and event.excursions for event in events):
        yield "A share of 0: the network was back when the disturbance ended, which may have needed no control at all."
    if any(event.overlapped for event in events):
        yield "*: another event changed the network meanwhile, so this is not the controller's doing alone."
    if any("unsteady" in (event.qos_status, event.settling_status) for event in events):
        yield "unsteady: the network came back, but did not stay. Compare the steady values."
    if any(event.qos_status == "ongoing" for event in events):
        yield "ongoing: the churn or drift lasts to the window's end. Compare the steady values."
    resolution_ms = next(iter(runs.values())).resolution_ms
    if resolution_ms is None:
        yield f"Saved in format 1: the metrics were read from samples {runs.setup.scenario['sample_ms']:g} ms apart."
    elif resolution_ms:
        yield f"Resolution: with this many ONUs, changes of light are merged to steps of {resolution_ms:g} ms."


def _twins(runs: Runs) -> Iterator[str]:
    groups: list[list[RunRecord]] = []
    for run in (run for run in runs.values() if not run.error):
        twins = next((group for group in groups if _same_trace(group[0], run)), None)
        groups.append([run]) if twins is None else twins.append(run)
    for group in (group for group in groups if len(group) > 1):
        yield f"{listed([run.name for run in group])} have the same trace, to one part in a million."


def _same_trace(a: RunRecord, b: RunRecord) -> bool:
    def close(left: np.typing.ArrayLike, right: np.typing.ArrayLike) -> bool:
        return np.shape(left) == np.shape(right) and np.allclose(left, right, rtol=_SAME, atol=0)

    outages = ([event.outage_user_ms for event in run.events] for run in (a, b))
    powers = (run.trace.series["sum_power_w"] for run in (a, b))
    return close(*outages) and close(*powers) and close(a.trace.power_w, b.trace.power_w)


def _capacity(capacity: Capacity) -> str:
    limits = [f"{capacity.codewords} codewords"] if capacity.codewords else []
    if capacity.interference_limit is not None:
        limits.append(f"room for {capacity.interference_limit} such users at unlimited power")

    def figure(key: str) -> str:
        return "at least " * (key in capacity.lower_bounds) + str(getattr(capacity, key))

    served = f"the best subset of {figure('with_control')} of the {capacity.installed}"
    served = f"all {capacity.installed}" if capacity.with_control == capacity.installed else served
    spread = f", and an even spread of {figure('spread_without_control')}" * (
        capacity.spread_without_control is not None
    )
    return (
        f"Capacity: with power control, {served} installed ONUs can meet their targets together. "
        f"With every laser at p_max, the best subset of {figure('without_control')} can{spread}."
        + (f" The code has {' and '.join(limits)}." if limits else "")
    )
