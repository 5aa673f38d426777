"""A tuner hands over nested dictionaries, and each replaces a whole table."""

import pytest

import scenarios
from models import OcdmaWarning
from tests.support import cli, small

BASE = small({"type": "leave", "at_ms": 5, "count": 1}, controllers={"pid": {"ki": 0.5, "kp": 0.1}}, duration_ms=10)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"network": {"target_db": 18}}, r'defaults: network.onus, network.length_km\. .*{"network.target_db": 18}'),
        ({"network": {"target_db": 18}, "network.onus": 4}, r"defaults: network.length_km\."),
        ({"events[0]": {"type": "leave", "onus": ["1"]}}, r"defaults: events.0.at_ms\."),
        ({"controllers": {"pid": {"ki": 1}}}, r'defaults: controllers.pid.kp\. .*"controllers.pid.ki": 1'),
    ],
)
def test_a_notice_names_the_keys_that_were_reset_and_the_dotted_form(values, said):
    with pytest.warns(OcdmaWarning, match=said):
        BASE.with_values(values)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "values",
    [
        {"network.target_db": 18},
        {"control": {"command_loss": 0.1}},
        {"network": {"onus": 6, "length_km": 3}},
        {"events.0": {"type": "outage"}},
    ],
)
def test_there_is_no_notice_if_nothing_is_lost(values):
    assert BASE.with_values(values) != BASE


def test_the_table_is_still_replaced_and_a_sweep_and_the_command_line_say_so_too():
    with pytest.warns(OcdmaWarning, match="network.onus"):
        assert BASE.with_values({"network": {"target_db": 18}}).network.onus == 128
    with pytest.warns(OcdmaWarning, match="network.length_km"):
        swept = scenarios.sweep(BASE, "fm", vary={"network": [{"onus": 2}]}, repeat=1, jobs=1, out="out", report=False)
    assert "network.length_km" in " ".join(str(swept).split())
    assert (
        "defaults: network.active"
        in cli("run", "join", "--set", "network={onus=2}", "--set", "events=[]", "--no-report")[2]
    )
