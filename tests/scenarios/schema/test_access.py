"""The network that could be built, the decoder's loss, and what hardware a run needs."""

import numpy as np
import pytest

import scenarios
from controllers import solve
from models import Receiver
from scenarios import Scenario
from sim import load_results
from tests.support import CHI, NOISE, SMALL_GAIN, cli, closed_form, small, write

ACCESS = Scenario(preset="access")


def least_power(scenario):
    return solve(scenario.problem()).power


def test_the_preset_has_its_reference_values():
    """They come from release 0.3.0, with the receiver's responsivity cut by the decoder's loss."""
    assert least_power(ACCESS).sum() == pytest.approx(4.9568e-3, rel=1e-4)
    assert least_power(ACCESS.with_values({"optics.decoder_loss_db": 0})).sum() == pytest.approx(1.3545e-3, rel=1e-4)
    found = ACCESS.capacity()
    assert (found.with_control, found.without_control, found.spread_without_control) == (128, 104, 82)
    assert found.headroom_db == pytest.approx(2.873, abs=1e-3)


class Thermal(Receiver):
    def snir(self, light):
        return light.code.length * light.own / (CHI * light.others + light.noise + 1e-6)


@pytest.mark.parametrize("keys", [{"optics.receiver_floor_dbm": -30}, {"receiver": Thermal}])
def test_the_decoders_loss_makes_only_the_noise_behind_it_count_for_more(keys):
    lossy = small(optics={"decoder_loss_db": 10})
    assert least_power(lossy) == pytest.approx(closed_form(SMALL_GAIN))
    assert least_power(lossy.with_values(keys)) == pytest.approx(closed_form(SMALL_GAIN, noise=NOISE + 1e-5))


def test_the_check_by_chips_sees_the_decoders_loss():
    scenario = small(onus=1, receiver="physical", optics={"decoder_loss_db": 30}, network={"target_db": 12})
    scenario.run("exact").save("out", report=False)
    assert '"snir_db": 1' in (printed := cli("chips", "out", "--json")[1])
    assert float(printed.split('"snir_db": ')[1].split(",")[0]) == pytest.approx(12, abs=0.2)


def test_a_scenarios_own_keys_win_and_the_presets_values_follow_the_preset():
    own = Scenario(preset="access", network={"qos_class": "II"}, receiver={"extinction_db": 10}, code={"p2": 41})
    assert (own.network.p_max_dbm, own.optics.amplifier_gain_db, own.code.length) == (0, 32, 17 * 41)
    assert (own.receiver.build().extinction_db, own.receiver.build().chip_rate_ghz) == (10, 10)
    assert own.with_values({"optics.coder_loss_db": 9}).optics.decoder_loss_db == 29.8
    assert ACCESS.with_values({"receiver.model": "linear"}).problem().linear
    assert np.array_equal(least_power(ACCESS.with_values({"preset": "loaded"})), least_power(Scenario()))
    assert np.array_equal(least_power(Scenario().with_values({"preset": "access"})), least_power(ACCESS))


@pytest.mark.filterwarnings("error")
def test_the_preset_serves_a_plant_of_the_users_and_a_sweep():
    write("onus.csv", "onu,length_km,path_loss_db,target_db\na,2,20,15\nb,9,25,16\n")
    scenario = Scenario(preset="access", duration_ms=6, network={"table": "onus.csv"})
    runs = scenarios.sweep(scenario, "exact", repeat=1, jobs=1, out="out", report=False).runs
    assert runs.score_energy_j[0] == scenario.run("exact").score["energy_j"]


def test_the_bundled_scenario_needs_control_and_says_what_hardware():
    """20 km at 0.25 dB/km and seven splits of 3.41 dB. A pulse has 2·629/17 times the mean of at most 1 mW."""
    runs = scenarios.load("access").compare(["mhnn", "fixed"])
    assert [event.qos_status for run in runs.values() for event in run.events] == ["recovered"] * 3 + [
        "not recovered"
    ] * 3
    hardware = load_results(runs.save("out", report=False).parent)["mhnn"].hardware
    assert (hardware["path_loss_db"], hardware["pulse_power_w"]) == pytest.approx((28.872, 0.074), rel=1e-3)
    assert (hardware["amplifier_settled_dbm"], hardware["amplifier_full_dbm"]) == pytest.approx((1.7, 16.3), abs=0.05)
    tables = {table.title: table.rows for table in runs.details().tables}
    assert tables["What hardware this run needs"][0][:2] == ["mhnn", "74.0"]
    assert [row[2:] for row in tables["The ONUs' path losses"]] == [["28.9", "N1, N2, C+, E1, E2"], ["39.4", "none"]]


def test_the_peaks_count_a_pulse_between_two_samples_and_longer_codewords():
    pulse = {"type": "perturbation", "at_ms": 1, "onus": ["0"], "period_ms": 0.1, "first": 1, "last": 1, "alpha": 1}
    network = {"start_power_dbm": 0, "qos_class": "I"}
    scenario = small(pulse, network=network, sample_ms=30, classes={"I": {"length_factor": 2}})
    hardware = scenario.with_values({"optics.decoder_loss_db": 7}).run("fixed").hardware
    assert hardware["pulse_power_w"] == pytest.approx(1.001 * 62 * 2)
    assert hardware["amplifier_highest_dbm"] == pytest.approx(10 * np.log10(SMALL_GAIN.sum() + 1000 * SMALL_GAIN[0]))
