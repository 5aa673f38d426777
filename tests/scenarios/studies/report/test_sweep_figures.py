import pickle
import re
from io import BytesIO

import numpy as np
import pytest
from matplotlib.figure import Figure

import scenarios
from models import InputError, OcdmaWarning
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
    start, join = made_up({"a": [[1], lax]}, {"epoch_ms": [1, 2]}).plot().axes
    assert (start.get_legend_handles_labels()[1], len(start.patches)) == (["a (own targets)"], 0)
    assert [(patch.get_label(), patch.get_x()) for patch in join.patches] == [("overloaded", 2)]


def test_shared_runs_are_one_level_line_and_one_row():
    vary = {"controller.alpha": [0.3, 0.9]}
    result = scenarios.sweep(small(duration_ms=6), ["exact", "fm"], vary=vary, repeat=2, jobs=1, report=False)
    (panel,) = result.plot("excess_energy_j").axes
    level = panel.lines[0]
    wanted = result.runs.query("controller == 'exact'").excess_energy_j.mean()
    assert (level.get_label(), level.get_marker(), level.get_ydata()) == ("exact", "None", pytest.approx([wanted] * 2))
    assert re.findall(r"^([\w.]+) +exact", repr(result), flags=re.M) == ["any", "any"]  # recovery and outage
    assert "Varying alpha has no effect on exact" in repr(result)


@pytest.mark.parametrize(("kind", "message"), [("heatmap", "needs two varied keys"), ("cfd", "did you mean 'cdf'")])
def test_a_figure_that_cannot_be_drawn_is_refused(kind, message):
    with pytest.raises(InputError, match=message):
        made_up({"a": [1]}).plot(kind=kind)


def test_the_report_opens_with_the_verdict_and_draws_only_what_differs():
    times = np.arange(1.0, 7)
    slow = [record(each + 1, peak_power_w=2, settling_ms=1e-12) for each in times]
    result = made_up({"<a>": times, "b": slow}, metric="qos_recovery_ms")
    status, out, _ = cli("report", result.folder)
    assert (status, out.startswith(repr(result))) == (0, True)
    page = (result.folder / "report.html").read_text(encoding="utf-8")
    assert re.search(r"</h1>\s*<p>QoS recovery after the join at 40 ms, against the baseline &lt;a&gt;:", page)
    assert page.count('src="data:image/png;base64,iVBOR') == 3
    captions = ["QoS recovery (ms)", "QoS recovery (ms): distribution over the seeds", "Peak power (W)"]
    assert re.findall("<figcaption>(.*?)<", page) == captions
    assert {path.stem for path in result.folder.glob("*.png")} == {
        "qos_recovery_ms",
        "qos_recovery_ms-cdf",
        "peak_power_w",
    }


@pytest.mark.parametrize("kind", ["mean", "cdf", "heatmap"])
def test_a_figure_of_energy_says_who_did_not_recover(kind):
    idle = [record(NEVER, excess_energy_j=0.1), record(1, excess_energy_j=0.1)]
    result = made_up({"a": [[record(1, excess_energy_j=1), FAILED]] * 6, "b": [idle] * 6}, GRID)
    note = " ".join(result.plot("excess_energy_j", kind=kind).get_supxlabel().split())
    assert ("did not recover are included: 6 of 12 for b." in note, "failed or" in note) == (True, False)
    assert "are included" not in result.plot(kind=kind).get_supxlabel()


def test_a_count_of_lost_runs_has_a_word_where_there_is_room():
    (panel,) = made_up({"a": [1, NEVER], "b": [FAILED, 1]}).plot(event="join").axes
    assert [text.get_text() for text in panel.texts] == ["1/2 not back", "1/2 failed"]


@pytest.mark.parametrize("values", [[1, 2], [1, 1000]])
def test_counts_at_the_ends_of_the_axis_stay_inside_the_panel(values):
    figure = made_up({"a": [[NEVER] * 10] * 2, "b": [[1] * 10] * 2}, {"epoch_ms": values}).plot()
    figure.draw_without_rendering()
    panel = figure.axes[-1]
    boxes = [text.get_window_extent() for text in panel.texts]
    assert [panel.bbox.x0 < box.x0 and box.x1 < panel.bbox.x1 for box in boxes] == [True, True]


@pytest.mark.filterwarnings("error::models.OcdmaWarning")
def test_a_size_with_no_room_for_the_panels_gets_a_notice(grid):
    grid.plot(event="join", figsize=(3.5, 6))
    with pytest.warns(OcdmaWarning, match="too small for this figure's 3 x 1 panels"):
        grid.plot(event="join", figsize=(3.5, 2.6))
