"""What the tables of a run do not show, in sentences."""

from collections.abc import Iterator

import numpy as np

from models.capacity.capacity import Capacity
from sim.measures.declaration import MARGIN_DB, PLAIN
from sim.measures.records import RunRecord, Runs
from sim.report.common.words import counted, has_own_targets, listed, significant

_SAME = 1e-6
_FAR_SHORT_DB = 1.0
"""The linear and physical receivers always differ a little. A shortfall beyond this changes the answer."""


def notes(runs: Runs) -> list[str]:
    """All that there is to say about these runs, for the details."""
    return [
        *_shared(runs, {name: " ".join(_service(run)) for name, run in runs.items()}),
        *_readings(runs),
        *_time_steps(runs),
        *_twins(runs),
        *_physical(runs),
        " ".join(_capacity(runs.setup.capacity)),
    ]


def decisive_notes(runs: Runs) -> Iterator[str]:
    """Those notes on capacity, the physical receiver, solver speed and accuracy that change the answer."""
    scenario, capacity = runs.setup.scenario, runs.setup.capacity
    overloaded = any(event.overloaded for run in runs.values() for event in run.events)
    if overloaded and capacity.with_control < capacity.installed:
        yield " ".join(_with_control(capacity))
    if short := {name: db for name, run in runs.items() if (db := _physical_shortfall_db(run))}:
        yield (
            f"The final powers of {listed(list(short))} meet the targets on the linear receiver. On the physical one "
            f"they would fall up to {significant(max(short.values()))} dB short. "
            "Use --set receiver.model=physical to run on that receiver."
        )
    if speed := scenario["control"].get("processor_mflops"):
        yield f"The times include each controller's computing, from its counted FLOPs at {speed:g} MFLOP/s."
    printed = [name for name, run in runs.items() if _is_printed_hopfield(run)]
    if printed and scenario["receiver"]["model"] == "physical":
        yield (
            f"mH-NN as printed in the paper ({listed(printed)}) does not converge on the physical receiver, so "
            "round-off decides the result. Another processor gives other numbers. Take these as one random sample."
        )
    yield from _time_steps(runs)


def method(runs: Runs) -> Iterator[str]:
    """Sentences on how the metrics were taken, and on what mH-NN's step does."""
    if next(iter(runs.values())).resolution_ms is not None:
        yield (
            "The controller's share is the part of the recovery time that comes after the disturbance has ended. "
            "Steady values are means over the second half of the time until the next event. "
            "The metrics are taken at every change of light. Drifts and ramps are also read on a fine grid."
        )
    if any(run.controller.get("class") == "ModifiedHopfield" and "dt" not in run.controller for run in runs.values()):
        yield (
            "With its default step, mH-NN reaches the optimum in its first outer iteration, as the controller exact "
            "does. With a smaller dt it takes several, and each of them meets the targets."
        )


def _is_printed_hopfield(run: RunRecord) -> bool:
    return run.controller.get("class") == "PrintedHopfield"


def _physical_shortfall_db(run: RunRecord) -> float | None:
    """How far powers that work on the linear receiver would miss the targets on the physical one, if by much."""
    if not run.physical or run.error or run.final["worst_margin_db"] is None:
        return None
    band_db, shortfall_db = run.setup.scenario["metrics"]["qos_band_db"], -run.physical["worst_margin_db"]
    works = run.final["worst_margin_db"] >= -band_db
    return shortfall_db if works and shortfall_db > max(band_db, _FAR_SHORT_DB) else None


def _physical(runs: Runs) -> Iterator[str]:
    found = {name: run.physical for name, run in runs.items() if run.physical and not run.error}
    figures = {
        name: f"worst SNIR {MARGIN_DB.text(each['worst_snir_db'])} dB, worst BER {each['worst_ber']:.1e}"
        for name, each in found.items()
    }
    if figures:
        yield (
            f"The final powers would give this on the physical receiver: {'; '.join(_shared(runs, figures))}. "
            "That BER assumes Gaussian noise. Where it is low, real bits have more errors."
        )


def _shared(runs: Runs, texts: dict[str, str]) -> list[str]:
    """Each controller's text, after its name. Controllers that have the same text are named together."""
    groups: dict[str, list[str]] = {}
    for name, text in texts.items():
        if text:
            groups.setdefault(text, []).append(name)
    return [text if len(names) == len(runs) else f"{', '.join(names)}: {text}" for text, names in groups.items()]


