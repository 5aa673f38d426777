"""`margin_db`, and the limits that an observation tells."""

from dataclasses import dataclass

import numpy as np
import pytest

from controllers import Controller, Exact, FoschiniMiljanic, Planner, solve
from controllers.plugins.registry import BUILT_IN
from models import InputError
from tests.support import MS_PER_KM, SMALL_GAIN, Spy, closed_form, small

SETTLED = small(network={"start_power": "optimal"}, duration_ms=150)
AIMING = [name for name in BUILT_IN if name not in ("fixed", "pso", "mhnn-printed")]


@pytest.mark.parametrize("name", AIMING)
def test_a_controller_ends_its_margin_above_the_targets_and_is_judged_against_the_targets(name):
    result = SETTLED.run(f"{name}:margin_db=1.5")
    assert result.trace.power_w[-1] == pytest.approx(closed_form(SMALL_GAIN, 23.5), rel=1e-3)
    assert result.final["worst_margin_db"] == pytest.approx(1.5, abs=0.01)
    assert (result.controller["margin_db"], result.totals["own_targets"]) == (1.5, 0)


@pytest.mark.parametrize("name", ["pso", "mhnn-printed"])
def test_the_solvers_that_do_not_reach_the_optimum_still_aim_higher(name):
    assert SETTLED.run(f"{name}:margin_db=3").final["worst_margin_db"] > 2


@pytest.mark.parametrize("name", sorted(BUILT_IN.keys() - {"fixed"}))
def test_a_negative_margin_is_refused(name):
    with pytest.raises(InputError, match="margin_db = -1 should be a number of at least 0"):
        BUILT_IN[name](margin_db=-1)


def test_fixed_and_a_solve_take_no_margin():
    with pytest.raises(InputError, match="no option 'margin_db'"):
        SETTLED.run("fixed:margin_db=1")
    with pytest.raises(InputError, match="margin_db is for simulations"):
        solve(SETTLED.problem(), "exact", margin_db=1)


@pytest.mark.parametrize("name", ["exact", "fm", "fm-onu", "planner"])
def test_a_margin_beyond_the_room_stops_just_short_of_the_lasers_limit(name):
    scenario = SETTLED.with_values({"network.p_max_dbm": 0})
    power = scenario.run(f"{name}:margin_db=30").trace.power_w[-1]
    assert 0.99e-3 < power.max() < 1e-3
    assert scenario.run(f"{name}:margin_db=30").final["worst_margin_db"] == pytest.approx(
        scenario.capacity().headroom_db - 0.01, abs=1e-3
    )


class Plain(Controller):
    def step(self, obs):
        return obs.power * obs.target / obs.snir


class Wrapping(Exact):
    def step(self, obs):
        return super().step(obs)


class OwnMargin(Controller):
    def __init__(self, margin_db=0):
        self.margin_db = margin_db

    def step(self, obs):
        return obs.power * obs.target / obs.snir * 10 ** (self.margin_db / 10)


class AnyKeyword(OwnMargin):
    def __init__(self, **options):
        self.margin_db = options["margin_db"]


@pytest.mark.parametrize("kind", [Plain, Wrapping, OwnMargin, AnyKeyword])
def test_a_users_controller_gets_the_margin_exactly_once(kind):
    result = SETTLED.with_values({"controller.margin_db": 2}).run(kind)
    assert result.final["worst_margin_db"] == pytest.approx(2)


@pytest.mark.parametrize("kind", [Exact, FoschiniMiljanic, Planner])
def test_a_built_in_controller_keeps_its_margin_when_a_script_steps_it(kind):
    simulation, controller = SETTLED.start(), kind(margin_db=2)
    while simulation.observation is not None:
        simulation.step(controller.step(simulation.observation))
    assert simulation.result().final["worst_margin_db"] == pytest.approx(2)


LIMITED = small(
    network={"active": ["1", "3"]},
    epoch_ms=4,
    control={"compute_delay_ms": 0.3, "slew_db_per_epoch": 3.2, "power_step_db": 1},
    metrics={"qos_band_db": 0.5},
)
TOLD = {"period": 4e-3, "compute_delay": 3e-4, "slew": 10**0.3, "power_step": 10**0.1, "qos_band": 10**0.05}


def test_an_observation_tells_the_limits_in_seconds_and_ratios():
    LIMITED.run(spy := Spy())
    for obs in spy.seen[0], LIMITED.start().observation:
        assert {name: getattr(obs, name) for name in TOLD} == pytest.approx(TOLD)
        assert obs.round_trip == pytest.approx(2e-3 * MS_PER_KM * np.array([40, 100]))
    ideal = small().start().observation
    assert (ideal.slew, ideal.power_step, ideal.compute_delay) == (None, None, 0)


def test_gymnasium_gets_the_limits_in_its_info():
    from scenarios.gym import PowerControlEnv

    env = PowerControlEnv(LIMITED)
    for info in env.reset(seed=1)[1], env.step(np.zeros(4))[4]:
        assert {name: info[name] for name in TOLD} == pytest.approx(TOLD)
        assert info["round_trip"] == pytest.approx(2e-3 * MS_PER_KM * np.array([0, 40, 0, 100]))


def test_a_frozen_class_can_have_a_margin():
    @dataclass(frozen=True)
    class Frozen(Controller):
        def step(self, obs):
            return obs.power * obs.target / obs.snir

    result = SETTLED.with_values({"controller.margin_db": 1.5}).run(Frozen)
    assert result.final["worst_margin_db"] == pytest.approx(1.5, abs=0.01)
