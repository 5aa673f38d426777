"""Answers outside the lasers' range."""

import json
from pathlib import Path

import numpy as np
import pytest

import scenarios
from controllers import OnuController
from models import OcdmaWarning
from tests.support import SMALL_GAIN, Spy, cli, closed_form, small, write

BEST = closed_form(SMALL_GAIN)
IN_DBM = """
    from controllers import Controller

    class Dbm(Controller):
        def step(self, obs):
            return obs.power * 0 - 10
"""


@pytest.mark.filterwarnings("ignore:.*outside the lasers")
@pytest.mark.parametrize("answer", [10 * np.log10(BEST) + 30, 1e3 * np.linspace(1e-3, 1e-2, 4)], ids=["dBm", "mW"])
def test_a_controller_that_answers_in_another_unit_is_asked_about_it(answer):
    result = small().run(Spy(lambda obs: answer))
    (notice,) = result.notices
    assert (result.totals["answers"], result.totals["answers_clipped"]) == (4 * 29, 4 * 29)
    assert ("controller Spy" in notice, "1e-10 to 0.1 W" in notice, "dBm or mW?" in notice) == (True, True, True)


@pytest.mark.filterwarnings("ignore:.*outside the lasers")
def test_a_controller_in_the_onus_is_asked_too():
    class InDbm(OnuController):
        def step(self, onu):
            return -10

    result = small().run(InDbm)
    assert (result.totals["answers_clipped"], len(result.notices)) == (result.totals["answers"], 1)


def test_clipping_half_of_the_answers_is_counted_without_a_notice():
    result = small().run(Spy(lambda obs: np.array([0.0, 1e-10, 0.1, 0.2])))
    assert (result.totals["answers_clipped"], result.notices) == (2 * 29, ())


def test_leaving_a_kicked_laser_above_its_range_is_no_clipping():
    assert scenarios.load("kick").run(Spy()).totals["answers_clipped"] == 0


def test_a_built_in_law_that_pins_the_lasers_is_not_asked_about_its_unit():
    result = small(network={"target_db": 60}, overload={"policy": "none"}).run("fm")
    assert (result.totals["answers_clipped"] > 0.9 * result.totals["answers"], result.notices) == (True, ())


def test_the_notice_reaches_python_the_terminal_and_the_saved_summary():
    with pytest.warns(OcdmaWarning, match="dBm or mW"):
        small().run(Spy(lambda obs: obs.power * 0 - 10))
    write(
        "mine.py",
        "from controllers import Fixed\nclass Dbm(Fixed):\n    def step(self, obs): return obs.power * 0 - 10",
    )
    status, _, error = cli("run", "kick", "--controller=mine.py:Dbm", "--no-report", "--out=out")
    assert (status, error.count("dBm or mW")) == (0, 1)
    assert "dBm or mW" in json.loads(Path("out/summary.json").read_bytes())["notices"][0]
