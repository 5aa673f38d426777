"""What a sweep says where its plain answer would mislead."""

import pytest

import scenarios
from models import OcdmaWarning
from tests.support import small


def swept(controllers, **keywords):
    """A lone ONU starts far above its optimum, so it is in the QoS band without any control."""
    scenario = small(onus=1, duration_ms=20, network={"start_power_dbm": -15})
    return scenarios.sweep(scenario, controllers, repeat=2, jobs=1, report=False, quiet=True, **keywords)


def test_a_best_point_at_which_the_controller_hardly_acts_gets_a_notice():
    result = swept("fm", vary={"controller.alpha": [0.001, 1]})
    with pytest.warns(OcdmaWarning, match="fm never brought the powers to the optimum"):
        assert result.best("qos_recovery_ms")["controller.alpha"].item() == 0.001
    assert "never brought the powers" in " ".join(repr(result).split())
    assert "never brought" not in repr(swept("fm", vary={"controller.alpha": [1, 0.001]}))


def test_a_verdict_on_settling_says_settle():
    assert "did not settle in 2 of 2" in " ".join(repr(swept(["exact", "fixed"], metric="settling_ms")).split())


def test_a_verdict_that_turns_to_the_outage_says_why():
    scenario = small({"at_ms": 5, "type": "loss", "link": "0", "period_ms": 8}, onus=1, duration_ms=15)
    for metric, said in ((None, True), ("outage_user_ms", False)):
        result = scenarios.sweep(scenario, "fm", repeat=1, jobs=1, report=False, quiet=True, metric=metric)
        assert ("the verdict is on the outage" in repr(result)) == said
