"""The record of commands, and the SimPy events behind each command."""

from collections import Counter
from unittest import mock

import numpy as np
import pytest
import simpy
from hypothesis import given, settings
from hypothesis import strategies as st

import scenarios
from controllers import OnuController
from models import InputError
from sim import load_results
from sim.devices.coupler import StarCoupler
from tests.support import MS_PER_KM, Spy, row, small

RECORD = {"commands": True}
DELAY_S = np.array([10, 40, 70, 100]) * MS_PER_KM / 1e3
AT_0_DBM = {"start_power_dbm": 0}


def once(powers, epoch=5):
    return Spy(lambda obs: np.array(powers)[obs.ids] if obs.epoch == epoch else obs.commanded)


def commands(controller, *events, **keys):
    return small(*events, network=AT_0_DBM, trace=RECORD, **keys).run(controller).to_frame("commands")


def test_a_command_takes_a_simpy_event_each_way_and_its_fibres_process_delivers_the_light(monkeypatch):
    def steps(epochs):
        with mock.patch.object(simpy.Environment, "step", autospec=True, side_effect=simpy.Environment.step) as step:
            small().run(Spy(lambda obs: obs.power / 2 if obs.epoch <= epochs else obs.commanded))
        return step.call_count

    assert steps(10) - steps(0) >= 2 * 40
    delivering, receive = [], StarCoupler.receive

    def noting(coupler, port, light):
        delivering.append((port, coupler._env.active_process))
        receive(coupler, port, light)

    monkeypatch.setattr(StarCoupler, "receive", noting)
    steps(10)
    # Each ONU also emits once as it switches on.
    assert sorted(Counter(delivering).values()) == [1 + 10] * 4
    assert [process.name for process in {process for _, process in delivering}] == ["_carry_light"] * 4


def test_on_noisy_every_command_has_a_row_and_its_light_is_back_after_one_round_trip():
    result = scenarios.load("noisy").with_values({"trace.commands": True, "epoch_offset_ms": 0}).run("mhnn")
    frame = result.to_frame("commands")
    assert list(frame) == ["onu", "epoch", "decided_s", "arrived_s", "seen_s", "asked_w", "set_w", "fate"]
    lost, seen = frame[frame.fate == "lost"], frame.dropna()
    assert (len(frame), len(lost)) == (result.totals["commands_sent"], result.totals["commands_lost"])
    assert lost[["arrived_s", "seen_s", "set_w"]].isna().all(axis=None)
    assert len(seen) > 0.9 * len(frame)
    delay = (4 + 96 * seen.onu.astype(int) / 63) * MS_PER_KM / 1e3
    assert list(seen.decided_s) == pytest.approx(list(seen.epoch * 0.5e-3))
    assert list(seen.arrived_s) == pytest.approx(list(seen.decided_s + 1e-4 + delay), abs=1e-11)
    assert list(seen.seen_s) == pytest.approx(list(seen.decided_s + 1e-4 + 2 * delay), abs=1e-11)


def test_a_row_tells_what_was_asked_and_what_the_laser_did():
    frame = commands(once([2e-3, 5.0, -3.0, 1e-3]))
    assert (list(frame.onu), list(frame.fate)) == (["0", "1", "2"], ["applied", "clipped", "clipped"])
    assert (list(frame.asked_w), list(frame.set_w)) == ([2e-3, 5, -3], pytest.approx([2e-3, 0.1, 1e-10]))


def test_a_slew_limit_holds_upwards_and_downwards():
    frame = commands(once([1e-2, 1e-5, 1.5e-3, 9.0]), control={"slew_db_per_epoch": 3}).query("epoch == 5")
    assert list(frame.fate) == ["slewed", "slewed", "applied", "slewed"]
    assert list(frame.set_w) == pytest.approx([1e-3 * 10**0.3, 1e-3 / 10**0.3, 1.5e-3, 1e-3 * 10**0.3])


def test_a_power_that_is_only_rounded_to_a_step_is_applied():
    frame = commands(once([2.1e-3] * 4), control={"power_step_db": 1})
    assert (set(frame.fate), set(frame.asked_w), frame.set_w[0]) == ({"applied"}, {2.1e-3}, pytest.approx(10**-2.7))


