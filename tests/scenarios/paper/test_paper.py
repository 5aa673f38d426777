from pathlib import Path

import pandas as pd
import pytest

from scenarios.paper import tables
from scenarios.paper.report import reproduce


def test_the_paper_is_reproduced(monkeypatch):
    monkeypatch.setattr(tables, "REALISATIONS", 3)
    monkeypatch.setattr(tables, "ROBUSTNESS_REALISATIONS", 10)
    reproduce(Path("out"), (), lambda label, share: None)

    rows = pd.concat([pd.read_csv("out/table2.csv"), pd.read_csv("out/table3.csv")])
    own = rows.query("method == 'mhnn'")
    assert len(own) == 12
    assert own.sum_rate_mbps.tolist() == pytest.approx(own.paper_sum_rate_mbps.tolist(), rel=1e-3)
    large = rows.query("users >= 32 and method != 'mhnn-plain'")
    assert large.sum_power_w.tolist() == pytest.approx(large.paper_sum_power_w.tolist(), rel=0.15)
    most = rows.groupby("method").iterations.max()
    assert (most[["mhnn", "sqp", "alm"]] <= [3, 4, 7]).all()

    for file in ("table4.csv", "table4-loaded.csv"):
        robust = pd.read_csv(Path("out", file)).query("method != 'mhnn-plain'")
        assert robust[["robustness_percent", "correct_percent"]].to_numpy().tolist() == [[100, 100]] * 9
    assert pd.read_csv("out/table5.csv").relative_gap.max() < 1e-12
    assert pd.read_csv("out/table3-loaded.csv").iloc[-2].sum_power_w == pytest.approx(0.2036172, rel=1e-6)

    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "0.47604\n[0.41761]" in page
    assert page.count("<figure>") == 9
