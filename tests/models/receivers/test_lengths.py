"""Users whose codewords differ in length."""

from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controllers import solve
from models import CarrierHoppingCode, GivenCode, InputError, LinearReceiver, PhysicalReceiver, PrimeHopCode, TableCode
from models.codes.families import PRESETS
from models.codes.stretching import stretched
from models.optics import Optics
from models.plant.front_end import FrontEnd
from models.problem.optimum import optimum
from scenarios import Scenario
from scenarios.scenario import build_plant
from tests.multirate import mixed, snir_by_the_page
from tests.receivers import Deaf, Numerical, Paper
from tests.support import LENGTH, NOISE

KINDS = [("linear", None), ("physical", None), ("physical", 10)]
kinds, seeds = st.sampled_from(KINDS), st.integers(0, 2**32)


def installed(model, extinction_db):
    receiver = LinearReceiver() if model == "linear" else PhysicalReceiver(extinction_db=extinction_db)
    return FrontEnd(receiver, PRESETS["loaded"], Optics())


def crowd(seed, size=6):
    rng = np.random.default_rng(seed)
    return 10 ** rng.uniform(-7, -4, size), rng.choice([1, 2, 3, 8], size)


@pytest.mark.parametrize("code", [CarrierHoppingCode(weight=3, p1=3, p2=5), PrimeHopCode(p=3)])
@pytest.mark.parametrize(("own_factor", "factor"), [(1, 2), (2, 1), (2, 3), (4, 4)])
def test_stretched_codewords_hit_at_most_once_and_have_the_stated_moments(code, own_factor, factor):
    own, other, hits = stretched(code, own_factor), stretched(code, factor), []
    period = factor * code.spreading
    for first, second in permutations(range(code.size), 2):
        taps, pulses = own.codeword(first), other.codeword(second)
        lags = [(tap[1] - pulse[1]) % period for tap, pulse in product(taps, pulses) if tap[0] == pulse[0]]
        hits += [np.bincount(lags, minlength=period), np.zeros(period)]
    assert np.max(hits) == 1
    assert (np.mean(hits), np.var(hits)) == pytest.approx((other.mean_hits, other.figures()[2]))
    assert (other.codeword(1)[:, 1] // code.spreading).tolist() == [pulse % factor for pulse in range(3)]


@given(kinds, seeds)
def test_the_snir_is_the_documented_one_at_one_instant_and_at_several(kind, seed):
    (received, factors), front_end = crowd(seed), installed(*kind)
    block = np.column_stack([received, received[::-1]])
    wanted = np.column_stack([snir_by_the_page(column, factors, *kind) for column in block.T])
    np.testing.assert_allclose(front_end.snir(received, factors), wanted[:, 0], rtol=1e-9)
    np.testing.assert_allclose(front_end.snir(block, factors), wanted, rtol=1e-9)
    np.testing.assert_allclose(front_end.rate(wanted, factors), front_end.rate(wanted) / factors[:, None])


@given(kinds, seeds)
def test_ranging_and_inference_invert_the_snir(kind, seed):
    (received, factors), front_end = crowd(seed), installed(*kind)
    snir = snir_by_the_page(received, factors, *kind)
    assert front_end.ranged(snir[:1], received[1:], factors[:1], factors[1:]) / received[0] == pytest.approx(1)
    np.testing.assert_allclose(front_end.inferred(snir, received, 1.0, factors), received, rtol=1e-8)


@settings(max_examples=25)
@given(kinds, seeds)
def test_a_problem_with_jammers_has_the_documented_cir_and_its_derivatives(kind, seed):
    (received, factors), gain, each = crowd(seed), np.geomspace(1e-3, 1e-2, 4), np.ones(4)
    problem = installed(*kind).problem(gain, 50 * each, 0 * each, each, received[4:], factors[:4], factors[4:])
    power, lengths = received[:4] / gain, LENGTH * factors[:4]

    def cir(power):
        return snir_by_the_page(np.append(gain * power, received[4:]), factors, *kind)[:4] / lengths

    def elasticities(function):
        steps = 1e-5 * np.diag(power)
        return np.column_stack([np.log(function(power + step) / function(power - step)) / 2e-5 for step in steps])

    np.testing.assert_allclose(problem.target, 50 / lengths)
    found, diagonal, cross = problem.cir_gradient(power)
    np.testing.assert_allclose([found, *problem.channel.cir_rows(np.array([power]))], [cir(power)] * 2, rtol=1e-9)
    jacobian = np.diag(diagonal) - cross.to_array()
    np.testing.assert_allclose(jacobian * power / found[:, None], elasticities(cir), atol=1e-7)
    required, slope = problem.tangent(power)
    assert cir(np.append(required[0], power[1:]))[0] == pytest.approx(problem.target[0])
    np.testing.assert_allclose(slope.to_array() * power / required[:, None], elasticities(problem.required), atol=1e-7)
    some = np.array([1, 3])
    np.testing.assert_allclose(problem.take(some).required(power[some]), problem.required(power * [0, 1, 0, 1])[some])


@pytest.mark.parametrize("method", ["mhnn", "sqp", "alm", "exact"])
@pytest.mark.parametrize(
    ("onus", "factors", "receiver", "sum_power"),
    [
        (24, (1, 2, 4), {"model": "linear"}, 0.0020633281),
        (24, (1, 2, 4), {"model": "physical"}, 0.00058122408),
        (128, (1, 2, 4), {"model": "linear"}, 0.073267156),
        (128, (1, 2, 4), {"model": "physical"}, 0.02699429),
        (96, (1,), {"model": "physical", "extinction_db": 13}, 0.089216835),
        (96, (1,), {"model": "physical", "extinction_db": 10}, 0.25115702),
        (128, (1, 2, 4), {"model": "physical", "extinction_db": 10}, 0.063299955),
    ],
)
def test_every_solver_finds_the_reference_sum_power(method, onus, factors, receiver, sum_power):
    """The sums are from programs that share no code with this one."""
    solution = solve(mixed(onus, factors, receiver=receiver).problem(), method)
    assert solution.power.sum() == pytest.approx(sum_power, rel=1e-6)


def test_a_given_code_keeps_its_coupling():
    front_end = FrontEnd(LinearReceiver(), GivenCode(length=100, weight=10, variance=0.3), Optics())
    wanted = [100 * 1e-5 / (0.3 * 2e-5 + NOISE), 400 * 2e-5 / (0.3 * 1e-5 + NOISE)]
    assert front_end.snir(np.array([1e-5, 2e-5]), np.array([1, 4])) == pytest.approx(wanted)


@pytest.mark.parametrize("receiver", ["linear", "physical"])
def test_codewords_that_never_hit_can_have_any_length(receiver):
    apart = TableCode(length=9, codewords=[[(0, 0), (1, 0)], [(2, 0), (3, 0)]])
    received = [
        optimum((plant := build_plant(mixed(2, factors, code=apart, receiver=receiver))).problem()) * plant.gain
        for factors in ((1, 1), (1, 4))
    ]
    assert received[1] / received[0] == pytest.approx([1, 1 / 4])


@pytest.mark.parametrize("code", [None, GivenCode(length=713, weight=23, variance=0.02, mean=0.016)])
@pytest.mark.parametrize(("own", "built_in"), [(Paper(), "linear"), (Numerical(), "physical")])
def test_a_users_receiver_serves_a_plant_whose_onus_share_one_factor(own, built_in, code):
    mine, theirs = (build_plant(mixed(6, (3,), receiver=receiver, code=code)) for receiver in (own, built_in))
    np.testing.assert_allclose(optimum(mine.problem()), optimum(theirs.problem()), rtol=1e-8)
    np.testing.assert_allclose(mine.problem().target, theirs.problem().target)
    assert mine.front_end.rate(np.full(6, 1e6), mine.length_factor) == pytest.approx(30e9 / (3 * LENGTH))


@pytest.mark.parametrize(
    ("factors", "keys", "reason"),
    [
        ((1, 2), {"code": {"family": "prime"}}, "the prime code has a cross-correlation above 1"),
        ((2,), {"code": {"family": "prime"}, "receiver": Paper()}, "the prime code has a cross-correlation above 1"),
        ((1, 2), {"code": TableCode(length=9, codewords=[[(0, 0), (0, 1)], [(0, 3), (0, 4)]])}, "the table code has"),
        ((1, 2), {"receiver": Paper()}, "the receiver Paper has a formula for one code length only"),
        ((1, 2), {"receiver": Numerical()}, "the receiver Numerical has a formula for one code length only"),
        ((2,), {"receiver": Deaf()}, "the receiver Deaf gives the same SNIR for longer codewords"),
        ((1, 2), {"receiver": "physical", "preset": "paper", "code": {"mean": 0.9}}, "the code's variance is too"),
    ],
)
def test_lengths_that_cannot_be_served_are_refused_by_name(factors, keys, reason):
    with pytest.raises(InputError, match=f"class 'x2' has length_factor = 2, but {reason}"):
        mixed(2, factors, **keys).problem()


def test_a_long_class_that_nobody_has_refuses_nothing():
    assert mixed(2, (1,), code={"family": "prime"}, receiver=Paper()).problem().size == 2


def test_a_built_in_class_takes_a_length_factor_alone_and_an_onus_own_target_keeps_it():
    graph = Scenario(network={"onus": 3}).graph()
    graph.nodes["1"].update(qos_class="II", target_db=10)
    graph.nodes["2"].update(qos_class="I")
    scenario = Scenario(network={"graph": graph, "qos_class": "II"}, classes={"II": {"length_factor": 4}})
    assert scenario.problem().target * LENGTH == pytest.approx([100 / 4, 10 / 4, 10**1.7])


@pytest.mark.parametrize("factor", [0, -1, 1.5, True, "2", 10_001])
def test_a_factor_is_a_whole_number_from_one(factor):
    with pytest.raises(InputError, match=r"classes\.I\.length_factor"):
        Scenario(classes={"I": {"length_factor": factor}})
