"""One ONU's SNIR and BER, measured at chip level."""

from dataclasses import dataclass, field
from math import hypot

import numpy as np

from models.chips.decision import Distribution, best_threshold
from models.chips.decoder import Decoder, add_pulses
from models.chips.noise import Noise
from models.chips.splitting import follow_tail
from models.common.arrays import Floats
from models.common.documenting import fields_in_help
from models.common.errors import InputError

LOWEST_BER = 1e-30
MOST_HITS = 100
_TRIALS = 16
_WIDENING = 1.2
"""The trials are few and skewed. Two standard errors hold the true BER in 92 % of runs; widened, in 95 %."""
_WORST_ERROR = 0.25
"""Past this relative error a few trials carry the estimate, and their spread no longer measures it."""
_SADDLEPOINT_ERROR = 0.01


@fields_in_help
@dataclass(frozen=True, eq=False)
class Measurement:
    """What the chip-level simulation measured for one ONU. In 95 % of runs the true value is within two errors."""

    means: tuple[float, float]
    """The decision variable's mean in zeros and in ones, in W."""
    variances: tuple[float, float]
    """Its variance in zeros and in ones, in W²."""
    snir: float
    """The SNIR that follows from those means and variances, as a ratio."""
    snir_error: float
    """The standard error of `snir`."""
    threshold: float
    """The decision threshold with the lowest BER, in W."""
    ber: float | None
    """The bit error rate at that threshold. None if the method cannot give it, and `no_ber` then says why."""
    ber_error: float | None
    """The standard error of `ber`, or None if there is no BER."""
    no_ber: str | None
    """The reason why there is no BER, or None if there is one."""
    counted: Floats = field(repr=False)
    """The decision variables of the random, unweighted bits, in W: a row of zeros and a row of ones."""
    distributions: tuple[Distribution, Distribution] = field(repr=False)
    """The decision variable's distributions in zeros and in ones, far into their tails."""

    @property
    def counted_errors(self) -> int:
        """How many of the bits in `counted` fall on the wrong side of the threshold."""
        return int((self.counted[0] > self.threshold).sum() + (self.counted[1] <= self.threshold).sum())


def measure(decoder: Decoder, noise: Noise, rng: np.random.Generator, effort: float = 1.0) -> Measurement:
    """Send plain bits for the moments, and weighted ones for the tails. `effort` scales the numbers of both."""
    _check(decoder, noise)
    bits, population = (round(effort * count) for count in _budget(decoder))
    light = np.array([send_bits(decoder, bits // (2 * _TRIALS), rng) for _ in range(_TRIALS)])
    counted = noise.detect(light.ravel(), rng).reshape(light.shape)
    # ASE's mean is known, and its drawn values would only blur the difference of the means.
    means, variances = light.mean(axis=2) + noise.background, counted.var(axis=2)
    mean, variance = means.mean(axis=0), counted.var(axis=(0, 2))

    rough = _tails(decoder, noise, 1, population, LOWEST_BER / 100, rng)[2].mean()
    distributions, threshold, bers = _tails(decoder, noise, _TRIALS, population, max(rough, LOWEST_BER) / 100, rng)
    ber, error = float(bers.mean()), hypot(error_of_mean(bers), _SADDLEPOINT_ERROR * bers.mean())
    no_ber = _doubt(ber, error)
    return Measurement(
        means=(float(mean[0]), float(mean[1])),
        variances=(float(variance[0]), float(variance[1])),
        snir=float(_snir(mean, variance)),
        snir_error=error_of_mean(_snir(means.T, variances.T)),
        threshold=threshold,
        ber=None if no_ber else ber,
        ber_error=None if no_ber else error,
        no_ber=no_ber,
        counted=np.concatenate(counted, axis=1),
        distributions=distributions,
    )


def _check(decoder: Decoder, noise: Noise) -> None:
    if decoder.mean_hits > MOST_HITS:
        raise InputError(
            f"on average {decoder.mean_hits:.0f} interfering pulses reach the decoder in a bit, which exceeds the "
            f"limit of {MOST_HITS}; check a scenario with fewer active ONUs, or with a longer code"
        )
    if noise.dark_deviation < 2 * noise.electron_w:
        raise InputError(
            "the noise is below two electrons in a chip, and this method cannot simulate photon counting; "
            "raise the thermal noise or the amplifier's gain"
        )


def _budget(decoder: Decoder) -> tuple[float, float]:
    """The number of plain bits in all, and of weighted bits in each trial, so that any network takes about as long.

    A network with few interferers needs the most bits: its errors come from rare pulses that meet in phase on one tap.
    """
    cost = (len(decoder.interferers) + 4) * (decoder.weight + 25)
    return 1.6e6 / max(decoder.mean_hits / 5, 1), max(1.2e7 / cost, 500)


def _tails(
    decoder: Decoder, noise: Noise, trials: int, population: int, depth: float, rng: np.random.Generator
) -> tuple[tuple[Distribution, Distribution], float, Floats]:
    """The distributions, the best threshold, and each trial's BER there."""
    zeros, ones = (
        Distribution.pooled([follow_tail(decoder, bit, population, depth, rng) for _ in range(trials)], noise)
        for bit in (0, 1)
    )
    threshold = best_threshold(zeros, ones)
    return (zeros, ones), threshold, (zeros.tail(threshold, above=True) + ones.tail(threshold, above=False)) / 2


def _snir(mean: Floats, variance: Floats) -> Floats:
    """(2Q)², where Q is the eye's opening over the sum of its standard deviations."""
    return (2 * (mean[1] - mean[0]) / np.sqrt(variance).sum(axis=0)) ** 2


def error_of_mean(values: Floats) -> float:
    """The standard error of the trials' mean, widened."""
    return _WIDENING * float(values.std(ddof=1) / values.size**0.5)


def _doubt(ber: float, error: float) -> str | None:
    """The reason why this estimate of the BER should not be reported, or None if it is sound."""
    if ber < LOWEST_BER:
        return f"its estimate is below {LOWEST_BER:g}, the lowest BER that this method can estimate"
    if error > _WORST_ERROR * ber:
        return f"independent trials disagree too much, with a standard error above {_WORST_ERROR:.0%} of the estimate"
    return None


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
