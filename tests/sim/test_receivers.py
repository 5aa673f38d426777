"""Whole runs on the physical receiver, on a user's own, and on a table of codewords."""

import json
from pathlib import Path

import numpy as np
import pytest

import scenarios
from controllers import check_controller
from models import InputError, LinearReceiver, OcdmaWarning, PhysicalReceiver, PrimeCode, Receiver
from scenarios.studies.running.design import lay_out
from scenarios.studies.running.worker import Extras
from tests.support import CHI, CONTROLLERS, SMALL_GAIN, Spy, cli, closed_form, row, small, star_gain, write

OWN = """
    from models import Receiver

    class Mine(Receiver):
        def __init__(self, coupling=0.03):
            self.coupling = coupling

        def snir(self, light):
            return light.code.spreading * light.own / (self.coupling * light.others + light.noise)
"""


class Paper(Receiver):
    """Eq. (1), written as a user would, so that none of the linear short cuts applies."""

    def snir(self, light):
        return light.code.spreading * light.own / (CHI * light.others + light.noise)


@pytest.mark.parametrize("name", ["mhnn", "sqp", "alm"])
def test_join_physical_recovers_twice_and_ends_at_the_reference(name):
    result = scenarios.load("join-physical").run(name)
    assert {(event.qos_status, event.settling_status) for event in result.events} == {("recovered", "recovered")}
    assert result.final["sum_power_w"] == pytest.approx(0.2437996, rel=1e-6)


@pytest.mark.parametrize("policy", ["backoff", "priority"])
def test_a_users_copy_of_the_linear_formula_gives_the_linear_run(policy):
    events = [
        {"at_ms": 10, "type": "join", "start_power": "ranged"},
        {"at_ms": 20, "type": "stuck", "onus": [0], "power_dbm": 20, "duration_ms": 15},
        {"at_ms": 45, "type": "loss", "link": "2"},
    ]
    keys = {
        "network": {"active": 2, "length_km": [10, 150]},
        "overload": {"policy": policy},
        "control": {"channel": "estimated"},
    }
    own, linear = (small(*events, receiver=receiver, **keys).run("exact") for receiver in (Paper(), "linear"))
    assert linear.events[2].overloaded
    assert np.array_equal(own.trace.state, linear.trace.state)
    assert own.trace.power_w == pytest.approx(linear.trace.power_w, rel=1e-5)
    assert own.setup.capacity.with_control == linear.setup.capacity.with_control


@pytest.mark.parametrize("name", [*CONTROLLERS[:-1], "fm-onu:alpha=0.5", "pso"])
def test_every_law_brings_a_physical_network_to_its_targets(name):
    scenario = small(receiver="physical", duration_ms=240, network={"start_power": "ranged"})
    assert scenario.run(name).trace.snir_db[-1] == pytest.approx([22] * 4, abs=0.02)
    assert check_controller(name, PhysicalReceiver()) is None


def test_the_estimate_is_exact_on_the_physical_receiver():
    small(receiver="physical", control={"channel": "estimated"}).run(spy := Spy())
    assert spy.seen[-1].problem.channel.direct == pytest.approx(SMALL_GAIN, rel=1e-6)


def test_a_controller_that_believes_the_paper_misses_its_target():
    runs = small(receiver="physical", control={"model": "linear"}).compare("exact")
    assert runs["exact"].trace.power_w[-1] == pytest.approx(closed_form(SMALL_GAIN))
    assert runs["exact"].events[0].settling_ms is None
    assert "physical receiver, which the OLT models as linear" in runs.answer.title[1]


def test_a_linear_run_says_what_its_powers_give_on_the_physical_receiver():
    linear = small().compare("exact")
    believed = small(receiver="physical", control={"model": "linear"}).run("exact")
    assert linear["exact"].physical["worst_ber"] == pytest.approx(believed.final["worst_ber"], rel=1e-9, abs=0)
    assert linear["exact"].physical["worst_snir_db"] == pytest.approx(np.min(believed.trace.snir_db[-1]))
    assert (believed.physical, small(preset="paper").run().physical) == (None, None)


def test_sqp_holds_its_powers_on_a_channel_that_moves_in_every_epoch():
    control = {"channel": "estimated", "snir_noise_db": 0.1}
    trace = small(onus=64, control=control, duration_ms=120, network={"start_power": "optimal"}).run("sqp").trace
    assert trace.snir_db[row(trace, 10) :].min() > 21.5


