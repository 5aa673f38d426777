"""Every option that the output names for a swinging law must steady that law."""

import re

import pytest

import scenarios
from tests.support import Spy, small


def advice(result):
    return re.findall(r"keeps swinging\. To steady it, try --controller (\S+)", " ".join(str(result).split()))


@pytest.mark.parametrize(
    ("name", "values", "law"),
    [
        ("join", {}, "fm-onu"),
        ("join-physical", {}, "fm"),
        ("join-physical", {}, "pid"),
        ("join-physical", {}, "alp"),
        ("join-physical", {}, "fm-onu"),
        ("join-physical", {"network.onus": 16, "network.active": 8, "events.0.count": 8}, "fm-onu"),
        ("tree", {}, "verhulst:alpha=2"),
        ("tree", {"epoch_ms": 0.25, "duration_ms": 110}, "fm-onu"),
        ("tree", {}, "fm-onu:period_ms=0.5"),
    ],
)
def test_the_named_option_steadies_the_law(name, values, law):
    scenario = scenarios.load(name).with_values(values | {"trace.per_onu": False})
    (option,) = advice(scenario.run(law))
    steadied = scenario.run(option)
    assert ({event.qos_status for event in steadied.events}, advice(steadied)) == ({"recovered"}, [])


@pytest.mark.parametrize(
    "scenario",
    [
        small(control={"snir_noise_db": 0.1}),
        small(network={"p_max_dbm": -20}),
        small({"type": "stuck", "onus": ["3"], "power_dbm": -40, "at_ms": 10}),
        small({"type": "loss", "link": "3", "period_ms": 9, "at_ms": 5}, {"type": "leave", "onus": ["0"], "at_ms": 20}),
    ],
    ids=["noise", "overload", "stuck laser", "earlier drift"],
)
def test_the_gain_is_not_blamed_for_other_trouble(scenario):
    result = scenario.run("fm")
    assert (result.events[-1].qos_recovery_ms, advice(result)) == (None, [])


@pytest.mark.parametrize(("option", "margin_db"), [("alp", 0.7918), ("alp:margin_db=0.15", 0.15)])
def test_alp_ends_its_margin_above_the_targets(option, margin_db):
    assert small().run(option).final["worst_margin_db"] == pytest.approx(margin_db, abs=1e-3)


@pytest.mark.parametrize(("gain", "swings"), [(2.2, True), (0.5, False)])
def test_a_users_controller_that_swings_is_sent_to_the_guide(gain, swings):
    result = small().run(Spy(lambda obs: obs.power * (obs.target / obs.snir) ** gain))
    assert ("Debug a loop" in " ".join(str(result).split())) == swings
