"""Plain bits through the decoder, which give the means and variances."""

import numpy as np

from models.chips.decoder import Decoder, add_pulses
from models.common.arrays import Floats


def send_bits(decoder: Decoder, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The optical power on the taps for `count` zeros and as many ones.

    Zeros and ones meet the same interference, and every second one has its own phases turned by π. The means then
    differ by the signal alone, even where it is far weaker than the interference.
    """
    fields, power = decoder.alone(0, count // 2)
    for pulse_w, overlaps in decoder.interferers:
        # Each interferer hits its true share of the bits, or a strong one's luck would set the variance.
        bits = rng.choice(power.size, int(overlaps.chance * power.size + rng.random()), replace=False)
        place, tap = overlaps.spread(overlaps.draw_evenly(bits.size, rng))
        fields[bits[place], tap], gained = add_pulses(fields[bits[place], tap], pulse_w, rng)
        power[bits] += np.bincount(place, gained, bits.size)
    own_field, own_power = decoder.alone(1, 1)
    beat = 2 * np.einsum("btc,tc->b", fields, own_field[0])
    zeros = np.tile(power, 2)
    return zeros.clip(0), (zeros + own_power + np.concatenate([beat, -beat])).clip(0)
