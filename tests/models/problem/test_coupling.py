"""The three kinds of coupling matrix against plain linear algebra."""

import numpy as np
import pytest

from models import PhysicalReceiver
from models.problem.coupling import DenseCoupling, RankOneCoupling
from models.problem.lowrank import LowRankCoupling
from tests.receivers import plant_behind

SIZE = 5
LEFT, RIGHT = np.random.default_rng(0).uniform(0.05, 0.3, (2, 3, SIZE))
X, WEIGHT, EXTRA = np.random.default_rng(1).uniform(0.5, 1.5, (3, SIZE))


def matrix_of(rank):
    return LEFT[:rank].T @ RIGHT[:rank] * (1 - np.eye(SIZE))


DENSE, RANK_ONE = DenseCoupling(matrix_of(3)), RankOneCoupling(LEFT[0], RIGHT[0])
RANK_TWO, RANK_THREE = (LowRankCoupling(LEFT[:rank], RIGHT[:rank]) for rank in (2, 3))


@pytest.mark.parametrize(("coupling", "rank"), [(DENSE, 3), (RANK_ONE, 1), (RANK_TWO, 2), (RANK_THREE, 3)])
def test_every_operation_is_that_of_the_full_matrix(coupling, rank):
    matrix, rows = matrix_of(rank), np.array([X, WEIGHT])
    jacobian = np.diag(WEIGHT) - matrix
    assert coupling.dot_rows(rows) == pytest.approx(rows @ matrix.T)
    assert coupling.transposed_dot(X) == pytest.approx(X @ matrix)
    assert coupling.scaled(X).to_array() == pytest.approx(X[:, None] * matrix)
    assert coupling.scaled(X, WEIGHT).squared().to_array() == pytest.approx((np.outer(X, WEIGHT) * matrix) ** 2)
    assert coupling.take(np.array([1, 3])).to_array() == pytest.approx(matrix[1::2, 1::2])
    assert (np.eye(SIZE) - WEIGHT[:, None] * matrix) @ coupling.solve(WEIGHT, X, EXTRA) == pytest.approx(X)
    assert (jacobian @ jacobian.T + np.eye(SIZE)) @ coupling.solve_normal(WEIGHT, X) == pytest.approx(X)
    assert (jacobian @ jacobian.T + np.diag(EXTRA)) @ coupling.solve_normal(WEIGHT, X, EXTRA) == pytest.approx(X)
    assert coupling.spectral_radius() == pytest.approx(np.abs(np.linalg.eigvals(matrix)).max())


def test_a_singular_system_gives_nan():
    ones = np.ones(2)
    for coupling in (
        DenseCoupling(1 - np.eye(2)),
        RankOneCoupling(ones, ones),
        LowRankCoupling(np.eye(2), 1 - np.eye(2)),
    ):
        assert np.isnan(coupling.solve(ones, ones, ones)).all()


@pytest.mark.parametrize(
    ("coupling", "product", "solve", "normal_solve"),
    [
        (RANK_ONE, 4 * SIZE, 11 * SIZE, 27 * SIZE),
        (RANK_TWO, 10 * SIZE, 26 * SIZE, 70 * SIZE),
        (RANK_THREE, 15 * SIZE, 44 * SIZE, 133 * SIZE),
        (DENSE, 2 * SIZE**2, 2 / 3 * SIZE**3 + 4 * SIZE**2, 8 / 3 * SIZE**3 + 4 * SIZE**2),
    ],
)
def test_operations_cost_the_documented_flops(coupling, product, solve, normal_solve):
    """The table is in docs/reference/solvers.md. The counts that it leaves out are those of release 0.2.0."""
    found = coupling.product_flops, coupling.solve_flops, coupling.normal_solve_flops
    assert found == pytest.approx((product, solve, normal_solve))


def test_a_non_linear_receiver_costs_the_documented_flops():
    problem = plant_behind(PhysicalReceiver(), onus=SIZE).problem()
    assert (problem.required_flops, problem.tangent_flops) == (21 * SIZE, 32 * SIZE)