def test_a_receiver_from_a_file_gets_its_options_and_goes_to_the_workers():
    write("lab/mine.py", OWN)
    write("lab/s.toml", f'duration_ms = 9\nnetwork.onus = 4\n[receiver]\nmodel = "mine.py:Mine"\ncoupling = {CHI}')
    scenario = scenarios.load("lab/s.toml")
    result = scenario.run("exact")
    assert result.setup.scenario["receiver"] == {"model": "Mine", "coupling": CHI}
    assert result.final["sum_power_w"] == pytest.approx(
        scenario.with_values({"receiver": {}}).run().final["sum_power_w"]
    )
    swept = scenarios.sweep(scenario, "exact", repeat=1, jobs=2, out="out", report=False)
    assert (swept.runs.sum_power_w[0], "Mine receiver" in repr(swept)) == (result.final["sum_power_w"], True)
    before = lay_out(scenario, "fm", {}, 1, Extras())[0].points[0].runs
    write("lab/mine.py", OWN.replace("light.noise", "2 * light.noise"))
    assert lay_out(scenario, "fm", {}, 1, Extras())[0].points[0].runs != before


class Perverse(Receiver):
    def snir(self, light):
        return light.own * (1 + light.others) / light.noise


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"receiver": Perverse}, "Perverse"),
        ({"receiver": "physcal"}, "did you mean 'physical'"),
        ({"receiver": {"beat": "none"}}, "linear has no option 'beat'"),
        ({"receiver": {"model": Paper(), "beat": "none"}}, "an instance takes no options"),
        ({"receiver": "physical", "preset": "paper"}, r"code\.mean"),
    ],
)
def test_a_receiver_that_cannot_work_is_refused_before_the_run(keys, message):
    with pytest.raises(InputError, match=message):
        small(**keys).run()


def test_the_fitted_rates_keys_get_a_notice_on_another_receiver():
    with pytest.warns(OcdmaWarning, match=r"optics\.rate_gap has no effect"):
        small(receiver="physical", optics={"rate_gap": 2}).run()


def test_a_table_code_runs_like_its_family_and_chips_needs_no_file():
    code = PrimeCode(p=5)
    pulses = (f"{word},{wavelength},{chip}" for word in range(5) for wavelength, chip in code.codeword(word))
    write("lab/codes.csv", "\n".join(["codeword,wavelength,chip", *pulses]))
    keys = "duration_ms = 9\n[network]\nonus = 2\ntarget_db = 10\n"
    keys += '[code]\nfamily = "table"\nfile = "codes.csv"\nlength = 25'
    assert cli("run", write("lab/s.toml", keys), "--no-report", "--out", "out")[0] == 0
    family = scenarios.load("lab/s.toml").with_values({"code": code}).run().final["sum_power_w"]
    Path("lab/codes.csv").unlink()
    assert json.loads(Path("out/summary.json").read_bytes())["runs"]["mhnn"]["final"]["sum_power_w"] == pytest.approx(
        family
    )
    status, out, _ = cli("chips", "out", "--json", "--at", "5", "--onu", "1")
    assert (status, json.loads(out)["model_snir_db"], Path("out/chips.png").is_file()) == (0, pytest.approx(10), True)


def test_pid_does_not_wind_up_from_a_random_start():
    assert small(onus=16, receiver="physical", duration_ms=100).run("pid").events[0].settling_status == "recovered"


class Thermal(Receiver):
    def snir(self, light):
        return light.code.length * light.own / (light.code.coupling * light.others + light.noise + 1e-6)


def test_with_no_amplifier_a_receivers_own_noise_sets_the_optimum():
    scenario = small(optics={"amplifier_gain_db": 0}, network={"length_km": 10})
    assert scenario.with_values({"receiver": Thermal}).run("mhnn").trace.power_w[-1] == pytest.approx(
        closed_form(star_gain([10] * 4, 4) / 100, noise=1e-6), rel=1e-6
    )
    for thermal in (15, 0):
        physical = scenario.with_values({"receiver": {"model": "physical", "thermal_noise_pa_per_rthz": thermal}})
        result = physical.run("mhnn")
        assert result.trace.snir_db[-1] == pytest.approx([22] * 4) and result.details()


class Noiseless(Receiver):
    def snir(self, light):
        return LinearReceiver().snir(light)


@pytest.mark.parametrize(
    "keys", [{}, {"receiver": Noiseless}, {"receiver": "physical", "control": {"model": "linear"}}]
)
def test_with_no_amplifier_a_model_without_noise_is_refused(keys):
    with pytest.raises(InputError, match=r"there is no noise.*receiver_floor_dbm"):
        small(optics={"amplifier_gain_db": 0}, **keys).run("mhnn")
