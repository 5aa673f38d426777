"""Powers are in units of the user's own pulse, unless a test builds the real noise."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, nbinom, ncx2, norm, poisson

from benchmarks.convolution import convolved_ber
from models import CarrierHoppingCode, InputError, PhysicalReceiver, PrimeCode
from models.chips.decoder import Decoder
from models.chips.noise import Noise
from models.chips.overlaps import Overlaps
from models.chips.trial import error_of_mean, measure, send_bits
from models.codes.families import PRESETS, TableCode
from models.optics import Optics
from models.plant.front_end import FrontEnd
from tests.support import NOISE, star_gain

LOADED = PRESETS["loaded"]
SMALL = CarrierHoppingCode(weight=11, p1=11, p2=13)


def decoder(code, pulses, beat="random", user=0):
    length, weight, _ = code.figures()
    return Decoder.of(code, np.array(pulses) * weight / (2 * length), user, beat)


def trial(code, pulses, beat="random", ase=0.0, effort=0.05, seed=1):
    return measure(decoder(code, pulses, beat), Noise(2 * code.figures()[1], ase), np.random.default_rng(seed), effort)


def counted_snir_db(decoder, receiver):
    rng, noise = np.random.default_rng(2), Noise.of(receiver, Optics(), decoder.weight)
    zeros, ones = (noise.detect(power, rng) for power in send_bits(decoder, 200_000, rng))
    return 20 * np.log10(2 * (ones.mean() - zeros.mean()) / (zeros.std() + ones.std()))


@given(
    *[st.sets(st.tuples(st.integers(0, 1), st.integers(0, 5)), min_size=1, max_size=4)] * 2, st.sampled_from([0, 0.1])
)
def test_overlaps_are_those_of_two_bits_slid_past_the_decoder(own, other, leak):
    own, other, expected = sorted(own), sorted(other), []
    for shift, bits in product(range(6), product((0, 1), repeat=2)):
        sent = {(colour, chip + shift - 6 * age): bit or leak for age, bit in enumerate(bits) for colour, chip in other}
        expected += filter(None, [[(tap, sent[pulse]) for tap, pulse in enumerate(own) if sent.get(pulse)]])
    overlaps = Overlaps.between(np.array(own), np.array(other), 6, leak)
    place, tap, level = overlaps.spread(np.arange(overlaps.sizes.size))
    found = (sorted(zip(tap[place == each], level[place == each], strict=True)) for each in set(place))
    assert sorted(found) == sorted(expected)
    assert overlaps.chance == len(expected) / 24


@pytest.mark.parametrize("others", [[1.0] * 20, [0.2] * 8 + [1.0] * 8 + [10.0] * 3], ids=["equal", "unequal"])
@pytest.mark.parametrize(("beat", "xi"), [("random", 0.5), ("aligned", 1.0), ("none", 0.0)])
def test_means_and_variances_match_the_formulas(beat, xi, others):
    """The noises are set so that each is a good part of the variance."""
    receiver = PhysicalReceiver(beat, chip_rate_ghz=10, responsivity_a_per_w=0.01, thermal_noise_pa_per_rthz=0.2)
    x, w, mu, modes = 2e-6, 11, 1 / 26, 3
    n, s, thermal = NOISE / (2 * modes), 1.602e-19 * 10e9 / 0.01, (0.2e-12 / 0.01) ** 2 * 10e9 / 2
    s1, s2 = x * np.sum(others), x**2 * np.sum(np.square(others))
    m0 = mu * s1 + 2 * w * modes * n
    v0 = mu * (1 - mu) * s2 + xi * mu**2 / w * (s1**2 - s2) + 2 * n * mu * s1 + 2 * w * modes * n**2 + s * m0 + thermal
    v1 = v0 + 2 * xi * mu * x * s1 + 2 * w * x * n + s * w * x
    pulses, rng = x * np.array([1, *others]), np.random.default_rng(2)
    noise = Noise.of(receiver, Optics(), w)
    found = [noise.detect(power, rng) for power in send_bits(decoder(SMALL, pulses, beat), 200_000, rng)]
    assert np.mean(found, axis=1) / [m0, m0 + w * x] == pytest.approx(1, rel=0.02)
    assert np.var(found, axis=1) / [v0, v1] == pytest.approx(1, rel=0.02)
    snir = FrontEnd(receiver, SMALL, Optics()).snir(pulses * w / 286)[0]
    assert (2 * w * x / np.std(found, axis=1).sum()) ** 2 == pytest.approx(snir, rel=0.02)


@pytest.mark.parametrize("beat", ["random", "aligned", "none"])
def test_the_snir_with_10_db_of_extinction_matches_the_formula(beat):
    receiver, received = PhysicalReceiver(beat, extinction_db=10), np.geomspace(3e-7, 3e-6, 12)
    found = counted_snir_db(Decoder.of(SMALL, received, 4, beat, 10), receiver)
    assert found == pytest.approx(10 * np.log10(FrontEnd(receiver, SMALL, Optics()).snir(received)[4]), abs=0.1)


@pytest.mark.parametrize("extinction_db", [None, 10])
@pytest.mark.parametrize("user", [3, 4, 5])
def test_the_snir_with_mixed_lengths_matches_the_formula(user, extinction_db):
    receiver = PhysicalReceiver(extinction_db=extinction_db)
    received, factors = np.geomspace(3e-7, 3e-6, 12), np.resize([1, 2, 4], 12)
    found = counted_snir_db(Decoder.of(SMALL, received, user, "random", extinction_db, factors), receiver)
    wanted = FrontEnd(receiver, SMALL, Optics()).snir(received, factors)[user]
    assert found == pytest.approx(10 * np.log10(wanted), abs=0.1)


def test_a_lone_user_with_light_in_its_zeros_has_the_ber_of_two_chi_squares():
    """At 10 dB, pulses of mean 1/2 are 1/11 in a zero and 10/11 in a one."""
    thresholds = np.linspace(0, 500, 4000)
    exact = np.min(ncx2.sf(thresholds, 44, 2 / 0.05) + ncx2.cdf(thresholds, 44, 20 / 0.05)) / 2
    lone = Decoder.of(SMALL, np.array([11 / 286]), 0, "random", 10)
    assert measure(lone, Noise(22, 0.05), np.random.default_rng(1), 0.01).ber / exact == pytest.approx(1, rel=0.02)


def test_with_extinction_the_followed_tails_give_the_counted_ber():
    crowded = Decoder.of(SMALL, np.full(30, 11 / 286), 0, "random", 6)
    found = measure(crowded, Noise(22, 0.01), np.random.default_rng(1), 0.05)
    assert found.counted_errors / found.counted.size == pytest.approx(found.ber, rel=0.12)


def test_the_prime_code_varies_less_with_two_independent_bits():
    code = PrimeCode(p=31)
    squares = [
        Overlaps.between(code.codeword(a), code.codeword(b), 961) for a, b in product(range(31), repeat=2) if a != b
    ]
    assert np.mean([each.chance * (each.sizes**2).mean() for each in squares]) - 0.25 == pytest.approx(0.3806, abs=1e-4)


def test_the_loaded_network_at_its_optimum_has_the_reference_ber():
    received = np.full(128, 0.2437996 / (1 / star_gain(np.linspace(4, 100, 128), 128)).sum())
    noise = Noise.of(PhysicalReceiver(), Optics(), 23)
    found = measure(Decoder.of(LOADED, received, 0, "random"), noise, np.random.default_rng(1), effort=0.1)
    assert found.ber == pytest.approx(1.7e-8, rel=0.3)
    assert 10 * np.log10(found.snir) == pytest.approx(22, abs=0.05)


def test_strong_interferers_give_the_counted_ber():
    found = trial(SMALL, [1] * 9 + [10] * 3, ase=0.05, effort=0.1)
    assert found.ber == pytest.approx(5.5e-2, rel=0.03)
    assert found.counted_errors / found.counted.size == pytest.approx(5.5e-2, rel=0.05)
    assert norm.sf(found.snir**0.5 / 2) == pytest.approx(6.3e-2, rel=0.05)


@pytest.mark.parametrize("users", [14, 40])
def test_without_noise_or_beating_the_ber_is_salehi_and_bracketts(users):
    found = trial(SMALL, [1] * users, "none")
    exact = binom.sf(10, users - 1, 1 / 26) / 2
    assert abs(found.ber - exact) < 3 * found.ber_error < 0.08 * exact


@pytest.mark.parametrize("ase", [0.3, 0.1, 0.04])
def test_a_lone_user_in_ase_has_the_ber_of_two_chi_squares(ase):
    thresholds = np.linspace(0, 2 * 11 / ase + 44, 4000)
    exact = np.min(ncx2.sf(thresholds, 44, 0) + ncx2.cdf(thresholds, 44, 2 * 11 / ase)) / 2
    assert trial(SMALL, [1], ase=ase, effort=0.01).ber / exact == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("threshold", "above"), [(30.0, False), (105.0, True), (220.0, True)])
def test_the_tails_of_shot_and_thermal_noise_match_a_sum_over_electrons(threshold, above):
    """ASE alone frees a negative binomial number of electrons, and a signal adds a Poisson number of modes."""
    electrons, modes = np.arange(400), np.arange(800)
    chance = poisson.pmf(modes, 100 / 0.25) @ nbinom.pmf(electrons, 20 + modes[:, None], 1 / 1.25)
    exact = chance @ (norm.sf if above else norm.cdf)(threshold, electrons, 3)
    assert Noise(20, 0.25, 1, 3).tail(np.array([100.0]), threshold, above) / exact == pytest.approx(1, rel=0.01)


@pytest.mark.long
def test_the_error_estimate_covers_a_convolution_far_in_the_tail():
    found = trial(LOADED, [1] * 24, ase=0.012, effort=0.2)
    exact = convolved_ber(23, 1 / 62, 23, "random", 0.012, found.threshold)
    assert exact < 1e-11
    assert abs(found.ber - exact) < 4 * found.ber_error < 0.8 * exact


def test_two_errors_hold_the_mean_of_skewed_trials_95_times_in_100():
    """Far in the tail, a trial's BER is about log-normal, with a deviation of half its mean."""
    runs = np.random.default_rng(1).lognormal(-0.1, 0.2**0.5, (4000, 16))
    assert np.mean([abs(trials.mean() - 1) < 2 * error_of_mean(trials) for trials in runs]) == pytest.approx(
        0.95, abs=0.012
    )


