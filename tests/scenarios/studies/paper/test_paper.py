from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread

from scenarios.studies.paper import tables
from scenarios.studies.paper.experiment import Methods
from scenarios.studies.paper.figure_data import measure
from scenarios.studies.paper.figures import drawings
from sim.report.common import style
from tests.support import cli, write

MINE = """
    from controllers import Solver

    class Mine(Solver):
        def iterate(self, problem, power):
            return problem.required(power)
"""


@pytest.mark.long
def test_the_paper_is_reproduced_with_a_solver_of_the_users(monkeypatch):
    monkeypatch.setattr(tables, "REALISATIONS", 2)
    monkeypatch.setattr(tables, "ROBUSTNESS_REALISATIONS", 3)
    status, printed, _ = cli("paper", "--out", "out", "--method", f"{write('mine.py', MINE)}:Mine")
    saved = {path.stem: pd.read_csv(path) for path in Path("out").glob("*.csv")}
    easy, hard = " ".join(printed.split()).split("The loaded network")
    assert status == 0 and "after the join 2 [2] 3 [2] 4 [6]" in easy
    assert "Stopping rule met, at least (%) 100 [100] 100 [100] 100 [93] 100" in easy
    assert "Stopping rule met, at least (%) 100 100 100 0" in hard

    rows = pd.concat([saved["table2"], saved["table3"]])
    own = rows.query("method == 'mhnn'")
    assert len(own) == 12
    assert own.sum_rate_mbps.tolist() == pytest.approx(own.paper_sum_rate_mbps.tolist(), rel=1e-3)
    large = rows.query("users >= 32 and method in ('mhnn', 'sqp', 'alm')")
    assert large.sum_power_w.tolist() == pytest.approx(large.paper_sum_power_w.tolist(), rel=0.15)
    assert (rows.groupby("method").iterations.max()[["mhnn", "sqp", "alm"]] <= [3, 4, 7]).all()
    for name in ("table4", "table4-loaded"):
        robust = saved[name].query("method in ('mhnn', 'sqp', 'alm')")
        assert robust[["robustness_percent", "correct_percent"]].to_numpy().tolist() == [[100, 100]] * 9
    assert saved["table5"].relative_gap.max() < 1e-12 < saved["table5-loaded"].Mine_relative_gap.min()
    assert saved["table3-loaded"].query("method == 'mhnn'").sum_power_w.max() == pytest.approx(0.2036172, rel=1e-6)
    assert saved["table1"].reason.str.contains("14.2, 17.3, 20.4 dB").any()

    perturbed = saved["convergence-loaded"].query("disturbance == 'perturbation'").set_index("method").most_iterations
    assert perturbed["mhnn"] == 9 < perturbed["sqp"] and pd.isna(perturbed["Mine"])
    assert set(saved["figure11"].preset) == {"paper", "loaded"}
    assert saved["figure10"].power_w[:4].tolist() == pytest.approx([0.1, 0.75, 0.1, 0.374625])
    for name in saved.keys() - {"table1", "table5", "table5-loaded", "figure10"}:
        assert {"mhnn", "sqp", "alm", "Mine"} <= set(saved[name].method), name

    page = Path("out/report.html").read_text(encoding="utf-8")
    assert "0.47604\n[0.41761]" in page and "&lt; 1e-12\n[1.6e-17]" in page and "guess" in page
    assert page.count("<figure>") == sum(name.startswith("figure") for name in saved) == 9


def test_a_method_that_is_no_solver_is_refused_before_any_work():
    status, _, error = cli("paper", "--out", "out", "--method", "fm")
    assert status == 2 and "'fm' is not a solver" in error and not Path("out").exists()


def test_one_figure_is_drawn_alone_at_a_columns_width_in_type_of_the_usual_size(monkeypatch):
    monkeypatch.setattr(tables, "compare_solvers", pytest.fail)
    assert cli("paper", "--figure", "10", "--format", "svg", "--out", "out")[0] == 0
    status, printed, _ = cli("paper", "--figure", "7", "--figure", "10", "--width", "3.5", "--out", "out")
    assert (status, printed.count("Figure: "), Path("out/figure7.csv").exists()) == (0, 2, True)
    assert imread("out/figure7.png").shape[1] == 3.5 * 300
    assert 'width="252pt"' in Path("out/figure10.svg").read_text(encoding="utf-8")
    status, _, error = cli("report", "out")
    assert (status, "paper's results, which report cannot redraw" in error) == (2, True)


@pytest.mark.parametrize("number", [3, 4, 5, 8, 9])
def test_at_a_columns_width_no_text_is_cut_off_or_collides(number, monkeypatch):
    monkeypatch.setattr(tables, "REALISATIONS", 1)
    with style.styled():
        figure = drawings({number: measure(number, Methods())}, 3.5)[f"figure{number}"]()
        figure.draw_without_rendering()
    boxes = [part.get_tightbbox() for part in (*figure.axes, *figure.legends)]
    assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 + 1 for box in boxes)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert (figure.get_figheight() < 9.5, figure.axes[0].title.get_fontsize()) == (True, 9)


@pytest.mark.parametrize(("flag", "value", "words"), [("--figure", "2", "from 3 to 11"), ("--width", "0.5", "2 to 20")])
def test_a_bad_figure_or_width_is_refused(flag, value, words):
    status, _, error = cli("paper", flag, value)
    assert (status, words in error, Path("results").exists()) == (2, True, False)
