"""Controllers that run in the ONUs."""

from math import pi, sin

import numpy as np
import pytest

import scenarios
from controllers import ControllerError, OnuController, check_controller
from models import InputError
from sim import load_results
from tests.support import MS_PER_KM, SMALL_GAIN, closed_form, small


def local(answer, period_ms=None):
    """A class whose copies all note what they see in one list."""
    seen = []

    class Local(OnuController):
        def reset(self):
            self.steps = 0

        def step(self, onu):
            self.steps += 1
            seen.append((self.steps, onu))
            return answer(onu)

    Local.period_ms = period_ms
    return Local, seen


@pytest.mark.parametrize("late", [1, 2, 4])
def test_the_stability_limit_is_that_of_the_delayed_recurrence(late):
    """x ← x − β·x[n − d] is stable for β < 2·sin(π/(4d + 2))."""

    def growth(share):
        beta = share * 2 * sin(pi / (4 * late + 2))
        law, _ = local(lambda onu: onu.power * (onu.target / onu.snir) ** beta)
        nudge = {"at_ms": 0, "type": "qos", "target_db": 22.01}
        network = {"length_km": 0.001, "start_power": "optimal"}
        scenario = small(nudge, onus=1, network=network, duration_ms=800, control={"compute_delay_ms": 2 * late})
        error = np.abs(scenario.run(law).trace.snir_db[:, 0] - 22.01)
        return error[-400:].max() / error[:400].max()

    assert growth(0.97) < 0.5 < 2 < growth(1.03)


def test_each_onu_steps_on_its_own_clock_and_sees_its_own_late_reports():
    law, seen = local(lambda onu: onu.power, period_ms=0.5)
    trace = small(control={"compute_delay_ms": 0.3}).run(law).trace
    phases = set()
    for index, km in enumerate([10, 40, 70, 100]):
        steps, own = zip(*((steps, onu) for steps, onu in seen if onu.name == str(index)), strict=True)
        time, age = (1e3 * np.array([getattr(onu, key) for onu in own]) for key in ("time", "report_age"))
        assert (list(steps), np.diff(time)) == (list(range(1, len(own) + 1)), pytest.approx(0.5))
        assert 0 <= time[0] - (2.3 + km * MS_PER_KM) < 0.5
        assert 0 <= age.min() - (0.3 + km * MS_PER_KM) < 0.5
        assert (time - age) / 2 == pytest.approx(np.round((time - age) / 2))
        assert 10 * np.log10(own[-1].snir) == pytest.approx(trace.snir_db[-1, index])
        phases.add(round(time[0] % 0.5, 6))
    assert len(phases) == 4


def test_reports_are_lost_like_commands_and_a_cut_onu_hears_none():
    law, seen = local(lambda onu: onu.power)
    totals = (
        small({"at_ms": 100, "type": "cut", "link": "3"}, duration_ms=1000, control={"command_loss": 0.3})
        .run(law)
        .totals
    )
    stale = np.mean([1e3 * onu.report_age > 2 + 10 * MS_PER_KM for _, onu in seen if onu.name == "0"])
    assert (stale, totals["commands_lost"] / totals["commands_sent"]) == pytest.approx((0.3, 0.3), abs=0.05)
    assert max(onu.report_age for _, onu in seen) == pytest.approx(0.9, abs=0.02)


def test_an_onu_that_comes_back_starts_afresh():
    law, seen = local(lambda onu: onu.power)
    small({"at_ms": 20, "type": "leave", "onus": [0]}, {"at_ms": 40, "type": "join"}).run(law)
    first_steps = [onu.time for steps, onu in seen if steps == 1 and onu.name == "0"]
    assert first_steps == pytest.approx([0.003, 0.043], abs=0.0011)
    assert not [onu for _, onu in seen if onu.name == "0" and 0.02 < onu.time < 0.042]


def test_many_steps_in_an_epoch_keep_to_the_slew_limit_and_the_power_steps():
    law, _ = local(lambda onu: onu.power / 1.5, period_ms=0.2)
    control = {"slew_db_per_epoch": 3, "power_step_db": 1}
    trace = small(onus=1, network={"start_power_dbm": 10, "length_km": 0}, control=control, sample_ms=2).run(law).trace
    assert 10 * np.log10(trace.power_w[:5, 0]) + 30 == pytest.approx([10, 7, 4, 1, -2])