def test_lasers_that_are_stuck_cut_off_or_switched_off_ignore_a_command():
    events = (
        {"at_ms": 9.99, "type": "stuck", "onus": [1]},
        {"at_ms": 10.01, "type": "leave", "onus": [2]},
        {"at_ms": 10.01, "type": "cut", "link": "3"},
    )
    frame = commands(once([2e-3] * 4), *events, control={"compute_delay_ms": 0.1})
    assert list(frame.fate) == ["applied", "ignored", "ignored", "ignored"]
    assert list(frame.set_w) == pytest.approx([2e-3, 1e-3, 0, 1e-3])
    assert list(frame.seen_s.isna()) == [False, True, True, True]


def test_light_that_meets_a_cut_on_its_way_back_is_never_seen():
    frame = commands(once([2e-3] * 4), {"at_ms": 10.6, "type": "cut", "link": "3"})
    assert (set(frame.fate), list(frame.seen_s.isna())) == ({"applied"}, [False, False, False, True])


def test_the_run_can_end_with_commands_and_light_on_their_way():
    frame = commands(once([2e-3] * 4), duration_ms=10.3)
    assert list(frame.fate) == ["applied", "applied", "in flight", "in flight"]
    assert (list(frame.arrived_s.notna()), frame.seen_s.count()) == ([True, True, False, False], 1)


def test_the_olts_own_command_to_a_blocked_onu_asks_for_no_light():
    keys = {"code": {"length": 100, "weight": 10, "variance": 0.25}, "overload": {"policy": "priority"}}
    ((_, muted),) = commands("fixed", **keys).iterrows()
    assert (muted.asked_w, muted.set_w, muted.fate) == (0, 0, "applied")


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.sampled_from([0.3, 2]), st.sampled_from([None, 2]))
def test_the_record_changes_no_result_and_agrees_with_the_trace(seed, epoch_ms, slew):
    keys = {"seed": seed, "epoch_ms": epoch_ms, "duration_ms": 12}
    keys["control"] = {"command_loss": 0.3, "slew_db_per_epoch": slew}
    plain, recorded = small(**keys).run("fm"), small(**keys, trace=RECORD).run("fm")
    assert (plain.events, plain.totals, plain.commands) == (recorded.events, recorded.totals, None)
    for onu, seen in recorded.to_frame("commands").dropna().groupby("onu"):
        assert seen.set_w.iloc[-1] == recorded.trace.power_w[-1, int(onu)]


@pytest.mark.filterwarnings("ignore:.*outside the lasers")
def test_an_onus_own_steps_have_rows_beside_the_reports():
    class Doubling(OnuController):
        period_ms = 1

        def step(self, onu):
            return 2 * onu.power

    result = small(network=AT_0_DBM, trace=RECORD, duration_ms=20).run(Doubling)
    frame = result.to_frame("commands")
    reports, steps = frame[frame.asked_w.isna()], frame[frame.asked_w.notna()].query("onu == '3'")
    assert (len(reports), set(reports.fate)) == (result.totals["commands_sent"], {"applied"})
    assert list(steps.asked_w) == pytest.approx([1e-3 * 2**n for n in range(1, 8)])
    assert (list(steps.fate), steps.set_w.iloc[-1]) == (["applied"] * 6 + ["clipped"], pytest.approx(0.1))
    assert list(steps.seen_s - steps.decided_s) == pytest.approx([DELAY_S[3]] * 7)
    assert result.trace.power_w[row(result.trace, 19), 3] == pytest.approx(0.1)


def test_the_record_is_saved_with_the_run():
    result = small(trace=RECORD, control={"command_loss": 0.3}).run("exact")
    result.save("out", report=False)
    assert load_results("out")["exact"].to_frame("commands").equals(result.to_frame("commands"))


def test_a_run_without_a_record_says_how_to_get_one():
    with pytest.raises(InputError, match=r"trace\.commands = true"):
        small().run("fixed").to_frame("commands")


@pytest.mark.parametrize(
    ("keys", "controller"), [({"duration_ms": 6e5, "sample_ms": 1e3}, "fm"), ({}, "fm-onu:period_ms=2e-4")]
)
def test_a_record_that_could_pass_its_limit_is_refused_before_the_run(keys, controller):
    with pytest.raises(InputError, match=r"could need 1,200,.* rows.*limit is 1,000,000"):
        small(trace=RECORD, **keys).run(controller)
