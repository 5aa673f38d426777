from math import fsum

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from models import GivenCode, InputError, Light, LinearReceiver, PhysicalReceiver, Receiver
from models.codes.families import PRESETS
from models.optics import Optics
from models.plant.front_end import FrontEnd
from scenarios import Scenario
from tests.receivers import VARIED, Deaf, Paper, Soft
from tests.support import CHI, LENGTH, NOISE

CODE = PRESETS["loaded"]
EVERY = [LinearReceiver(), *VARIED]
powers = st.lists(st.floats(-9, -3), min_size=1, max_size=8).map(lambda exponents: 10 ** np.array(exponents))


def installed(receiver, code=CODE, **optics):
    return FrontEnd(receiver, code, Optics(**optics))


def by_the_page(received, user, xi, chip_rate, leak=0.0):
    """The formulas of docs/background/receivers.md, with exact sums."""
    w, mu, modes = 23, 23 / 1426, 30e9 / chip_rate
    x, rest = 2 * LENGTH / w * received[user], 2 * LENGTH / w * np.delete(received, user)
    s1, s2, n, s = fsum(rest), fsum(rest**2), NOISE / 2 / modes, 1.602176634e-19 * chip_rate / 0.8
    v0 = (
        (mu * (1 + leak**2) / (1 + leak) ** 2 - mu**2) * s2
        + xi * mu**2 / w * (s1**2 - s2)
        + 2 * n * mu * s1
        + 2 * w * modes * n**2
    )
    v0 += s * (mu * s1 + 2 * w * modes * n) + (15e-12 / 0.8) ** 2 * chip_rate / 2
    zero, one = (v0 + y * (2 * xi * mu * s1 + 2 * w * n + s * w) for y in (leak * x / (1 + leak), x / (1 + leak)))
    return (2 * w * x * (1 - leak) / (1 + leak) / (zero**0.5 + one**0.5)) ** 2


@given(
    powers,
    st.sampled_from([("random", 0.5), ("aligned", 1), ("none", 0)]),
    st.sampled_from([30, 10]),
    st.sampled_from([(None, 0), (10, 0.1)]),
)
def test_the_physical_snir_is_the_documented_one(received, beat, ghz, extinction):
    front_end = installed(PhysicalReceiver(beat[0], ghz, extinction_db=extinction[0]))
    wanted = [by_the_page(received, user, beat[1], ghz * 1e9, extinction[1]) for user in range(received.size)]
    np.testing.assert_allclose(front_end.snir(received), wanted, rtol=1e-9)


def test_a_laser_far_above_the_rest_does_not_swamp_them():
    block = np.array([[1e3, 1e-6], [3e-6, 2e-6], [1e-6, 5e-6]])
    wanted = [[by_the_page(column, user, 0.5, 30e9) for column in block.T] for user in range(3)]
    np.testing.assert_allclose(installed(PhysicalReceiver()).snir(block), wanted, rtol=1e-12)
    linear = installed(LinearReceiver()).snir(block)[0, 0]
    assert linear == pytest.approx(LENGTH * 1e3 / (CHI * 4e-6 + NOISE), rel=1e-12)


@pytest.mark.parametrize("receiver", [PhysicalReceiver(), Paper()])
def test_the_default_ber_and_rate_are_those_of_hard_decisions(receiver):
    front_end, snir = installed(receiver), np.array([0.0, (2 * norm.isf(0.11)) ** 2, 1e6])
    assert front_end.ber(snir) == pytest.approx([0.5, 0.11, 0])
    assert front_end.rate(snir) / (30e9 / LENGTH) == pytest.approx([0, 0.5, 1], abs=1e-4)
    assert installed(PhysicalReceiver(chip_rate_ghz=10)).rate(snir)[2] == pytest.approx(10e9 / LENGTH)


@pytest.mark.parametrize("receiver", EVERY)
def test_valid_receivers_pass_the_check_and_take_an_empty_network(receiver):
    front_end, none = installed(receiver), np.empty(0)
    front_end.check()
    assert front_end.snir(none).shape == front_end.inferred(none, none, 1.0).shape == front_end.ranged(none, none).shape
    assert front_end.snir(np.empty((0, 3))).shape == (0, 3)
    assert front_end.problem(none, none, none, none, np.ones(1)).floor.size == 0


@given(st.sampled_from(EVERY), powers, st.floats(1, 290))
def test_a_ranged_newcomer_meets_its_target(receiver, present, target):
    front_end = installed(receiver)
    power = front_end.ranged(np.array([target]), present)
    assert front_end.snir(np.append(present, power))[-1] == pytest.approx(target, rel=1e-9)


def test_no_power_passes_saturation_and_the_least_one_reaches_it():
    assert installed(Soft()).ranged(np.array([401.0]), np.full(3, 1e-6)) == np.inf
    knee = installed(Paper(300)).ranged(np.array([300.0]), np.empty(0))
    assert knee == pytest.approx(300 * NOISE / LENGTH, rel=1e-9)