def test_the_error_estimate_is_the_spread_between_seeds_and_agrees_with_counting():
    """Unequal powers, on a code whose interferers may light several taps."""
    found = [trial(PrimeCode(p=7), [1, 0.5, 1, 1, 1.5], ase=0.02, effort=0.005, seed=seed) for seed in range(8)]
    bers, errors = np.array([(each.ber, each.ber_error) for each in found]).T
    assert 0.5 < bers.std(ddof=1) / errors.mean() < 2
    assert np.mean([each.counted_errors / each.counted.size for each in found]) == pytest.approx(bers.mean(), rel=0.1)


def test_a_signal_far_below_the_interference_keeps_its_snir_and_has_a_ber_of_a_half():
    found = trial(SMALL, [1e-6] + [1] * 10, "none", ase=0.02)
    variance = 10 * 25 / 26**2 + 2 * 0.02 * 10 / 26 + 22 * 0.02**2
    assert found.snir / (11e-6**2 / variance) == pytest.approx(1, rel=0.03)
    assert found.ber == pytest.approx(0.5, abs=0.002)


def test_a_shifted_copy_sets_a_floor_under_the_ber():
    """Once in F shifts it lights every tap, and it then sends a 1 half of the time."""
    word = LOADED.codeword(30)
    code = TableCode(length=713, codewords=[word, (word + np.array([0, 1])) % 713])
    assert word[:, 1].max() < 712
    assert trial(code, [1, 1.5], "none", ase=0.001, effort=0.01).ber == pytest.approx(1 / (4 * 713), rel=0.02)


