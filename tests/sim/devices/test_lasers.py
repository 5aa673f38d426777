"""What events and commands do to one laser, which may emit from 1 to 10 W."""

import numpy as np
import pytest
import simpy

from models import InputError
from sim.devices.attenuation import checked_loss
from sim.devices.coupler import StarCoupler
from sim.devices.fibre import FibreLink
from sim.devices.messages import MUTE, PowerCommand, Report, out_of_range
from sim.devices.onu import Onu


class Bench:
    """One ONU on a short fibre, switched on at 4 W."""

    def __init__(self, slew=None, gives_up=False):
        self.env = simpy.Environment()
        self.coupler = StarCoupler(self.env, 1, None, lambda: None)
        self.onu = Onu(self.env, FibreLink(self.env, 5, self.coupler), 1.0, 10.0, slew, np.zeros(1, bool))
        self.onu.switch_on(1, 4.0, gives_up)

    def light(self):
        self.env.run()
        return self.coupler.power[0]

    def send(self, message):
        self.onu.link.down.send(message)
        return self.light()


@pytest.mark.parametrize(
    ("offsets", "watts"),
    [
        ([(20, False)], 24),
        ([(20, True)], 10),
        ([(1, True), (2, True)], 7),
        ([(20, True), (3, False)], 13),
        ([(-9, False)], 1),
    ],
)
def test_offsets_add_up_and_only_clipped_ones_stop_at_p_max(offsets, watts):
    bench = Bench()
    for key, offset in enumerate(offsets):
        bench.onu.add_offset(key, *offset)
    assert (bench.light(), bench.coupler.set_power[0]) == (watts, 4)
    for key in range(len(offsets)):
        bench.onu.remove_offset(key)
    assert bench.light() == 4


@pytest.mark.parametrize(
    ("kicks", "watts"),
    [([(20, False)], 24), ([(20, True)], 10), ([(2, True)], 6), ([(-9, False)], 1), ([(20, False), (1, True)], 24)],
)
def test_a_kick_stays_until_a_command_replaces_it(kicks, watts):
    bench = Bench()
    for kick in kicks:
        bench.onu.kick(*kick)
    assert (bench.light(), bench.send(PowerCommand(2.0))) == (watts, 2)


def test_the_latest_fault_sets_the_power_within_the_lasers_range():
    bench, seen = Bench(), []
    for key, watts in enumerate([None, 99.0, 0.1]):
        bench.onu.add_fault(key, watts)
        seen.append((bench.send(PowerCommand(2.0)), bench.coupler.stuck_power[0]))
    assert seen == [(4, 4), (10, 10), (1, 1)]
    bench.onu.remove_fault(2)
    assert bench.light() == 10
    bench.onu.remove_fault(1)
    bench.onu.remove_fault(0)
    assert (bench.send(PowerCommand(2.0)), bench.coupler.stuck[0], bench.coupler.stuck_power[0]) == (2, False, 0)


def test_a_muted_laser_stays_dark_under_offsets_and_kicks_and_wakes_without_slewing():
    bench = Bench(slew=2)
    bench.send(PowerCommand(MUTE))
    bench.onu.add_offset("pulse", 1, False)
    bench.onu.kick(1, False)
    assert (bench.light(), bench.coupler.muted[0], bench.coupler.session[0]) == (0, True, 1)
    assert (bench.send(PowerCommand(9.0)), bench.coupler.muted[0]) == (10, False)


def test_a_call_that_is_muted_leaves_for_good():
    bench = Bench(gives_up=True)
    bench.send(PowerCommand(MUTE))
    assert (bench.send(PowerCommand(2.0)), bench.coupler.session[0], bench.coupler.muted[0]) == (0, 0, False)


@pytest.mark.parametrize(
    "mishap",
    [Onu.mute, Onu.switch_off, lambda onu: onu.switch_on(2, 4.0, False), lambda onu: onu.note_cut(1)],
    ids=["muted", "off", "joined again", "cut"],
)
def test_a_report_is_lost_on_an_onu_that_is_not_listening(mishap):
    bench, report = Bench(), Report(1, 0, 0, 100.0, 100.0)
    mishap(bench.onu)
    bench.send(report)
    assert bench.onu.report is None


@pytest.mark.parametrize("mishap", [Onu.mute, lambda onu: onu.switch_on(2, 4.0, False)], ids=["muted", "joined again"])
def test_a_report_outlives_a_kick_but_not_the_onus_stay(mishap):
    bench, report = Bench(), Report(1, 0, 0, 100.0, 100.0)
    bench.send(report)
    bench.onu.kick(1, False)
    assert bench.onu.report is report
    mishap(bench.onu)
    assert bench.onu.report is None


def test_round_off_at_a_bound_is_not_out_of_range():
    powers = np.array([2 - 3e-9, 2 - 1e-9, 10 + 5e-9, 10 + 15e-9])
    assert out_of_range(powers, 2, 10).tolist() == [True, False, False, True]


def test_losses_cancel_exactly_and_a_gain_is_limited_to_100_db():
    assert checked_loss(0.1) + checked_loss(0.2) - checked_loss(0.1) - checked_loss(0.2) == 0
    assert checked_loss(-100) == -100
    for loss_db in (-100.1, np.nan):
        with pytest.raises(InputError, match="cannot be added"):
            checked_loss(loss_db)
