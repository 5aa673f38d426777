import doctest

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers import solve
from models.common import units
from models.optics import Optics
from models.problem.coupling import DenseCoupling, RankOneCoupling
from models.receivers.linear import LinearReceiver
from scenarios import Scenario


@pytest.mark.parametrize("method", ["exact", "mhnn", "sqp", "alm"])
@pytest.mark.parametrize(
    ("preset", "users", "target_db", "watts"),
    [
        ("paper", 32, 20, 0.01762816),
        ("paper", 48, 17, 0.02737716),
        ("paper", 64, 20, 0.0723633),
        ("paper", 128, 22, 0.4760393),
        ("loaded", 128, 22, 0.2036172),
    ],
)
def test_reference_sum_powers(method, preset, users, target_db, watts):
    """The references are the closed form for a star, with lengths evenly spaced from 4 to 100 km."""
    problem = Scenario(preset=preset, network={"onus": users, "target_db": target_db}).problem()
    assert solve(problem, method).power.sum() == pytest.approx(watts, rel=1e-6)


def test_receiver_matches_the_paper():
    """Rates from Section 5 of arXiv:1908.10391. At 20 dB the BER is Q(5), which tables give as 2.867e-7."""
    snir = 10 ** (np.array([17, 20, 22]) / 10)
    assert Optics().rate(snir) / 1e6 == pytest.approx([29.49, 34.34, 37.60], abs=0.005)
    assert LinearReceiver().ber(snir)[1] == pytest.approx(2.867e-7, rel=0.001, abs=0)
    assert Optics().noise == pytest.approx(1.52004e-6, rel=1e-5)
    assert Optics(receiver_floor_dbm=-30).noise == pytest.approx(2.52004e-6, rel=1e-5)


@given(st.integers(1, 12), st.integers(0, 2**32), st.booleans())
def test_couplings_agree_with_plain_linear_algebra(size, seed, dense):
    left, right, x, weight = np.random.default_rng(seed).uniform(0.01, 0.28, (4, size))
    matrix = np.outer(left, right) * (1 - np.eye(size))
    coupling = DenseCoupling(matrix) if dense else RankOneCoupling(left, right)
    jacobian = np.diag(weight) - matrix
    some = np.arange(0, size, 2)
    assert coupling.dot(x) == pytest.approx(matrix @ x)
    assert coupling.transposed_dot(x) == pytest.approx(matrix.T @ x)
    assert coupling.scaled(x, weight).squared().to_array() == pytest.approx((np.outer(x, weight) * matrix) ** 2)
    assert coupling.take(some).to_array() == pytest.approx(matrix[some][:, some])
    assert (np.eye(size) - weight[:, None] * matrix) @ coupling.solve(weight, x, right) == pytest.approx(x)
    assert (jacobian @ jacobian.T + np.eye(size)) @ coupling.solve_normal(weight, x) == pytest.approx(x)
    assert coupling.spectral_radius() == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max())


def test_the_tree_channel_is_equation_one():
    channel = Scenario(network={"onus": 6}).problem().channel
    gain, power = channel.gain_matrix(), np.linspace(1e-3, 9e-3, 6)
    wanted = np.diag(gain) * power
    assert channel.cir(power) == pytest.approx(wanted / (gain @ power - wanted + channel.noise))


def test_unit_converters():
    outcome = doctest.testmod(units)
    assert (outcome.attempted, outcome.failed) == (4, 0)
