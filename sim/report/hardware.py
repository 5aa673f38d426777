"""What hardware a run needs, as a table and in sentences."""

from collections.abc import Iterator

from sim.measures.records import Runs
from sim.report.common.table import Table
from sim.report.common.words import listed, run_label, significant

_PON_CLASSES_DB = {"B+": 28, "N1": 29, "N2": 31, "C+": 32, "E1": 33, "E2": 35}
"""The most loss that each class of optics allows. B+ and C+ are from ITU-T G.984.2, and the others from G.987.2."""
_OUTPUTS = {
    "amplifier_highest_dbm": "Amplifier, highest (dBm)",
    "amplifier_settled_dbm": "Amplifier, settled (dBm)",
    "amplifier_full_dbm": "Amplifier, all at p_max (dBm)",
}


def hardware_table(runs: Runs) -> Table | None:
    """The highest pulse and the amplifier's output under each controller. None if no run has them."""
    rows = [
        [
            run_label(run),
            significant(1e3 * (run.hardware["pulse_power_w"] or 0)),
            *("-" if (dbm := run.hardware[key]) is None else f"{dbm:.1f}" for key in _OUTPUTS),
        ]
        for run in runs.values()
        if run.hardware
    ]
    header = ["Controller", "Highest pulse (mW)", *_OUTPUTS.values()]
    return Table("What hardware this run needs", header, rows) if rows else None


def hardware_notes(runs: Runs) -> Iterator[str]:
    """The greatest path loss beside the standard classes, and what the table's numbers mean."""
    hardware = next((run.hardware for run in runs.values() if run.hardware), None)
    if hardware is None or (loss_db := hardware["path_loss_db"]) is None:
        return
    total_db = loss_db + runs.setup.scenario["optics"]["coder_loss_db"]
    classes = listed([f"{name} {most_db}" for name, most_db in _PON_CLASSES_DB.items()])
    yield (
        f"The greatest path loss is {loss_db:.1f} dB in fibres and splitters, which is {_beside_the_classes(loss_db)}. "
        f"With optics.coder_loss_db it is {total_db:.1f} dB, which is {_beside_the_classes(total_db)}. "
        f"The standard PON classes allow these losses in dB: {classes}."
    )
    yield (
        "The highest pulse is the peak on one wavelength, before the encoder. Launch powers and p_max are mean powers. "
        "The amplifier's output is the ONUs' light, without its own noise, and settled means at the final optimum. "
        "The model's amplifier never saturates, so check these outputs against the one that you would use."
    )


def _beside_the_classes(loss_db: float) -> str:
    fitting = [name for name, most_db in _PON_CLASSES_DB.items() if loss_db <= most_db]
    return f"within class {fitting[0]}" if fitting else "beyond every standard class"