def test_the_textbook_law_converges_with_quick_reports_and_not_with_late_ones_which_fm_compensates():
    result = small(duration_ms=300).run("fm-onu:alpha=0.5")
    assert result.trace.power_w[-1] == pytest.approx(closed_form(SMALL_GAIN), rel=1e-6)
    assert result.totals["flops"] == pytest.approx(5 * 4 * 149, abs=20)
    runs = small(control={"compute_delay_ms": 6}, duration_ms=300).compare(["fm", "fm-onu:alpha=1"])
    assert [run.events[0].settling_ms is None for run in runs.values()] == [False, True]


def test_blocked_onus_stay_dark_and_a_processor_delays_each_step():
    code = {"length": 100, "weight": 10, "variance": 0.25}
    result = small(code=code, overload={"policy": "priority"}, network={"length_km": 5}).run("fm-onu:alpha=0.5")
    assert (result.trace.power_w[-1] > 0).tolist() == [True, True, True, False]
    slow = small(control={"processor_mflops": 1e-3}, duration_ms=600).run("fm-onu")
    assert slow.totals["flops"] == pytest.approx(5 * 4 * 100, abs=20)  # 5 ms of work: a step in every third epoch


def test_it_goes_wherever_a_controller_does():
    law, _ = local(lambda onu: onu.power * (onu.target / onu.snir) ** 0.3 * onu.rng.uniform(0.999, 1.001))
    assert check_controller(law) is check_controller("fm-onu:alpha=0.5") is None
    result = scenarios.sweep(small(), [law], repeat=1, jobs=1, out="out", report=False)
    assert result.runs.steady_error_db[0] == small(controller={"name": law()}).run().events[0].steady_error_db


@pytest.mark.parametrize(("answer", "message"), [(lambda onu: None, "returned None"), (lambda onu: 1 / 0, "ZeroDiv")])
def test_a_failure_names_the_onu(answer, message):
    with pytest.raises(ControllerError, match=rf"epoch 1 .*ONU '\d'.*{message}"):
        small().run(local(answer)[0])
    with pytest.raises(AssertionError, match=message):
        check_controller(local(answer)[0])


@pytest.mark.parametrize(("period_ms", "message"), [(0, "period_ms = 0"), (1e-5, "exceed the limit")])
def test_a_bad_period_is_refused_before_any_run(period_ms, message):
    with pytest.raises(InputError, match=message):
        small().compare(["fm", local(float, period_ms)[0]])


def test_a_period_that_is_set_in_reset_or_in_a_step_counts():
    times = []

    class Slowing(OnuController):
        def reset(self):
            self.period_ms = 0.5

        def step(self, onu):
            times.append(1e3 * onu.time)
            self.period_ms = 0.5 if len(times) < 4 else 3
            return onu.power

    small(onus=1, duration_ms=12).run(Slowing)
    assert np.diff(times) == pytest.approx([0.5, 0.5, 0.5, 3, 3])


def test_a_period_from_reset_that_is_past_the_limit_ends_that_run():
    class Hasty(OnuController):
        def reset(self):
            self.period_ms = 1e-5

        def step(self, onu):
            return onu.power

    with pytest.raises(ControllerError, match=r"exceed the limit.*set period_ms = .* or more$"):
        small().run(Hasty)


def test_an_onus_log_has_a_row_for_each_period_and_a_column_for_each_onu():
    law, seen = local(lambda onu: onu.log(at_s=onu.time) or onu.power, period_ms=0.5)
    small(network={"active": [0, 3]}, duration_ms=10).run(law).save("out", report=False)
    log = load_results("out")["Local"].logs["at_s"]
    assert (np.diff(log.time_s), np.isnan(log.values[:, 1:3]).all()) == (pytest.approx(5e-4), True)
    for column in (0, 3):
        logged = ~np.isnan(log.values[:, column])
        assert list(log.values[logged, column]) == [onu.time for _, onu in seen if onu.name == str(column)]
        assert log.values[logged, column] - log.time_s[logged] - 2.5e-4 == pytest.approx(0, abs=2.5e-4)


@pytest.mark.parametrize(
    ("values", "message"),
    [({"x": [1, 2]}, "not one number"), ({"x": "high"}, "'high' for x"), ({"a b": 1}, "name")],
)
def test_a_bad_log_in_an_onu_ends_the_run(values, message):
    law, _ = local(lambda onu: onu.log(**values))
    with pytest.raises(ControllerError, match=rf"onu\.log.*{message}"):
        small().run(law)
