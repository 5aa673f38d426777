"""The totals of a run and each ONU's service, on networks without delay, where they can be counted by hand."""

import numpy as np
import pytest
from scipy.stats import norm

from controllers import Command
from models import InputError
from sim import Comparison
from tests.multirate import snir_by_the_page
from tests.support import Spy, closed_form, row, small, star_gain, write

THREE_FIT = {"length": 100, "weight": 10, "variance": 0.25}
SETTLED = {"start_power": "optimal", "length_km": 0}


def test_each_onus_time_and_requests_under_priority():
    """ONU 3 is refused at first. It takes ONU 2's place when it gains priority, and ONU 2 is back after a cut."""
    events = {"at_ms": 20, "type": "qos", "onus": [3], "qos_class": "gold"}, {"at_ms": 50, "type": "cut", "link": "0"}
    keys = {
        "code": THREE_FIT,
        "classes": {"gold": {"target_db": 22, "priority": 1}},
        "overload": {"policy": "priority"},
    }
    result = small(*events, network=SETTLED, **keys).run("exact")
    wanted = {
        "served_ms": [50, 60, 30, 40],
        "degraded_ms": [0, 0, 0, 0],
        "blocked_ms": [0, 0, 30, 20],
        "cut_off_ms": [10, 0, 0, 0],
        "requests": [1, 1, 1, 1],
        "refused": [0, 0, 0, 1],
        "dropped": [0, 0, 1, 0],
    }
    assert {key: result.service[key].tolist() for key in wanted} == wanted
    totals = [result.totals[key] for key in ("requests", "refused", "dropped", "blocking_rate", "overloaded_ms")]
    assert totals == [4, 1, 1, 0.25, 50]
    assert result.score["outage_user_ms"] == pytest.approx(60 + result.service["below_band_ms"].sum())
    series = result.to_frame().loc[[row(result.trace, 30), row(result.trace, 55)]]
    assert series[["active", "blocked", "cut_off", "overloaded"]].to_numpy().tolist() == [[3, 1, 0, 1], [3, 0, 1, 0]]


def test_an_onu_that_is_backed_off_is_both_served_and_degraded():
    result = small({"at_ms": 40, "type": "leave", "onus": [0]}, network=SETTLED, code=THREE_FIT).run("exact")
    assert result.service["served_ms"].tolist() == [40, 60, 60, 60]
    assert (result.service["degraded_ms"].tolist(), result.totals["overloaded_ms"]) == ([40] * 4, 40)
    assert result.trace.series["degraded"][[0, -1]].tolist() == [4, 0]
    assert result.trace.series["backoff_db"][[0, -1]].tolist() == [result.events[0].backoff_db, 0]


def test_each_onus_time_below_the_band():
    loss = {"at_ms": 10, "type": "loss", "link": "2", "duration_ms": 7}
    result = small(loss, network=SETTLED).run("fixed")
    assert result.service["below_band_ms"].tolist() == [0, 0, 7, 0]
    assert (result.trace.gain[row(result.trace, 12)] / result.trace.gain[0]) == pytest.approx([1, 1, 10**-0.3, 1])


def test_the_epochs_in_which_a_controller_chose_its_own_targets_are_counted():
    spy = Spy(lambda obs: Command(obs.power, obs.target) if obs.epoch in (3, 4, 9) else obs.power)
    result = small(network=SETTLED).run(spy)
    assert (result.totals["own_targets"], result.events[0].degraded_user_ms) == (3, 0)


def test_a_network_without_requests_has_no_blocking_rate_and_no_errors():
    result = small(network={"active": 0}).run("fixed")
    assert (result.totals["blocking_rate"], result.final["worst_power_error"], result.final["nmse"]) == (None, 0, None)


def test_the_final_powers_are_also_judged_on_the_physical_receiver():
    gain = star_gain(np.zeros(4), 4)
    events = {"type": "qos", "onus": [0], "target_db": 17}, {"type": "qos", "onus": [1], "target_db": 25}
    targets_db = np.array([17, 25, 22, 22])
    snir = snir_by_the_page(gain * closed_form(gain, targets_db), np.ones(4), "physical")
    physical = small(*events, network=SETTLED).run("exact").physical
    assert physical["worst_snir_db"] == pytest.approx(10 * np.log10(snir.min()))
    assert physical["worst_margin_db"] == pytest.approx((10 * np.log10(snir) - targets_db).min())
    assert physical["worst_ber"] == pytest.approx(norm.sf(snir.min() ** 0.5 / 2), abs=0)


def test_a_comparison_holds_runs_of_one_scenario_under_names_of_their_own():
    fixed, exact, other = small().run("fixed"), small().run("exact"), small(seed=9).run("exact")
    frame = Comparison([fixed, exact]).to_frame("onus")
    assert (list(frame.controller), list(frame.index)) == (["fixed"] * 4 + ["exact"] * 4, list(range(8)))
    assert list(frame) == ["controller", "onu", *fixed.service]
    for runs in [], [fixed, fixed], [fixed, other]:
        with pytest.raises(InputError, match="a comparison"):
            Comparison(runs)
    with pytest.raises(InputError, match=r"no table.*'onus'"):
        fixed.to_frame("onu")
    assert "241 samples x 4 ONUs: time_s, onu, power_w" in repr(fixed.trace)


def test_a_window_keeps_the_extremes_of_a_loss_that_has_eased():
    """A lone ONU at 100 km with 10 dB to spare. Losses of 16 and then 12 dB need 6 and then 2 dB of back-off."""
    write("fade.csv", "time_ms,loss_db\n0,16\n10,12\n20,0\n")
    p_max_dbm = 10 * np.log10(closed_form(star_gain([100], 1))[0]) + 40
    network = {"length_km": 100, "p_max_dbm": p_max_dbm, "start_power": "optimal"}
    event = small({"type": "loss", "at_ms": 10, "link": "0", "file": "fade.csv"}, onus=1, network=network)
    found = event.run("exact").events[1]
    assert (found.backoff_db, found.worst_margin_db) == pytest.approx((6.01, -16))
    assert (found.overloaded, found.peak_power_w) == (True, pytest.approx(10 ** (p_max_dbm / 10 - 3), rel=0.01))
