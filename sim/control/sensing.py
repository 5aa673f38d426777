"""What the OLT makes of its measurements: noisy SNIR, and a channel estimated from it."""

import numpy as np

from models.common.arrays import Floats, frozen
from models.common.units import from_db
from models.plant.front_end import FrontEnd
from sim.control.imperfections import Imperfections
from sim.devices.olt import Reading


class Sensor:
    """Adds noise to the OLT's measurements and, with `control.channel = "estimated"`, estimates the path gains."""

    def __init__(self, imperfections: Imperfections, model: FrontEnd, size: int, rng: np.random.Generator) -> None:
        self._settings, self._model, self._rng = imperfections, model, rng
        self._estimate, self._session = np.ones(size), np.zeros(size, dtype=np.intp)

    def measure(self, reading: Reading) -> tuple[Floats, Floats]:
        """Each ONU's SNIR and path gain as the OLT believes them.

        Noise is drawn for every installed ONU in every epoch, so that all controllers meet the same draws.
        """
        channel, deviation = reading.channel, self._settings.snir_noise_db
        estimating = self._settings.channel == "estimated"
        if not deviation and not estimating:
            return reading.snir, channel.gain
        errors = from_db(deviation * self._rng.standard_normal(channel.gain.size + 1))
        snir = reading.snir * errors[1:]
        return snir, self._update(reading, snir, errors) if estimating else channel.gain

    def _update(self, reading: Reading, snir: Floats, errors: Floats) -> Floats:
        """Update the estimate of the path gains, as a running mean in dB. A newcomer's first estimate counts in full.

        Each ONU's received power comes from inverting the receiver's formula, with the measured SNIR and total power.
        `errors[0]` is the noise factor of the total power, and the rest are those of the ONUs.
        """
        channel = reading.channel
        lit, heard = channel.lit_index, channel.heard
        # A blocked ONU sends no data. Its loss is known from ranging, with the same noise.
        fresh = channel.gain * errors[1:]
        if reading.received.size:
            received = self._model.inferred(snir[lit], reading.received, errors[0], channel.lit_factor)
            fresh[lit] = received / reading.power[lit]
        weight = np.where(channel.session == self._session, self._settings.estimate_weight, 1.0) * heard
        self._estimate, self._session = (
            frozen(self._estimate * (fresh / self._estimate) ** weight),
            channel.session * heard,
        )
        return self._estimate
