"""Another processor rounds differently. Here gains that differ in their last bit stand in for it."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from controllers import AugmentedLagrangian, solve
from models import LinearReceiver, PhysicalReceiver
from tests.receivers import plant_behind


@pytest.mark.parametrize("receiver", [LinearReceiver(), PhysicalReceiver()])
@pytest.mark.parametrize(("method", "spread"), [("mhnn", 1), ("exact", 1), ("pso", 1), ("sqp", 1.1), ("alm", 2)])
def test_the_last_bit_changes_no_result_and_only_the_work_inside_libraries(receiver, method, spread):
    plant, rng = plant_behind(receiver, onus=48), np.random.default_rng(0)
    twins = (replace(plant, gain=plant.gain * (1 + 2.0**-52 * rng.integers(-1, 2, 48))) for _ in range(3))
    first, *others = (solve(twin.problem(), method, max_iterations=3 if method == "pso" else 30) for twin in twins)
    for other in others:
        assert other.iterations == first.iterations
        assert other.power == pytest.approx(first.power, rel=2e-8)
        assert first.flops / spread <= other.flops <= first.flops * spread


def test_alm_answers_a_perturbation_with_its_optimum_and_does_not_minimise_round_off():
    problem, solver = plant_behind(LinearReceiver()).problem(), AugmentedLagrangian()
    best, before = solve(problem, solver).power, solver.flops
    answer = solver.step(SimpleNamespace(problem=problem, ids=np.arange(128), power=best + 0.01))
    assert np.array_equal(answer, best)
    assert solver.flops - before < 40 * 128  # two checks of optimality
