"""The five edge cases that docs/reference/ defines in words."""

import numpy as np
import pytest

from tests.support import row, small

OPTIMAL = {"start_power": "optimal"}


def dbm(watts):
    return 10 * np.log10(watts * 1e3)


def test_an_excursion_counts_only_in_the_window_where_it_begins():
    loss, pause = {"at_ms": 10, "type": "loss", "link": "3"}, {"at_ms": 30, "type": "outage"}
    _, first, second = small(loss, pause, network=OPTIMAL).run("fixed").events
    assert (first.excursions, second.excursions) == (1, 0)
    assert second.outage_user_ms == pytest.approx(30)


def test_time_with_nobody_served_counts_only_in_the_steady_power():
    def after_a_cut(duration_ms):
        cut = {"at_ms": 20, "type": "cut", "link": ["olt", "coupler"], "duration_ms": duration_ms}
        return small(cut, network=OPTIMAL).run("fixed").events

    _, dark = after_a_cut(100)
    assert [dark.steady_power_w, dark.steady_error_db, dark.steady_outage, dark.steady_ber] == [None] * 4
    assert dark.qos_recovery_ms == 0
    before, half_dark = after_a_cut(30)
    assert half_dark.steady_power_w == pytest.approx(before.steady_power_w / 2)
    assert half_dark.steady_ber / before.steady_ber == pytest.approx(1)


@pytest.mark.parametrize(("asked", "step", "got"), [(-10.4, 1, -10), (-10.6, 1, -11), (20, 3, 20)])
def test_a_start_power_goes_to_the_nearest_step_or_stays_at_the_end_of_the_range(asked, step, got):
    result = small(network={"start_power_dbm": asked}, control={"power_step_db": step}).run("fixed")
    assert dbm(result.trace.power_w[-1]) == pytest.approx([got] * 4)


def test_of_overlapping_stuck_events_the_latest_in_force_sets_the_power():
    outer = {"at_ms": 10, "type": "stuck", "onus": ["0"], "duration_ms": 30, "power_dbm": -10}
    inner = outer | {"at_ms": 20, "duration_ms": 10, "power_dbm": -20}
    trace = small(outer, inner, network=OPTIMAL).run().trace
    powers = [dbm(trace.power_w[row(trace, ms), 0]) for ms in (5, 15, 25, 35, 55)]
    assert powers[1:] == pytest.approx([-10, -20, -10, powers[0]])


def test_on_fibres_of_no_length_a_loss_at_an_epoch_is_undone_in_no_time():
    loss = {"at_ms": 10, "type": "loss", "link": "3", "loss_db": 3}
    event = small(loss, network=OPTIMAL | {"length_km": 0}).run().events[1]
    assert (event.qos_recovery_ms, event.outage_user_ms, event.excursions) == (0, 0, 1)
    assert event.worst_margin_db == pytest.approx(-3)
