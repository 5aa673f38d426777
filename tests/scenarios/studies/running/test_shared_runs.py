"""A controller that no varied key reaches."""

from pathlib import Path

import pytest

import scenarios
from controllers import Fixed
from scenarios.studies.running.design import lay_out
from scenarios.studies.running.worker import Extras
from tests.support import cli, small

GAINS = {"controller.alpha": [0.3, 0.6, 0.9]}


def test_it_runs_once_for_each_seed_and_shows_at_every_point(capsys, monkeypatch):
    runs = []
    monkeypatch.setattr(Fixed, "reset", lambda self: runs.append(self))
    result = scenarios.sweep(small(duration_ms=8), ["fm", "fixed"], vary=GAINS, repeat=2, jobs=1, report=False)
    assert capsys.readouterr().out == "8 runs (fm at 3 points, fixed at 1 point; 2 repetitions): 0 saved, 8 to run\n"
    assert len(runs) == 2
    energy = result.runs.groupby("controller").excess_energy_j
    assert (energy.count().to_dict(), energy.nunique().to_dict()) == ({"fixed": 6, "fm": 6}, {"fixed": 2, "fm": 6})


@pytest.mark.parametrize(
    ("vary", "distinct", "unreached"),
    [
        ({"controllers.fm.alpha": [0.3, 0.6]}, 2 + 1 + 1, ["controllers.fm.alpha"]),
        ({"controller.alpha": [0.3, 0.6]}, 2 + 2 + 1, ["controller.alpha"]),
        ({"controllers.fm.alpha": [0.3, 0.6], "network.onus": [2, 3]}, 4 + 2 + 2, ["controllers.fm.alpha"]),
        ({"control.snir_noise_db": [0, 1]}, 6, []),
    ],
)
def test_only_points_that_a_controller_cannot_tell_apart_share_runs(vary, distinct, unreached):
    design, _ = lay_out(small(), ["fm", "verhulst", "exact"], vary, 5, Extras())
    assert (design.size, design.unreached["exact"], design.unreached["fm"]) == (5 * distinct, unreached, [])


def test_report_notices_the_loss_of_a_shared_run():
    keywords = {"vary": GAINS, "repeat": 1, "jobs": 1, "out": "out", "report": False}
    shared = scenarios.sweep(small(duration_ms=4), ["fm", "fixed"], **keywords)._design.points[0].runs["fixed"]
    Path("out/runs", shared, "0.json").unlink()
    assert "1 of the 4 runs are missing" in cli("report", "out")[2]
