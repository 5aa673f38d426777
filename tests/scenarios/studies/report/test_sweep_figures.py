import pickle
import re
from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure

import scenarios
from models import OcdmaWarning
from tests.made_up import FAILED, NEVER, made_up, record
from tests.support import cli, small

GRID = {"epoch_ms": [2, 1], "network.onus": [8, 16, 32]}


@pytest.fixture
def grid():
    crowded = [record(6, overloaded=True)] * 2
    return made_up({"$a$": [[0, 2], [2, 2], [3, NEVER], [4, 4], [5, 5], crowded], "b": [[10, 30]] * 6}, GRID)


def test_a_cdf_counts_lost_runs_and_so_ends_below_one():
    (panel,) = made_up({"a": [3, 1, NEVER, 1, FAILED], "b": [2] * 5}).plot(kind="cdf").axes
    first, second = (line.get_xydata() for line in panel.lines)
    assert (first[1:-1].tolist(), first[0, 1], first[-1, 1]) == ([[1, 0.4], [1, 0.4], [3, 0.6]], 0, 0.6)
    assert (second[-1, 1], panel.lines[0].get_drawstyle(), panel.get_xlabel()) == (1, "steps-post", "QoS recovery (ms)")


def test_a_cdf_of_margins_ranks_a_failed_run_lowest():
    (panel,) = made_up({"a": [-3, FAILED]}, key="worst_margin_db").plot("worst_margin_db", kind="cdf").axes
    assert panel.lines[0].get_ydata().tolist() == [0.5, 1, 1]


def test_a_lone_controllers_points_share_a_cdf():
    (panel,) = made_up({"a": [[1, 2], [3, 4]]}, {"epoch_ms": [1, 2]}).plot(kind="cdf").axes
    assert [line.get_label() for line in panel.lines] == ["Epoch (ms): 1", "Epoch (ms): 2"]


def test_a_heat_map_puts_each_mean_at_its_values_and_leaves_out_one_that_flatters(grid):
    first, second = grid.plot(kind="heatmap").axes
    (mesh,) = first.collections
    assert mesh.get_array().filled(-1).tolist() == [[4, 1], [5, 2], [6, -1]]
    assert [label.get_text() for label in first.get_xticklabels()] == ["1", "2"]
    assert (first.get_xlabel(), first.get_ylabel()) == ("Epoch (ms)", "Installed ONUs")
    assert mesh.get_clim() == second.collections[0].get_clim() == (1, 20)
    assert {text.get_position(): text.get_text() for text in first.texts}[1, 2] == "1/2"
    hatched, framed = first.patches
    assert (hatched.get_xy(), np.round(framed.get_center()).tolist()) == ((0.5, 1.5), [0, 2])


@pytest.mark.parametrize(("kind", "panels"), [("mean", 3), ("cdf", 6), ("heatmap", 2)])
def test_every_kind_pickles_and_leaves_a_users_figure_alone(grid, kind, panels):
    pickle.loads(pickle.dumps(grid.plot(kind=kind, event="join"))).savefig(BytesIO(), dpi=20)
    mine = Figure()
    axes = mine.subplots(1, panels + 1)
    before = [each.get_position().bounds for each in mine.axes]
    assert grid.plot(kind=kind, event="join", ax=axes[:-1]) is mine
    assert ([each.get_position().bounds for each in mine.axes], mine.texts, mine.legends) == (before, [], [])
    assert [each.has_data() for each in axes] == [True] * panels + [False]


def test_curves_mark_overload_and_own_targets():
    lax = [record(1, overloaded=True) | {"totals": {"own_targets": 1}}]
    join, start = made_up({"a": [[1], lax]}, {"epoch_ms": [1, 2]}).plot().axes
    assert (start.get_legend_handles_labels()[1], len(start.patches)) == (["a (own targets)"], 0)
    assert [(patch.get_label(), patch.get_x()) for patch in join.patches] == [("overloaded", 2)]