def _service(run: RunRecord) -> Iterator[str]:
    """Sentences on the overload, the blocked ONUs and the cuts of one run."""
    totals, service, series = run.totals, run.service, run.trace.series
    if any(event.overloaded for event in run.events):
        sampled_ms = 1e3 * np.diff(series["time_s"]).dot(series["overloaded"][:-1])
        overloaded_ms = PLAIN.text(totals.get("overloaded_ms", sampled_ms))
        yield f"Overloaded for {overloaded_ms} ms: the targets could not all be met."
    if degraded := np.count_nonzero(service["degraded_ms"]):
        longest_ms = PLAIN.text(service["degraded_ms"].max())
        yield f"{counted(degraded, 'ONU')} had a lowered target, for up to {longest_ms} ms."
        if backoff_db := max(event.backoff_db for event in run.events):
            yield f"The targets were backed off by up to {backoff_db:.2f} dB."
    if has_own_targets(run):
        yield "The controller chose its own targets. All its metrics but the score are judged against those."
    if totals["refused"] or totals["dropped"]:
        yield (
            f"{totals['refused']} of {totals['requests']} requests were blocked "
            f"({100 * totals['blocking_rate']:.3g} %), and {totals['dropped']} admitted ONUs were dropped."
        )
    if cut_off := np.count_nonzero(service["cut_off_ms"]):
        yield f"Cut off: {counted(cut_off, 'ONU')}, for up to {PLAIN.text(service['cut_off_ms'].max())} ms."


def _readings(runs: Runs) -> Iterator[str]:
    """Sentences that explain those entries of the tables that could be misread."""
    events = [event for run in runs.values() for event in run.events]
    if any(event.recovery_after_ms == 0 and event.excursions for event in events):
        yield "A controller's share of 0 means that the network was back by the time that the disturbance ended."
    if any(event.overlapped for event in events):
        yield "A * means that another event changed the network meanwhile, so the time is not the controller's alone."
    if any("unsteady" in (event.qos_status, event.settling_status) for event in events):
        yield "Unsteady means that the network came back, but not for long enough. Compare the steady values."
    if any(event.qos_status == "ongoing" for event in events):
        yield "Ongoing means that a churn or drift lasted until the next event or the end. Compare the steady values."


def _time_steps(runs: Runs) -> Iterator[str]:
    if resolution_ms := next(iter(runs.values())).resolution_ms:
        yield f"With this many ONUs, time moves in steps of {resolution_ms:g} ms, so smaller differences do not show."


def _twins(runs: Runs) -> Iterator[str]:
    groups: list[list[RunRecord]] = []
    for run in (run for run in runs.values() if not run.error):
        if twins := next((group for group in groups if _same_trace(group[0], run)), None):
            twins.append(run)
        else:
            groups.append([run])
    for group in (group for group in groups if len(group) > 1):
        yield f"{listed([run.name for run in group])} have the same trace, to one part in a million."


def _same_trace(a: RunRecord, b: RunRecord) -> bool:
    def close(left: np.typing.ArrayLike, right: np.typing.ArrayLike) -> bool:
        return np.shape(left) == np.shape(right) and np.allclose(left, right, rtol=_SAME, atol=0)

    outages = ([event.outage_user_ms for event in run.events] for run in (a, b))
    powers = (run.trace.series["sum_power_w"] for run in (a, b))
    return close(*outages) and close(*powers) and close(a.trace.power_w, b.trace.power_w)


def _capacity(capacity: Capacity) -> Iterator[str]:
    yield from _with_control(capacity)
    if capacity.without_control == capacity.installed:
        yield "Without control, with every laser at full power, they would all meet their targets too."
    elif capacity.spread_without_control is None:
        yield (
            f"Without control, with every laser at full power, {_count(capacity, 'without_control')} well-chosen ONUs "
            "would meet their targets."
        )
    else:
        yield (
            f"Without control, with every laser at full power, {_count(capacity, 'spread_without_control')} evenly "
            f"spaced ONUs would meet their targets, or {_count(capacity, 'without_control')} well-chosen ones."
        )
    if capacity.codewords:
        yield f"The code has {capacity.codewords} codewords."
    if capacity.interference_limit is not None:
        yield f"Even with unlimited power, interference allows at most {capacity.interference_limit} such ONUs."


def _with_control(capacity: Capacity) -> Iterator[str]:
    some = f"{_count(capacity, 'with_control')} of the"
    how_many = "all" if capacity.with_control == capacity.installed else some
    yield f"With power control, {how_many} {capacity.installed} installed ONUs can meet their targets together."
    if (headroom_db := capacity.headroom_db) is not None and headroom_db >= 0:
        yield f"All their targets could rise by {significant(headroom_db)} dB."
    elif headroom_db is not None:
        yield f"To serve them all, every target would have to fall by {significant(-headroom_db)} dB."


def _count(capacity: Capacity, key: str) -> str:
    return f"at least {getattr(capacity, key)}" if key in capacity.lower_bounds else str(getattr(capacity, key))
