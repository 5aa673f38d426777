"""check_controller tells another unit from a law that is merely aggressive."""

import numpy as np
import pytest

from controllers import OnuController, Solver, check_controller
from models import LinearReceiver, PhysicalReceiver
from tests.support import Spy

UNITS = {"mW": lambda watts: 1e3 * watts, "dBm": lambda watts: 10 * np.log10(watts) + 30}


def needed(obs):
    return obs.power * obs.target / obs.snir


@pytest.mark.parametrize("receiver", [LinearReceiver(), PhysicalReceiver()])
@pytest.mark.parametrize("unit", UNITS)
def test_another_unit_is_asked_about_in_every_kind_of_controller(unit, receiver):
    class Local(OnuController):
        def step(self, onu):
            return UNITS[unit](needed(onu))

    class Jacobi(Solver):
        def iterate(self, problem, power):
            return UNITS[unit](problem.required(power))

    for make in (Local, Jacobi, lambda: Spy(lambda obs: UNITS[unit](needed(obs)))):
        with pytest.raises(AssertionError, match=rf"unit {unit}.*\? It must return watts"):
            check_controller(make, receiver)


@pytest.mark.parametrize("constant", [-10.0, 10.0])
def test_a_constant_in_dbm_is_asked_about(constant):
    with pytest.raises(AssertionError, match="dBm"):
        check_controller(lambda: Spy(lambda obs: np.full(obs.ids.size, constant)))


@pytest.mark.parametrize(
    "law",
    [
        lambda obs: obs.power * (obs.target / obs.snir) ** 4,
        lambda obs: obs.power + 50 * (needed(obs) - obs.power),
        lambda obs: obs.power * (2 - obs.snir / obs.target),
        lambda obs: obs.power + np.sign(obs.target - obs.snir),
        lambda obs: np.where(obs.snir < obs.target, 10.0, 0.0),
        lambda obs: 10 * needed(obs),
        lambda obs: obs.rng.random(obs.ids.size),
        lambda obs: obs.p_max,
        lambda obs: 0 * obs.power,
    ],
)
def test_a_law_in_watts_passes_however_far_it_overshoots(law):
    assert check_controller(lambda: Spy(law)) is None
