"""Random bits sent through the decoder, to measure the means and variances of zeros and ones."""

import numpy as np

from models.chips.decoder import Decoder, add_pulses
from models.common.arrays import Floats


def send_bits(decoder: Decoder, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The optical power on the taps for `count` zeros and as many ones.

    Zeros and ones meet the same interference, and every second one has its own phases turned by π. The means then
    differ by the signal alone, even where it is far weaker than the interference.
    """
    fields, power = decoder.dark(count // 2), np.zeros(count // 2)
    for pulse_w, overlaps in decoder.interferers:
        # Each interferer hits its expected number of bits. A random number would make the variance much noisier.
        bits = rng.choice(power.size, int(overlaps.chance * power.size + rng.random()), replace=False)
        place, tap, level = overlaps.spread(overlaps.draw_evenly(bits.size, rng))
        fields[bits[place], tap], gained = add_pulses(fields[bits[place], tap], pulse_w * level, rng)
        power[bits] += np.bincount(place, gained, bits.size)
    # The user's own field lies along the first axis on every tap, so it beats with that component alone.
    in_phase = fields[:, :, :1].sum(axis=(1, 2), dtype=np.float64)
    power, in_phase = np.tile(power, 2), np.concatenate([in_phase, -in_phase])
    zeros, ones = ((power + decoder.weight * own + 2 * own**0.5 * in_phase).clip(0) for own in decoder.pulses_w)
    return zeros, ones
