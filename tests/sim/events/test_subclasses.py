"""A key that a release adds to an event must not take over a subclass's own key of that name."""

from pathlib import Path

import pytest

import scenarios
from sim import Loss
from tests.support import small, write


class Tagged(Loss):
    file: str = "ticket-7"
    sheet: int = 3


class Reading(Loss):
    file: Path

    def apply(self, network, rng):
        network.add_loss(float(self.file.read_text(encoding="utf-8")), link=self.link)


class Delegating(Loss):
    file: Path = Path("not-a-fade.txt")

    def apply(self, network, rng):
        return super().apply(network, rng)


class UsualFade(Loss):
    file: Path = Path("fade.csv")


@pytest.mark.parametrize(
    "event",
    [
        Tagged(link="0", loss_db=5, file="ticket-8"),
        Reading(link="0", file="depth.txt"),
        Delegating(link="0", loss_db=5, file="other.txt"),
        UsualFade(link="0"),
    ],
    ids=lambda event: event.type,
)
def test_a_loss_may_have_a_file_of_its_own(event):
    write("depth.txt", "5")
    write("fade.csv", "time_ms,loss_db\n0,5\n")
    scenario = small(event, duration_ms=10).with_values({"events.0.at_ms": 2})
    result = scenario.run("exact")
    assert result.trace.gain[-1, 0] / result.trace.gain[0, 0] == pytest.approx(10**-0.5)
    assert result.save("run", report=False).exists() and event.type in str(result)
    runs = scenarios.sweep(scenario, "exact", repeat=1, jobs=1, out="out", report=False).runs
    assert runs.run_score_energy_j[0] == result.score["energy_j"]
