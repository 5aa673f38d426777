import numpy as np
import pytest

from controllers import check_controller, solve
from controllers.solvers.pso import ParticleSwarm
from models import InputError, LinearReceiver, PhysicalReceiver, Problem
from tests.receivers import Soft, iterated, plant_behind
from tests.support import SMALL_GAIN, closed_form, small


@pytest.mark.parametrize("receiver", [LinearReceiver(), PhysicalReceiver(), Soft()])
def test_a_small_network_is_solved_on_any_receiver(receiver):
    problem = plant_behind(receiver, onus=5).problem()
    np.testing.assert_allclose(solve(problem, ParticleSwarm(), max_iterations=15).power, iterated(problem), rtol=1e-3)


def test_a_gain_matrix_with_no_bounds_and_a_heavy_load_is_solved():
    """Each of two users needs 0.9 of the other's power, plus 1."""
    problem = Problem.from_arrays([[1, 0.9], [0.9, 1]], 1, 1)
    assert solve(problem, ParticleSwarm(), max_iterations=40).power == pytest.approx([10, 10], rel=1e-3)


def test_draws_follow_the_seed_and_work_is_counted():
    problem, swarm = plant_behind(PhysicalReceiver(), onus=24).problem(), ParticleSwarm(particles=10, generations=20)
    first, again, other = (solve(problem, swarm, seed, start=problem.p_max, max_iterations=2) for seed in (1, 1, 2))
    assert first.status == "not_converged"
    assert np.array_equal(first.power, again.power) and not np.array_equal(first.power, other.power)
    assert 40 < first.flops / (2 * 10 * 20 * 24) < 60


def test_it_keeps_to_the_interface():
    check_controller(lambda: ParticleSwarm(generations=3))
    with pytest.raises(InputError, match="particles"):
        ParticleSwarm(particles=1)


def test_it_follows_a_join_in_a_simulation():
    scenario = small({"at_ms": 20, "type": "join", "count": 2}, network={"active": 2})
    final = scenario.run(ParticleSwarm()).to_frame()["sum_power_w"].iloc[-1]
    assert final == pytest.approx(closed_form(SMALL_GAIN).sum(), rel=1e-3)


@pytest.mark.parametrize("limit_db", [0.5, 3])
def test_the_fastest_particle_moves_exactly_at_the_speed_limit(limit_db):
    """The start is 40 dB above the optimum, so the swarm is wide and its pull is far above the limit."""
    problem, seen = Problem.from_arrays(np.eye(2), 1, 1, p_max=1e6), []

    class Watched(ParticleSwarm):
        def _fitness(self, problem, position):
            seen.append(10 * np.log10(np.exp(position)))
            return super()._fitness(problem, position)

    solve(problem, Watched(generations=1, max_speed_db=limit_db), start=[1e4, 1e4], max_iterations=1)
    assert np.abs(seen[2] - seen[1]).max() == pytest.approx(limit_db)