@given(st.sampled_from(EVERY), st.sampled_from(EVERY), powers, st.floats(0.01, 100))
def test_inferred_powers_are_exact_without_noise_and_usable_with_it(receiver, other, present, noise):
    front_end = installed(receiver)
    snir = front_end.snir(present)
    telling = snir != getattr(receiver, "cap", None)
    np.testing.assert_allclose(front_end.inferred(snir, present, 1.0)[telling], present[telling], rtol=1e-8)
    noisy = front_end.inferred(installed(other).snir(present) * noise, present, 1.1)
    assert (np.isfinite(noisy) & (noisy > 0)).all()


def test_inferred_powers_follow_the_measured_snir():
    present, snir = np.full(20, 1e-5), np.linspace(50, 200, 20)
    cir = snir / LENGTH
    wanted = cir / (1 + CHI * cir) * (CHI * present.sum() + NOISE) * 1.2
    for receiver in (LinearReceiver(), Paper()):
        np.testing.assert_allclose(installed(receiver).inferred(snir, present, 1.2), wanted, rtol=1e-9)


@pytest.mark.parametrize("parent", [LinearReceiver, PhysicalReceiver])
def test_a_subclass_with_its_own_snir_inherits_no_shortcut(parent):
    class Halved(parent):
        def snir(self, light):
            return super().snir(light) / 2

    received, target = np.array([1e-6, 3e-6, 8e-6]), np.array([100.0])
    whole, halved = installed(parent()), installed(Halved())
    assert halved.snir(received) == pytest.approx(whole.snir(received) / 2)
    assert halved.ranged(target, received) == pytest.approx(whole.ranged(2 * target, received), rel=1e-9)
    light = Light(received, 9 * received, 20 * received**2, NOISE, CODE, Optics())
    for mine, parents, size in zip(Halved().derivatives(light), parent().derivatives(light), (1, 1, 1e-6), strict=True):
        np.testing.assert_allclose(mine * size, parents * size / 2, rtol=1e-5, atol=1)


def formula(**methods):
    return type("Mine", (Paper,), {name: staticmethod(method) for name, method in methods.items()})()


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"snir": lambda light: light.owned}, r"raised AttributeError.*test_receivers.py, line"),
        ({"snir": lambda light: np.sqrt(light.own - light.others)}, "NaN"),
        ({"snir": lambda light: light.own / light.others}, "infinity"),
        ({"snir": lambda light: np.log10(light.own / light.noise)}, "linear and above 0"),
        ({"snir": lambda light: light.own.ravel()}, "shape"),
        ({"snir": lambda light: None}, "returned NoneType"),
        ({"snir": lambda light: light.own / light.own.sum()}, "elementwise"),
        ({"snir": lambda light: np.multiply(light.own, 2, out=light.own)}, "read-only"),
        ({"snir": lambda light: 1 / light.own}, "Yates.*own power rises"),
        ({"snir": lambda light: light.own * (1 + light.others)}, "Yates.*another ONU"),
        ({"snir": lambda light: light.own / (light.others_squared + light.noise)}, "Yates.*together"),
        ({"snir": lambda light: np.ones(light.own.shape)}, "does not depend"),
        ({"derivatives": lambda light: (light.own,) * 3}, "disagrees with snir.*own"),
        ({"derivatives": lambda light: light.own}, "three arrays"),
        ({"ber": lambda snir: 0.1}, "ber returned float"),
        ({"ber": lambda snir: snir}, "from 0 to 1"),
        ({"rate": lambda snir, code, optics: snir[:1]}, "rate returned shape"),
    ],
)
def test_a_faulty_receiver_is_refused_with_its_name_and_the_cause(methods, message):
    with pytest.raises(InputError, match=f"receiver Mine: .*{message}"):
        installed(formula(**methods)).check()


def test_a_formula_that_runs_out_of_digits_in_drowned_light_is_accepted():
    def saturating(light):
        return 400 * (1 - np.exp(-((light.own / (0.02 * light.others + light.noise)) ** 2)))

    front_end = installed(formula(snir=saturating))
    front_end.check()
    assert front_end.ranged(np.array([200.0]), np.empty(0)) == pytest.approx(NOISE * np.log(2) ** 0.5)


def test_right_derivatives_are_accepted_and_used():
    class Mine(Deaf):
        def derivatives(self, light):
            self.asked = True
            return 100 / light.noise, 0.0, 0.0

    front_end, each = installed(Mine()), np.ones(2)
    front_end.check()
    del front_end.receiver.asked
    required, slope = front_end.problem(each, each, 0 * each, each, np.empty(0)).tangent(each)
    assert front_end.receiver.asked and not slope.to_array().any()
    assert required == pytest.approx(NOISE / 100)


