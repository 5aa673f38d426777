"""What hardware a run needs."""

from collections.abc import Iterator

from sim.measures.declaration import significant
from sim.measures.records import Runs
from sim.report.common.blocks import Table
from sim.report.common.words import run_label

_PON_CLASSES_DB = {"B+": (13, 28), "N1": (14, 29), "N2": (16, 31), "C+": (17, 32), "E1": (18, 33), "E2": (20, 35)}
"""The least and the most loss that each class of optics allows: B+ and C+ in ITU-T G.984.2, the others in G.987.2."""
_OUTPUTS = {
    "amplifier_highest_dbm": "Amplifier, highest (dBm)",
    "amplifier_settled_dbm": "Amplifier, at the end (dBm)",
    "amplifier_full_dbm": "Amplifier, all at p_max (dBm)",
}
_PULSES = (
    "The highest pulse is the peak on one wavelength, before the encoder. The amplifier's output is the ONUs' light, "
    "without its own noise. The model's amplifier never saturates, so check these against the one that you would use."
)


def hardware_tables(runs: Runs) -> Iterator[Table]:
    """The highest pulse and the amplifier's output under each controller, and the plant's losses."""
    rows = [
        [
            run_label(run),
            significant(1e3 * (run.hardware["pulse_power_w"] or 0)),
            *("-" if (dbm := run.hardware.get(key)) is None else f"{dbm:.1f}" for key in _OUTPUTS),
        ]
        for run in runs.values()
        if run.hardware
    ]
    header = ["Controller", "Highest pulse (mW)", *_OUTPUTS.values()]
    yield Table("What hardware this run needs", header, rows, notes=(_PULSES,))
    if losses := [node.loss_db for node in runs.setup.nodes.values() if node.kind == "onu"]:
        added = {"Fibres and splitters": 0, "With the coders": runs.setup.scenario["optics"]["coder_loss_db"]}
        ends = {name: (min(losses) + db, max(losses) + db) for name, db in added.items()}
        rows = [[name, f"{low:.1f}", f"{high:.1f}", _classes(low, high)] for name, (low, high) in ends.items()]
        ranges = ", ".join(f"{name} {low} to {high}" for name, (low, high) in _PON_CLASSES_DB.items())
        header = ["Loss of", "Least (dB)", "Greatest (dB)", "PON classes that fit"]
        yield Table("The ONUs' path losses", header, rows, notes=(f"The classes allow these losses in dB: {ranges}.",))


def _classes(least_db: float, most_db: float) -> str:
    """A class has a least loss too, since too much light overloads its receiver."""
    return (
        ", ".join(name for name, (low, high) in _PON_CLASSES_DB.items() if low <= least_db <= most_db <= high) or "none"
    )
