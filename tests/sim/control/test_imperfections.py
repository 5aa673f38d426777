import numpy as np
import pytest

from controllers import ControllerError
from tests.support import MS_PER_KM, SMALL_GAIN, Spy, closed_form, small


def test_noise_has_its_deviation_and_stays_out_of_the_trace():
    spy = Spy()
    trace = small(control={"snir_noise_db": 0.5}, duration_ms=2000).run(spy).trace
    errors = 10 * np.log10([obs.snir for obs in spy.seen]) - trace.snir_db[-1]
    assert (errors.mean(), errors.std()) == pytest.approx((0, 0.5), abs=0.025)
    assert np.ptp(trace.snir_db[4:], axis=0).max() == 0


def test_commands_are_lost_at_their_rate_and_repeated():
    spy = Spy(lambda obs: np.full(4, obs.epoch * 1e-5))
    result = small(control={"command_loss": 0.3}, duration_ms=2000).run(spy)
    stale = np.mean([~np.isclose(obs.power, (obs.epoch - 1) * 1e-5) for obs in spy.seen[1:]])
    assert stale == pytest.approx(0.3, abs=0.025)
    assert result.totals["commands_lost"] / result.totals["commands_sent"] == pytest.approx(stale, abs=0.002)
    assert small(control={"command_loss": 0.6}).run("exact").trace.power_w[-1] == pytest.approx(closed_form(SMALL_GAIN))


def test_powers_move_in_steps_at_a_limited_rate():
    control = {"power_step_db": 0.5, "slew_db_per_epoch": 2.2}
    result = small(control=control, sample_ms=2, network={"start_power_dbm": 10}).run("exact")
    dbm = 10 * np.log10(result.trace.power_w[1:]) + 30
    assert dbm[:4, 0] == pytest.approx([10, 8, 6, 4])
    assert dbm[-1] == pytest.approx(np.round(2 * (10 * np.log10(closed_form(SMALL_GAIN)) + 30)) / 2)
    assert result.totals["commands_sent"] == np.count_nonzero(np.abs(np.diff(dbm, axis=0)) > 0.1)


def test_the_slew_limit_holds_upwards_too():
    result = small(control={"slew_db_per_epoch": 2}, sample_ms=2, network={"start_power_dbm": -40}).run("exact")
    assert 10 * np.log10(result.trace.power_w[1:5, 3]) + 30 == pytest.approx([-40, -38, -36, -34])


def test_the_estimate_is_exact_without_noise_and_lags_a_change():
    spy = Spy()
    small({"at_ms": 9, "type": "loss", "link": "2", "loss_db": 4}, control={"channel": "estimated"}).run(spy)
    seen_db = 10 * np.log10([obs.problem.channel.direct / SMALL_GAIN for obs in spy.seen])
    assert seen_db[:7, 2] == pytest.approx([0, 0, 0, 0, -1, -1.75, -2.3125], abs=1e-6)
    assert seen_db[:, [0, 1, 3]] == pytest.approx(0, abs=1e-6)


def test_noise_reaches_a_solver_only_through_the_estimate():
    true, estimated = (
        small(control={"snir_noise_db": 0.5, "channel": kind}).run("exact").final["nmse"]
        for kind in ("known", "estimated")
    )
    assert true < 1e-20
    assert 1e-5 < estimated < 0.1


@pytest.mark.parametrize("delay_ms", [0.7, 5])
def test_a_fixed_delay_adds_to_recovery(delay_ms):
    settling = small(control={"compute_delay_ms": delay_ms}, sample_ms=0.01).run("exact").events[0].settling_ms
    assert settling == pytest.approx(2 + delay_ms + 200 * MS_PER_KM, abs=0.01)


def test_counted_work_takes_time_and_occupies_the_processor():
    class Costly(Spy):
        flops = 0

        def step(self, obs):
            self.flops += 5000
            return super().step(obs)

    spy = Costly(lambda obs: closed_form(SMALL_GAIN))
    result = small(control={"processor_mflops": 1}, sample_ms=0.01).run(spy)
    assert [obs.epoch for obs in spy.seen[:3]] == [1, 4, 7]
    assert result.events[0].settling_ms == pytest.approx(2 + 5 + 200 * MS_PER_KM, abs=0.01)


def test_a_controller_that_counts_nothing_cannot_compute_for_free():
    with pytest.raises(ControllerError, match=r"self\.flops"):
        small(control={"processor_mflops": 1}).run(Spy())


@pytest.mark.parametrize("delay_ms", [1, 2])
def test_holding_does_not_repeat_a_command_whose_light_was_seen_even_at_the_very_instant_of_an_epoch(delay_ms):
    once = Spy(lambda obs: np.full(4, 2e-3) if obs.epoch == 1 else obs.commanded)
    stuck = {"at_ms": 4.5, "type": "stuck", "onus": [0], "power_dbm": 0, "duration_ms": 1}
    result = small(stuck, network={"length_km": 0}, control={"compute_delay_ms": delay_ms}).run(once)
    assert (result.totals["commands_sent"], result.trace.power_w[-1, 0]) == (4, pytest.approx(1e-3))


@pytest.mark.parametrize(
    "absence",
    [
        [{"type": "cut", "at_ms": 10, "link": "0", "duration_ms": 20}],
        [{"type": "leave", "at_ms": 10, "onus": ["0"]}, {"type": "join", "at_ms": 30, "onus": ["0"]}],
    ],
)
def test_an_onu_that_comes_back_has_its_gain_estimated_afresh(absence):
    """Its path has gained 10 dB of loss meanwhile. A running mean would show only a quarter of that at first."""
    loss = {"type": "loss", "at_ms": 20, "link": "0", "loss_db": 10}
    small(*absence, loss, control={"channel": "estimated"}).run(spy := Spy())
    first = next(obs for obs in spy.seen if obs.time > 0.03 and 0 in obs.ids)
    assert first.problem.channel.direct[0] == pytest.approx(SMALL_GAIN[0] / 10, rel=1e-6)