def test_a_ber_out_of_reach_is_not_given():
    quiet = trial(SMALL, [1], ase=0.001, effort=0.01)
    assert (quiet.ber, quiet.ber_error) == (None, None)
    assert "below 1e-30" in quiet.no_ber
    starved = trial(LOADED, [1] * 7, ase=0.012, effort=0.01)
    assert starved.ber is None
    assert "trials disagree" in starved.no_ber


def test_the_same_seed_gives_the_same_numbers():
    first, again, other = (trial(SMALL, [1, 3, 3], ase=0.1, effort=0.005, seed=seed) for seed in (1, 1, 2))
    assert (first.ber, first.snir) == (again.ber, again.snir) != (other.ber, other.snir)


def test_neither_round_off_in_the_powers_nor_the_order_of_ties_changes_the_numbers(monkeypatch):
    def backwards(values, kind=None):
        """Another processor's sort: ties come in another order, unless a stable one is asked for."""
        return np.lexsort([np.arange(values.size) * (1 if kind == "stable" else -1), values])

    first = trial(SMALL, [1] * 6, ase=0.05, effort=0.005)
    monkeypatch.setattr(np, "argsort", backwards)
    again = trial(SMALL, 1 + 1e-15 * np.arange(6), ase=0.05, effort=0.005)
    assert (first.ber, first.snir, first.threshold) == (again.ber, again.snir, again.threshold)


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(InputError, match="1,001 ONUs with light"):
        decoder(CarrierHoppingCode(weight=3, p1=31, p2=37), [1] * 1001)
    with pytest.raises(InputError, match="weight of 131"):
        decoder(PrimeCode(p=131), [1, 1])
    dense = TableCode(length=60, codewords=[[(0, chip) for chip in range(60) if chip != gap] for gap in range(5)])
    with pytest.raises(InputError, match="116 interfering pulses"):
        trial(dense, [1] * 5)
    with pytest.raises(InputError, match="photon counting"):
        measure(decoder(SMALL, [1]), Noise(22, 1e-4, 0.1), np.random.default_rng(1))
