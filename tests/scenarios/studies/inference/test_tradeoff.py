"""The trade-off of two metrics: its front, its figure, and `best` within a budget."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from models import InputError, OcdmaWarning
from scenarios import SweepResult
from tests.made_up import EVENTS, FAILED, NEVER, made_up, record
from tests.support import cli, write

OUTAGE, ENERGY = "score_outage_user_ms", "score_energy_j"


def runs(outage, energy, recovery=1.0):
    scores = ({"outage_user_ms": outage + shift, "energy_j": energy} for shift in (-0.5, 0.5, -0.5, 0.5))
    return [record(recovery) | {"score": score} for score in scores]


@pytest.fixture
def swept():
    deals = {"a": [(9, 1), (6, 2), (5, 4), (1, 9)], "b": [(8, 3), (3, 3.5), (2, 10), (4, 12)]}
    return made_up({name: [runs(*each) for each in own] for name, own in deals.items()}, {"margin": [0, 1, 2, 3]})


def ringed(figure):
    (line,) = (line for line in figure.axes[0].lines if line.get_label() == "front")
    return line.get_xydata().tolist()


def test_the_figure_has_a_curve_with_intervals_for_each_controller_and_marks_the_front(swept):
    figure = swept.plot(OUTAGE, kind="tradeoff", against=ENERGY)
    a, b = figure.axes[0].containers
    assert (a.get_label(), a[0].get_xydata().tolist()) == ("a", [[1, 9], [2, 6], [4, 5], [9, 1]])
    assert b[2][1].get_segments()[0][:, 1] == pytest.approx([8 - 0.9187, 8 + 0.9187], abs=1e-3)
    assert ringed(figure) == [[1, 9], [2, 6], [3.5, 3], [9, 1]] == ringed(swept.plot(kind="tradeoff"))


@settings(max_examples=10)
@given(st.lists(st.tuples(st.integers(1, 5), st.integers(1, 5)), min_size=2, max_size=8))
def test_the_front_is_the_points_that_no_other_beats(points):
    result = made_up({"a": [runs(y, x) for x, y in points]}, {"gain": range(len(points))})
    unbeaten = [[x, y] for x, y in points if not any(u <= x and v <= y and (u, v) != (x, y) for u, v in points)]
    assert ringed(result.plot(kind="tradeoff")) == sorted(unbeaten)


def test_a_point_that_failed_or_never_came_back_is_not_on_the_front():
    result = made_up({"a": [runs(5, 5), runs(1, 1, NEVER), [*runs(1, 1)[:3], FAILED]]}, {"gain": [1, 2, 3]})
    assert ringed(result.plot(kind="tradeoff")) == [[5, 5]]


def test_against_is_refused_for_another_kind_of_figure(swept):
    with pytest.raises(InputError, match="no effect"):
        swept.plot(OUTAGE, against=ENERGY)


def test_the_best_point_stays_within_the_budget(swept):
    best = swept.best(OUTAGE, within={ENERGY: 4})
    assert best[["margin", "mean", ENERGY]].to_numpy().tolist() == [[2, 5, 4], [1, 3, 3.5]]


def test_a_best_point_at_the_edge_of_the_grid_gets_a_notice(swept):
    with pytest.warns(OcdmaWarning, match="a has margin = 3, at the edge") as caught:
        assert swept.best(OUTAGE)["margin"].tolist() == [3, 2]
    assert len(caught) == 1


def test_a_budget_that_no_point_meets_is_named_with_the_means_that_there_are(swept):
    with pytest.warns(OcdmaWarning, match="no point of b is within"):
        assert swept.best(OUTAGE, within={ENERGY: 1.5})["mean"].isna().tolist() == [False, True]
    with pytest.raises(InputError, match=r"no point of a and b is within .*0\.5 \(its means run from 1\.00 to 12\.0"):
        swept.best(OUTAGE, within={ENERGY: 0.5})
    with pytest.raises(InputError, match="did you mean 'score_energy_j'"):
        swept.best(OUTAGE, within={"score_energy": 1})


def test_one_command_draws_the_curve_of_a_users_controller_into_the_report(tmp_path):
    write(
        "mine.py",
        "from controllers import Controller\nclass Mine(Controller):\n"
        "    def step(self, obs): return obs.power * obs.target / obs.snir",
    )
    flags = "--set network.onus=2 --controller mine.py:Mine --vary controller.margin_db=0,3 --repeat 1 --jobs 1 --out o"
    assert cli("sweep", "kick", *flags.split())[0] == 0
    assert "The trade-off" in (tmp_path / "o/report.html").read_text(encoding="utf-8")
    (low, _), (high, _) = SweepResult("o").plot(kind="tradeoff").axes[0].containers[0][0].get_xydata()
    assert high > low


def test_the_event_may_belong_to_a_budget_alone():
    def run(recovery, outage):
        return record(recovery, events=3) | {"score": {"outage_user_ms": outage}}

    runs = {"a": [[run(1, 9)] * 2, [run(2, 5)] * 2, [run(3, 1)] * 2]}
    result = made_up(runs, {"gain": [1, 2, 3]}, events=[*EVENTS, ("events.1", "loss", 80.0)])
    assert result.best("score_outage_user_ms", "join", within={"qos_recovery_ms": 2.5}).gain.item() == 2
    with pytest.raises(InputError, match="should name its metrics"):
        result.best("score_outage_user_ms", within=0.003)
    with pytest.raises(InputError, match="nothing to draw"):
        result.save_report(metrics=["floor_outage_user_ms"])
