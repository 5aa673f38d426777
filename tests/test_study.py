from runpy import run_path

import scenarios
from tests.support import ROOT


def test_the_study_enters_the_better_gain_and_compares_on_fresh_seeds(monkeypatch):
    monkeypatch.setattr("loky.cpu_count", lambda: 1)
    study = run_path(str(ROOT / "docs/background/study.py"))
    smaller = {"network.onus": 12, "network.active": 4, "events.0.count": 8, "duration_ms": 40}
    scenario = scenarios.load(ROOT / "docs/background/study.toml").with_values(smaller)
    runs = study["contest"](scenario, "out", ["exact"], {"fm": ("alpha", [0.02, 0.8])}, repeat=1).runs
    alone = scenario.with_values({"seed": 1000}).run("fm:alpha=0.8")
    assert runs.query("controller == 'fm'").outage_user_ms.tolist() == [event.outage_user_ms for event in alone.events]
    assert set(study["METRICS"]) <= set(runs.columns)