def test_the_physical_receiver_must_suit_the_code_and_the_optics():
    with pytest.raises(InputError, match=r"PhysicalReceiver.*code\.mean"):
        installed(PhysicalReceiver(), GivenCode(length=121, weight=11, variance=0.1)).check()
    with pytest.raises(InputError, match="chip_rate_ghz = 40 is above"):
        installed(PhysicalReceiver(chip_rate_ghz=40)).check()
    installed(PhysicalReceiver(), GivenCode(length=121, weight=121, variance=0.001, mean=0.5)).check()
    installed(PhysicalReceiver(thermal_noise_pa_per_rthz=0), amplifier_gain_db=0).check()


@pytest.mark.parametrize(
    "option",
    [
        {"beat": "some"},
        {"chip_rate_ghz": 0},
        {"responsivity_a_per_w": "1"},
        {"thermal_noise_pa_per_rthz": -1},
        {"extinction_db": 0},
        {"extinction_db": -10},
    ],
)
def test_a_bad_option_is_refused_by_name(option):
    with pytest.raises(InputError, match=next(iter(option))):
        PhysicalReceiver(**option)


def test_snir_is_required():
    with pytest.raises(TypeError, match="snir"):
        Receiver()


def test_a_physical_option_on_the_linear_receiver_says_where_it_belongs():
    with pytest.raises(InputError, match=r'no option .extinction_db.; for that, set receiver.model = "physical"'):
        Scenario(receiver={"extinction_db": 13}).problem()


def test_a_subclass_that_keeps_the_snir_keeps_its_derivatives():
    class Faster(LinearReceiver):
        def rate(self, snir, code, optics):
            return 2 * super().rate(snir, code, optics)

    light = Light(np.full(1, 1e-6), np.zeros(1), np.zeros(1), NOISE, CODE, Optics())
    # Differences would give 0 for a lone user's derivative with respect to the others.
    assert Faster().derivatives(light)[1] == pytest.approx(-LENGTH * 1e-6 * CHI / NOISE**2)


def paper_times(factor):
    return lambda light: Paper().snir(light) * factor(light)


@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"snir": lambda light: Paper().snir(light).astype(np.float32)}, "float32"),
        ({"snir": paper_times(lambda light: light.own > 1e-11)}, "above 0"),
        ({"snir": paper_times(lambda light: np.where(light.own > 0.1, np.nan, 1))}, "NaN"),
        ({"snir": paper_times(lambda light: np.where(light.others > 5, np.nan, 1))}, "NaN"),
        ({"snir": lambda light: light.own * (1 + 1e-6 * light.others) / light.noise}, "rises with another"),
        ({"derivatives": lambda light: [1.002 * each for each in LinearReceiver().derivatives(light)]}, "disagrees"),
        ({"derivatives": lambda light: LinearReceiver().derivatives(light)[:2]}, "three arrays"),
        ({"ber": lambda snir: 0 * snir - 1e-9}, "from 0 to 1"),
        ({"ber": lambda snir: 0 * snir + 1.5}, "from 0 to 1"),
        ({"ber": lambda snir: 0 * snir.ravel()}, "shape"),
        ({"rate": lambda snir, code, optics: np.log10(snir)}, "not negative"),
        ({"rate": lambda snir, code, optics: np.exp(snir)}, "finite"),
    ],
)
def test_a_fault_that_is_slight_or_shows_only_in_extreme_light_is_found_too(methods, message):
    with pytest.raises(InputError, match=message):
        installed(formula(**methods)).check()


def test_a_receiver_may_reach_the_ends_of_each_range():
    def snir(light):
        return Paper().snir(light) * (light.own > 1.3e-7 * light.others)

    extremes = {"ber": lambda snir: 1.0 * (snir < 1), "rate": lambda snir, code, optics: 0 * snir}
    front_end = installed(formula(snir=snir, **extremes))
    front_end.check()
    assert front_end.snir(np.array([1e-9, 1.0]))[0] == 0


def test_derivatives_may_be_off_by_less_than_a_thousandth_but_not_where_they_should_be_zero():
    def close(light):
        return [1.0005 * each for each in LinearReceiver().derivatives(light)]

    def invented(light):
        by_own, by_others, _ = LinearReceiver().derivatives(light)
        return by_own, by_others, by_others

    installed(formula(derivatives=close)).check()
    with pytest.raises(InputError, match=r"disagrees.*others_squared"):
        installed(formula(derivatives=invented)).check()


def test_round_off_cannot_make_a_variance_negative_where_only_beating_is_left():
    """One interferer cannot beat with itself, so two large terms cancel in the variance of a zero."""
    front_end = installed(PhysicalReceiver(), GivenCode(length=121, weight=11, variance=0, mean=0.3))
    assert (front_end.snir(np.outer([1, 3], np.geomspace(1e12, 1e15, 50))) > 0).all()
