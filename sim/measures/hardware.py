"""What a run asks of the lasers and of the OLT's amplifier."""

import numpy as np

from models.common.arrays import Floats
from models.common.units import from_db, to_dbm
from sim.measures.batch import LightBatch
from sim.measures.reference import Reference


class Peaks:
    """The highest powers of a run so far, in watts. They are exact, since every change of light counts."""

    def __init__(self) -> None:
        self._launched = self._received = 0.0

    def add_received(self, received: Floats) -> None:
        """`received` has a row for each ONU with light, and a column for each instant."""
        self._received = max(self._received, float(np.add.reduce(received).max()))

    def add_launched(self, batch: LightBatch, reference: Reference) -> None:
        """A codeword that is L times as long packs the same mean power into pulses that are L times as strong."""
        self._launched = max(self._launched, batch.highest(reference.channel.lit_factor))

    def hardware(self, last: Reference, power: Floats) -> dict[str, float | None]:
        """The contents of `result.hardware`. `last` and the launch powers `power` are those at the end of the run."""
        plant, optics = last.channel.plant, last.front_end.optics
        length, weight, _ = plant.code.figures()

        def at_the_amplifier(received: float) -> float | None:
            return float(to_dbm(received * from_db(optics.decoder_loss_db))) if received else None

        return {
            "path_loss_db": max((plant.nodes[name].loss_db for name in plant.names), default=None),
            # A bit is a one half of the time, and a one has w pulses among its F chips.
            "pulse_power_w": float(self._launched * 2 * length / weight),
            "amplifier_highest_dbm": at_the_amplifier(self._received),
            "amplifier_settled_dbm": at_the_amplifier(float(power[last.lit] @ last.gain)),
            "amplifier_full_dbm": at_the_amplifier(float(plant.p_max @ plant.gain)),
        }
