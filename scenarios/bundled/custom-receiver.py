"""A receiver with its own SNIR formula. Copy it and put your paper's formula in.

Run the copy with `ocdma-sim run custom-receiver.py`, or use its class in any scenario with
`--set receiver.model=custom-receiver.py:PhaseNoise`.
"""

import numpy as np
from numpy.typing import NDArray

from models import Light, Receiver
from scenarios import Scenario
from sim import Join


class PhaseNoise(Receiver):
    """The paper's interference, and intensity noise that grows with the interferers' total and their unevenness."""

    # The other keys under [receiver] arrive here.
    def __init__(self, intensity_noise: float = 0.02) -> None:
        self.intensity_noise = intensity_noise

    # `light.own` is a user's mean received power in watts, `light.others` the sum of the other users' powers, and
    # `light.others_squared` the sum of their squares. They are arrays of any shape, so use NumPy and no `if`.
    # The SNIR must rise with `own`, fall with the others, and not fall when all grow together. That is checked.
    def snir(self, light: Light) -> NDArray[np.float64]:
        interference = light.code.coupling * light.others + self.intensity_noise * np.sqrt(light.others_squared)
        return light.code.spreading * light.own / (interference + light.noise)

    # Nothing else is needed: every solver works from `snir`. You may also give `ber`, `rate` and `derivatives`.


scenario = Scenario(
    description="A script with its own SNIR formula, to copy.",
    duration_ms=120,
    network={"onus": 64, "active": 16},
    receiver={"model": PhaseNoise, "intensity_noise": 0.03},
    events=[Join(at_ms=50)],
)
