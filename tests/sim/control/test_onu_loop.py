"""An ONU's own controller, when things happen to the ONU between its steps."""

import numpy as np
import pytest

from controllers import ControllerError, OnuController
from models import InputError
from tests.support import row, small

NEAR = {"length_km": 0, "start_power_dbm": 0}


def doubling(period_ms=None, flops=None):
    """A class that doubles the power, and the list in which its copies note their steps' times in ms."""
    times = []

    class Doubling(OnuController):
        def reset(self):
            self.period_ms, self.flops = period_ms, flops and 0

        def step(self, onu):
            times.append(1e3 * onu.time)
            if flops:
                self.flops += flops
            return 2 * onu.power

    return Doubling, times


def away(at_ms, back_ms):
    return {"at_ms": at_ms, "type": "leave", "onus": [0]}, {"at_ms": back_ms, "type": "join", "start_power_dbm": -30}


@pytest.mark.parametrize(("back_ms", "reported_ms"), [(10.2, 12), (39, 40)])
def test_an_onu_takes_no_step_between_leaving_and_its_next_report_and_keeps_its_clock(back_ms, reported_ms):
    law, times = doubling(period_ms=10)
    small(*away(10.1, back_ms), onus=1, network=NEAR).run(law)
    phase = times[0]
    assert times == pytest.approx([time for time in phase + np.arange(0, 60, 10) if not 10.1 < time < reported_ms])


@pytest.mark.parametrize("back_ms", [3.1, 9.5])
def test_an_answer_that_is_still_being_computed_when_the_onu_leaves_is_dropped(back_ms):
    law, times = doubling(period_ms=1, flops=8000)
    keys = {"control": {"processor_mflops": 1}, "duration_ms": 10}
    power = small(*away(3, back_ms), onus=1, network=NEAR, **keys).run(law).trace.power_w
    assert (times[0] < 1, power[-1, 0]) == (True, pytest.approx(1e-6))


def test_a_stuck_laser_ignores_its_own_controller():
    law, _ = doubling()
    stuck = {"at_ms": 4, "type": "stuck", "onus": [0], "duration_ms": 6}
    result = small(stuck, onus=1, network=NEAR, duration_ms=12, trace={"commands": True}).run(law)
    assert result.trace.power_w[[row(result.trace, 4), row(result.trace, 10), -1], 0] * 1e3 == pytest.approx([4, 4, 8])
    assert list(result.to_frame("commands").dropna(subset="asked_w").fate).count("ignored") == 3


def test_each_step_counts_its_own_work():
    law, times = doubling(flops=7)
    totals = small(onus=2, network=NEAR, duration_ms=8).run(law).totals
    assert (len(times), totals["flops"], totals["answers"], totals["answers_clipped"]) == (8, 56, 8, 0)


@pytest.mark.parametrize(("onus", "most"), [(1, "1,000,000"), (400, "250,000")])
def test_too_many_steps_are_refused_with_a_period_that_fits(onus, most):
    period_ms = 60 / int(most.replace(",", "")) * 1.01
    with pytest.raises(InputError, match=f"6,000,000 steps.*limit of {most};.*period_ms = {period_ms:.3g}"):
        small(onus=onus).run("fm-onu:period_ms=1e-5")


def test_the_limit_on_rows_holds_for_a_period_set_in_reset_only_where_a_record_is_kept():
    law, times = doubling(period_ms=2e-4)
    # The ONUs leave after a few steps, but the limit is reckoned for the whole run.
    leave = {"at_ms": 0.001, "type": "leave", "count": 4}
    small(leave, network=NEAR).run(law)
    assert len(times) == 4 * 5
    with pytest.raises(ControllerError, match=r"could need 1,200,.* rows"):
        small(leave, network=NEAR, trace={"commands": True}).run(law)
