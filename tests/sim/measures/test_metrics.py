from math import erfc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import scenarios
from sim.report.plots.curves import thin
from tests.support import MS_PER_KM, SMALL_GAIN, Spy, closed_form, small

BEST = closed_form(SMALL_GAIN)


def scripted(**factors):
    """ONU 0 is at a factor of its optimum after the command of epoch eN."""
    return Spy(lambda obs: BEST * [factors.get(f"e{obs.epoch}", 1), 1, 1, 1])


def window(controller, **keys):
    marker = {"at_ms": 20, "type": "qos", "target_db": 22}
    return small(marker, **keys).run(controller).events[1]


def test_recovery_is_the_last_return_to_the_band():
    event, trip = window(scripted(e11=0.5, e15=0.9, e20=1.05)), 20 * MS_PER_KM
    assert (event.qos_recovery_ms, event.settling_ms, event.outage_user_ms) == pytest.approx((12 + trip, 22 + trip, 4))
    assert event.worst_margin_db == pytest.approx(10 * np.log10(0.5))
    assert event.excess_energy_j == pytest.approx(0.05 * BEST[0] * 2e-3)
    assert event.peak_power_w == pytest.approx(BEST.sum() + 0.05 * BEST[0])


def test_zero_means_never_left_and_none_means_not_back():
    assert (window(scripted()).qos_recovery_ms, window(scripted()).settling_ms) == (0, 0)
    late = window(scripted(e29=0.5))
    assert (late.qos_recovery_ms, late.settling_ms, late.complete) == (None, None, True)


def test_the_bands_can_be_set():
    event = window(scripted(e15=0.9), metrics={"qos_band_db": 0.5, "settling_band_percent": 11})
    assert (event.qos_recovery_ms, event.settling_ms) == (0, 0)


def test_a_window_that_closes_before_the_light_arrives_is_not_recovered():
    events = {"at_ms": 20, "type": "join", "onus": [3]}, {"at_ms": 20.3, "type": "qos", "target_db": 22}
    assert small(*events, network={"active": [0]}).run("exact").events[1].qos_recovery_ms is None


def test_series_follow_from_the_trace():
    """The ONUs are at 17 to 23 dB, so that each has another BER and another error, and no BER underflows to 0."""
    result = small().run(Spy(lambda obs: BEST * [0.3, 0.5, 0.99, 1.3]))
    frame, snir, power = result.to_frame(), 10 ** (result.trace.snir_db[12] / 10), result.trace.power_w[12]
    assert 10 * np.log10(snir) == pytest.approx([17, 19, 22, 23], abs=0.3)
    rate = 4.926 * np.log2(1 + 1.2454 * snir).sum()
    wanted = {
        "sum_rate_mbps": rate,
        "energy_efficiency_mbit_per_j": rate / (power.sum() + 2.7e-3 * rate),
        "worst_ber": erfc(snir.min() ** 0.5 / 8**0.5) / 2,
        "mean_ber": np.mean([erfc(each**0.5 / 8**0.5) / 2 for each in snir]),
        "worst_power_error": np.abs(power / BEST - 1).max(),
        "worst_margin_db": 10 * np.log10(snir.min()) - 22,
        "below_band": (10 * np.log10(snir) < 21.9).sum(),
        "sum_power_w": power.sum(),
        "nmse": ((power - BEST) ** 2).sum() / (BEST**2).sum(),
        "optimum_power_w": BEST.sum(),
    }
    assert dict(frame.loc[12, list(wanted)]) == pytest.approx(wanted, rel=1e-6, abs=0)


def test_thinning_or_dropping_the_trace_changes_no_metric():
    whole, thinned, none = (
        scenarios.load("fault").with_values({"trace": trace}).run("fm")
        for trace in ({}, {"every": 7}, {"per_onu": False})
    )
    assert whole.events == thinned.events == none.events
    assert np.array_equal(thinned.trace.power_w, whole.trace.power_w[::7])
    assert none.trace.power_w.size == 0
    assert none.to_frame().equals(whole.to_frame())


@given(st.integers(1, 5000), st.integers(30, 300), st.integers(0, 2**32))
def test_thinned_plots_keep_their_dips_and_peaks(size, most, seed):
    values = np.random.default_rng(seed).normal(size=size)
    values[1::17] = np.nan
    time, kept = thin(np.arange(size), values, most)
    assert kept.size <= most
    assert (np.nanmin(kept), np.nanmax(kept), time[0], time[-1]) == (np.nanmin(values), np.nanmax(values), 0, size - 1)
    assert np.array_equal(kept, values[time], equal_nan=True)


@pytest.mark.filterwarnings("ignore:.*did not change the network")
@pytest.mark.parametrize("period_ms", [12, 16, 30])
def test_a_perturbation_that_outlasts_its_window_is_not_recovered(period_ms):
    event = scenarios.load("join").with_values({"events.1.period_ms": period_ms}).run("exact").events[2]
    assert (event.qos_recovery_ms, event.settling_ms) == (None, None)


def test_pulses_between_coarse_samples_are_still_measured():
    result = small({"at_ms": 20, "type": "perturbation", "period_ms": 0.125}, epoch_ms=0.125, sample_ms=5).run("exact")
    assert result.events[1].excess_energy_j == pytest.approx(4 * (0.65**3 + 0.65**5 + 0.65**7) * 0.125e-3)
    assert result.trace.time_s.size == len(result.to_frame()) == 13
