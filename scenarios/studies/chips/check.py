"""A check of one instant of a saved run against bits sent through the real codewords."""

from dataclasses import dataclass, field, fields
from math import log
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from models.chips.decoder import Decoder
from models.chips.noise import Noise
from models.chips.trial import Measurement, measure
from models.common.documenting import fields_in_help
from models.common.errors import InputError
from models.common.notices import notify
from models.common.streams import stream
from models.common.units import from_db, to_db
from models.plant.front_end import FrontEnd
from models.receivers.physical import PhysicalReceiver
from scenarios.studies.chips.snapshot import Snapshot
from sim import load_results
from sim.measures.declaration import MARGIN_DB
from sim.report.common.blocks import Table
from sim.report.common.words import counted
from sim.results.store import CHIPS, run_folder

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@fields_in_help
@dataclass(frozen=True, eq=False)
class ChipCheck:
    """One ONU's SNIR and BER from a chip-level simulation, beside the values that the formulas give.

    The errors come from random sampling. In 95 % of checks the true value is within twice the error.
    """

    controller: str
    """The name of the controller whose run was checked."""
    at_ms: float
    """The instant that was checked, in ms."""
    onu: str
    """The name of the ONU that was checked."""
    codeword: int
    """The index of the ONU's codeword. The ONUs with light take the codewords in the plant's order, from 0."""
    length_factor: int
    """The length of the ONU's codeword, divided by the code's length."""
    interferers: int
    """The number of other ONUs whose light reached the OLT."""
    receiver: str
    """The run's receiver: "linear" or "physical"."""
    detection: dict[str, str | float | None]
    """The parameters of the physical receiver that detected the bits. A linear run gets its defaults."""
    snir_db: float
    """The SNIR that the simulation measured, in dB."""
    snir_error_db: float
    """The standard error of `snir_db`, in dB."""
    ber: float | None
    """The simulation's BER at the best threshold. None if the method cannot give it, and `notes` then says why."""
    ber_error: float | None
    """The standard error of `ber`, or None if there is no BER."""
    model_snir_db: float
    """The SNIR that the run recorded, in dB."""
    model_ber: float
    """The BER that the run's receiver gives at that SNIR."""
    gaussian_snir_db: float
    """The SNIR by the physical receiver's formula, in dB. For a run on that receiver it is `model_snir_db`."""
    gaussian_ber: float
    """The BER by that formula, which takes the noise to be Gaussian."""
    notes: tuple[str, ...]
    """Sentences on what the check assumed, and on how to read it."""
    measurement: Measurement = field(repr=False)
    """The simulation's details: the means, variances, threshold and distributions."""

    def to_dict(self) -> dict[str, Any]:
        """The results as values that `json.dumps` accepts. `means_w` and `variances_w2` are for zeros and for ones."""
        found = self.measurement
        return {each.name: getattr(self, each.name) for each in fields(self) if each.repr} | {
            "notes": list(self.notes),
            "threshold_w": found.threshold,
            "means_w": list(found.means),
            "variances_w2": list(found.variances),
            "counted_bits": found.counted.size,
            "counted_errors": found.counted_errors,
        }

    @property
    def title(self) -> str:
        """A heading that names the ONU, the instant and the controller."""
        return f"ONU {self.onu} at {self.at_ms:.12g} ms under {self.controller}"

    def table(self) -> Table:
        """The SNIR and BER of the run, of the physical receiver's formula and of the simulation, as a table."""
        formulas = [(f"The run, {self.receiver} receiver", self.model_snir_db, self.model_ber)]
        if self.receiver != "physical":
            formulas.append(("Physical receiver's formula", self.gaussian_snir_db, self.gaussian_ber))
        rows = [[source, MARGIN_DB.text(snir_db), _probability(ber)] for source, snir_db, ber in formulas]
        ber = "out of reach" if self.ber is None else f"{self.ber:.2e} ± {self.ber_error:.1e}"
        rows.append(["Chips", f"{MARGIN_DB.text(self.snir_db)} ± {max(self.snir_error_db, 0.01):.2f}", ber])
        return Table(
            f"{self.title}, with {counted(self.interferers, 'interferer')}", ["From", "SNIR (dB)", "BER"], rows
        )

    def plot(self) -> "Figure":
        """A figure of the decision variable's distributions in zeros and in ones, with the threshold."""
        from sim.report.plots.chips import distributions

        return distributions(self.measurement, self.title)


def check_instant(
    folder: str | Path, controller: str | None = None, at_ms: float | None = None, onu: str | None = None
) -> ChipCheck:
    """Send bits through the real codewords at one instant of a saved run, and measure one ONU's SNIR and BER.

    Args:
        folder: The folder of the saved run.
        controller: The controller whose run is checked. None takes the first.
        at_ms: The instant in ms. The last kept sample at or before it is used. None takes the last of the run.
        onu: The ONU's name. None takes the served ONU with the lowest SNIR.

    Raises:
        InputError: If the run has no such controller, instant or served ONU. Also if it used a custom receiver or a
            code without codewords, or is too large for the method.
    """
    return check(Snapshot.of(load_results(folder), controller, at_ms, onu), at_ms)


