"""The receiver of arXiv:1908.10391, in which interference is linear in power."""

import numpy as np

from models.arrays import Floats
from models.codes import Code
from models.components import Optics
from models.receivers.base import Light, Receiver


class LinearReceiver(Receiver):
    def snir(self, light: Light) -> Floats:
        """Eqs. (1) and (2)."""
        return light.code.spreading * light.own / (light.code.coupling * light.others + light.noise)

    def ber(self, snir: Floats) -> Floats:
        """½·erfc(√γ / 2), fitted to the paper's "20 dB, about 1e-12"."""
        from scipy.special import erfc

        return 0.5 * erfc(0.5 * np.sqrt(snir))

    def rate(self, snir: Floats, code: Code, optics: Optics) -> Floats:
        """Fitted to the paper's rates. It ignores the code's length."""
        return optics.rate(snir)
