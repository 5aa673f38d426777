"""The receiver of arXiv:1908.10391, in which interference is linear in power."""

import numpy as np

from models.codes.families import Code
from models.common.arrays import Floats
from models.optics import Optics
from models.receivers.base import Derivatives, Light, Receiver
from models.receivers.numerics import sums_of_others
from models.receivers.response import Response

_HARMLESS = 1e5  # Interference up to this many times the noise buries the round-off of total minus own.


def carrier_to_interference(own: Floats, interference: Floats, noise: Floats | float) -> Floats:
    """Γ of eq. (1)."""
    return own / (interference + noise)


class LinearReceiver(Receiver):
    """The paper's model: another user's power acts as noise, scaled by the code's coupling χ."""

    def snir(self, light: Light) -> Floats:
        """Eqs. (1) and (2)."""
        code = light.code
        return code.spreading * carrier_to_interference(light.own, code.coupling * light.others, light.noise)

    def derivatives(self, light: Light) -> Derivatives:
        by_own = light.code.spreading / (light.code.coupling * light.others + light.noise)
        by_others = -(by_own**2) * light.own * light.code.coupling / light.code.spreading
        return by_own, by_others, np.zeros_like(by_own)

    def ber(self, snir: Floats) -> Floats:
        """½·erfc(√γ / 2), fitted to the paper's "20 dB, about 1e-12"."""
        from scipy.special import erfc

        return 0.5 * erfc(0.5 * np.sqrt(snir))

    def rate(self, snir: Floats, code: Code, optics: Optics) -> Floats:
        """Fitted to the paper's rates. It ignores the code's length."""
        return optics.rate(snir)


class LinearResponse(Response):
    """Eq. (1) in terms of the level χ·Σr + N, which is the same for all users."""

    def __init__(self, receiver: Receiver, code: Code, optics: Optics) -> None:
        super().__init__(receiver, code, optics)
        self.coupling = code.coupling

    def level(self, present: Floats) -> float:
        """The interference and noise that a newcomer would meet."""
        return self.coupling * float(present.sum()) + self.noise

    def share(self, snir: Floats) -> Floats:
        """The fraction of the level that a user's own power must be."""
        cir = snir / self.spreading
        return cir / (1 + self.coupling * cir)

    def among(self, received: Floats) -> Floats:
        total = np.add.reduce(received)
        harmless = self.coupling * (total.max(initial=0.0) if received.ndim > 1 else total) <= _HARMLESS * self.noise
        work = total - received if harmless else sums_of_others(received)[0]
        work *= self.coupling / self.spreading
        work += self.noise / self.spreading
        return np.divide(received, work, out=work)

    def ranged(self, target: Floats, present: Floats) -> Floats:
        return target / self.spreading * self.level(present)

    def inferred(self, snir: Floats, present: Floats) -> Floats:
        return self.share(snir) * self.level(present)