def save_figure(found: ChipCheck, folder: Path, formats: tuple[str, ...]) -> Path | None:
    """Draw the check in the run's folder. Where that cannot be written to, give a notice and return None."""
    from sim.report.common.style import render, suffixes

    output, names = run_folder(folder), [f"{CHIPS}.{suffix}" for suffix in suffixes(formats)]
    try:
        with output.claim(names):
            output.write(render({CHIPS: found.plot}, formats))
    except (InputError, OSError) as error:
        notify([f"the figure was not saved: {error}"])
        return None
    return folder / names[0]


def check(snapshot: Snapshot, asked_ms: float | None = None) -> ChipCheck:
    code, optics, own = snapshot.code, snapshot.optics, snapshot.receiver
    physical = own if isinstance(own, PhysicalReceiver) else PhysicalReceiver()
    decoder = Decoder.of(
        code, snapshot.received, snapshot.user, physical.beat, physical.extinction_db, snapshot.length_factor
    )
    rng = stream(snapshot.run.setup.scenario["seed"], "chips")
    found = measure(decoder, Noise.of(physical, optics, decoder.weight), rng)
    gaussian = FrontEnd(physical, code, optics).snir(snapshot.received, snapshot.length_factor)[[snapshot.user]]
    return ChipCheck(
        controller=snapshot.run.name,
        at_ms=snapshot.at_ms,
        onu=snapshot.onu,
        codeword=snapshot.user,
        length_factor=int(snapshot.length_factor[snapshot.user]),
        interferers=snapshot.received.size - 1,
        receiver="physical" if own is physical else "linear",
        detection={
            "beat": physical.beat,
            "chip_rate_ghz": physical.chip_rate(optics) / 1e9,
            "responsivity_a_per_w": physical.responsivity_a_per_w,
            "thermal_noise_pa_per_rthz": physical.thermal_noise_pa_per_rthz,
            "extinction_db": physical.extinction_db,
        },
        snir_db=float(to_db(found.snir)),
        snir_error_db=10 / log(10) * found.snir_error / found.snir,
        ber=found.ber,
        ber_error=found.ber_error,
        model_snir_db=snapshot.snir_db,
        model_ber=float(own.ber(from_db(np.array([snapshot.snir_db])))[0]),
        gaussian_snir_db=float(to_db(gaussian[0])),
        gaussian_ber=float(physical.ber(gaussian)[0]),
        notes=(*_setting_notes(snapshot, asked_ms, physical), *_result_notes(found, float(gaussian[0]))),
        measurement=found,
    )


def _probability(ber: float) -> str:
    return f"{ber:.2e}" if ber >= 1e-300 else "below 1e-300"


def _setting_notes(snapshot: Snapshot, asked_ms: float | None, physical: PhysicalReceiver) -> list[str]:
    notes = [f"The run stopped early: {snapshot.run.error}"] if snapshot.run.error else []
    if asked_ms is not None and abs(asked_ms - snapshot.at_ms) > 1e-9:
        notes.append(f"The last kept sample at or before {asked_ms:.12g} ms is at {snapshot.at_ms:.12g} ms.")
    if physical is not snapshot.receiver:
        notes.append(
            "The linear receiver has no model of detection, so the bits were detected by the physical receiver with "
            "its defaults: "
            f"{physical.beat} polarisations, {physical.chip_rate(snapshot.optics) / 1e9:g} Gchip/s, "
            f"{physical.responsivity_a_per_w:g} A/W, {physical.thermal_noise_pa_per_rthz:g} pA/√Hz and dark zeros."
        )
    rule = "A run assigns no codewords, so the check gave them to the ONUs with light in the plant's order, from 0"
    notes.append(f"{rule}. This ONU has codeword {snapshot.user}.")
    if snapshot.length_factor.max() > 1:
        own = snapshot.length_factor[snapshot.user]
        notes.append(f"Each codeword was stretched by its ONU's length factor. This ONU's factor is {own}.")
    return notes


def _result_notes(found: Measurement, gaussian_snir: float) -> list[str]:
    notes = [f"No BER is given: {found.no_ber}."] if found.no_ber else []
    if abs(found.snir - gaussian_snir) > 0.02 * gaussian_snir + 4 * found.snir_error:
        notes.append(
            "The chips' SNIR differs from the physical receiver's formula. The formula gives every pair of codewords "
            "the code's average cross-correlation. It also ignores that two bits of an interferer can overlap one bit "
            "of this ONU."
        )
    return [
        *notes,
        "The BER of the chips uses the best decision threshold. The BER of a formula assumes Gaussian noise.",
        "± is the error from random sampling. The true value is within twice that in about 95 % of checks.",
    ]