def test_shared_runs_are_one_level_line_and_one_row():
    vary = {"controller.alpha": [0.3, 0.9]}
    result = scenarios.sweep(small(duration_ms=6), ["exact", "fm"], vary=vary, repeat=2, jobs=1, report=False)
    (panel,) = result.plot("excess_energy_j").axes
    level = panel.lines[0]
    wanted = result.runs.query("controller == 'exact'").excess_energy_j.mean()
    assert (level.get_label(), level.get_marker(), level.get_ydata()) == ("exact", "None", pytest.approx([wanted] * 2))
    assert [row[:2] for row in result.answer.table.rows] == [["any", "exact"], ["0.3", "fm"], ["0.9", "fm"]]


def test_the_report_opens_with_the_answer_and_draws_its_columns_and_what_is_asked_for():
    result = made_up({"<a>": [1, 2], "b": [3, 4]})
    status, out, _ = cli("report", result.folder)
    assert (status, out.startswith(repr(result))) == (0, True)
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    assert page.index("&lt;a&gt;</td>") < page.index("<figure>") < page.index("<details>")
    assert re.findall("<figcaption>(.*?)<", page) == [
        "Outage (user·ms)",
        "QoS recovery (ms)",
        "Frames lost",
        "Excess energy (J)",
    ]
    drawn = {path.stem for path in result.folder.glob("*.png")}
    assert drawn == {"outage_user_ms", "qos_recovery_ms", "lost_frames", "excess_energy_j"}
    assert cli("report", result.folder, "--metric", "peak_power_w")[0] == 0
    assert {path.stem for path in result.folder.glob("*.png")} == drawn | {"peak_power_w"}


@pytest.mark.parametrize("metric", ["score_outage_user_ms", "energy_efficiency_mbit_per_j"])
def test_a_long_y_label_stays_inside_a_figure_for_one_column(metric):
    vary = {"epoch_ms": [1, 2]}
    result = scenarios.sweep(small(duration_ms=4), ["fm", "exact"], vary=vary, repeat=2, jobs=1, report=False)
    figure = result.plot(metric, figsize=(3.5, 2.6))
    figure.savefig(BytesIO())
    figure.draw_without_rendering()
    label = figure.axes[0].yaxis.label.get_window_extent()
    assert label.x0 >= 0 and 0 <= label.y0 < label.y1 <= figure.bbox.y1


@pytest.mark.parametrize("kind", ["mean", "cdf", "heatmap"])
def test_a_figure_of_energy_says_who_did_not_recover(kind):
    idle = [record(NEVER, excess_energy_j=0.1), record(1, excess_energy_j=0.1)]
    result = made_up({"a": [[record(1, excess_energy_j=1), FAILED]] * 6, "b": [idle] * 6}, GRID)
    note = " ".join(result.plot("excess_energy_j", kind=kind).get_supxlabel().split())
    assert ("Some runs of b did not recover." in note, "failed or" in note) == (True, False)
    assert "Some runs" not in result.plot(kind=kind).get_supxlabel()


def test_a_count_of_lost_runs_has_a_word_where_there_is_room():
    (panel,) = made_up({"a": [1, NEVER], "b": [FAILED, 1]}).plot(event="join").axes
    assert [text.get_text() for text in panel.texts] == ["1/2 not back", "1/2 failed"]


@pytest.mark.parametrize("values", [[1, 2], [1, 1000]])
def test_counts_at_the_ends_of_the_axis_stay_inside_the_panel(values):
    figure = made_up({"a": [[NEVER] * 10] * 2, "b": [[1] * 10] * 2}, {"epoch_ms": values}).plot()
    figure.draw_without_rendering()
    panel = figure.axes[0]
    boxes = [text.get_window_extent() for text in panel.texts]
    assert [panel.bbox.x0 < box.x0 and box.x1 < panel.bbox.x1 for box in boxes] == [True, True]


@pytest.mark.filterwarnings("error::models.OcdmaWarning")
def test_a_size_with_no_room_for_the_panels_gets_a_notice(grid):
    grid.plot(event="join", figsize=(3.5, 6))
    with pytest.warns(OcdmaWarning, match="too small for this figure's 3 x 1 panels"):
        grid.plot(event="join", figsize=(3.5, 2.6))
