import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from io import BytesIO
from itertools import combinations
from pathlib import Path
from threading import Event

import matplotlib
import numpy as np
import pytest
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

import scenarios
from controllers import Command
from models import InputError
from scenarios.studies.report.axes import axis_label
from scenarios.studies.running.design import lay_out
from scenarios.studies.running.worker import Extras
from sim.report.common import style
from sim.report.plots.figures import draw
from sim.report.story import _caption, event_captions
from tests.support import SMALL_GAIN, Spy, closed_form, small


@pytest.fixture(scope="module")
def fault():
    return scenarios.load("fault").compare(["mhnn"])


@pytest.fixture(scope="module")
def logged():
    def answer(obs):
        obs.log(decaying=10.0**-obs.epoch)
        return obs.commanded

    return small({"type": "cut", "link": "0"}).run(Spy(answer))


def test_a_plot_takes_a_window_onus_and_a_size(fault):
    figure = fault["mhnn"].plot("power", window_ms=(100, 170), onus=["63", 5], figsize=(3.5, 2.5))
    (panel,) = figure.axes
    assert (panel.get_xlim(), figure.get_size_inches().tolist()) == ((100, 170), [3.5, 2.5])
    assert [line.get_label() for line in panel.lines] == ["ONU 63, 60 km", "ONU 5, 25 km"]
    assert panel.lines[1].get_xdata()[[0, -1]].tolist() == [100, 170]


def test_a_plot_goes_into_existing_axes_and_keeps_the_users_fonts(fault):
    with matplotlib.rc_context({"font.family": "serif", "font.size": 14}):
        left, right = (mine := Figure()).subplots(1, 2)
        assert fault.plot("margin", ax=right) is mine
        label = fault.plot("ber").axes[0].yaxis.label
    assert (len(left.lines), len(right.lines), mine.legends) == (0, 1, [])
    assert (label.get_fontfamily(), label.get_fontsize()) == (["serif"], 14)


@pytest.mark.parametrize(
    ("figure", "view", "message"),
    [
        ("overview", {"ax": Figure().subplots()}, "needs 3 x 1"),
        ("overview", {"onus": [1]}, "for the figures power"),
        ("power", {"onus": ["x"]}, "no ONU named 'x'"),
        ("power", {"window_ms": (9, 1)}, "in that order"),
        ("power", {"window_ms": (900, 901)}, "nothing in window_ms"),
        ("timeline", {}, "trace.commands = true"),
        ("logs", {}, r"obs\.log"),
    ],
)
def test_a_view_that_cannot_be_drawn_is_refused(fault, figure, view, message):
    with pytest.raises(InputError, match=message):
        fault.plot(figure, **view)


def test_pdfs_have_no_type_3_fonts_however_they_are_saved(fault):
    figure = fault.plot("rate")
    figure.savefig(direct := BytesIO(), format="pdf")
    with PdfPages(paged := BytesIO()) as pages:
        pages.savefig(figure)
    assert [b"/Type3" in file.getvalue() for file in (direct, paged)] == [False, False]
    assert (b"/CIDFontType2" in direct.getvalue(), matplotlib.rcParams["pdf.fonttype"]) == (True, 3)


def test_the_users_own_figure_saves_by_the_users_own_settings(fault):
    mine = Figure()
    attributes = set(vars(mine))
    fault.plot("rate", ax=mine.subplots())
    mine.savefig(file := BytesIO(), format="pdf")
    assert (set(vars(mine)) - attributes, type(mine), b"/Type3" in file.getvalue()) == (set(), Figure, True)


def test_threads_that_draw_at_once_leave_the_settings_as_they_were():
    """Without a lock the second thread would enter, take our style for the user's, and put it back last."""
    before, second_is_in, first_is_out = dict(matplotlib.rcParams), Event(), Event()

    def second():
        with style.styled():
            second_is_in.set()
            first_is_out.wait()
            return matplotlib.rcParams["font.size"]

    with ThreadPoolExecutor() as pool:
        with style.styled():
            size = pool.submit(second)
            second_is_in.wait(0.1)
        first_is_out.set()
    assert (size.result(), dict(matplotlib.rcParams)) == (9, before)


def test_a_setting_that_changes_while_we_draw_is_kept():
    with matplotlib.rc_context():
        with style.styled():
            matplotlib.rcParams["savefig.dpi"] = 600
        assert matplotlib.rcParams["savefig.dpi"] == 600


@pytest.mark.parametrize("name", ["comparison", "overview", "power", "snir", "quality", "logs", "service", "topology"])
def test_every_figure_pickles(logged, name):
    figure = logged.plot(name)
    copy = pickle.loads(pickle.dumps(figure))
    ticks = [[[tick.get_text() for tick in panel.get_yticklabels()] for panel in each.axes] for each in (figure, copy)]
    assert (type(copy), ticks[1]) == (type(figure), ticks[0])


def test_captions_say_where_how_much_and_for_how_long(fault):
    assert event_captions(fault)[:3] == [
        "start: 64 ONUs",
        "loss: 6 dB on link 63 (20 ms ramp) for 90 ms",
        "cut: on link 63",
    ]
    kicked = small({"type": "perturbation", "onus": [2], "persist": True}).compare("fixed")
    assert _caption({"type": "replay", "file": "/home/me/log.csv"}) == "replay: from log.csv"
    assert event_captions(kicked)[1] == "perturbation: ONU 2, up to 0.27 W for 16 ms, persisting"


def test_start_up_does_not_flatten_the_cut(fault):
    power, _, nmse, served = fault.plot().axes
    low, high = power.get_ylim()
    assert (high / low < 2, served.get_ylim()[0] > 62, nmse.get_ylim()[0] > 1e-14) == (True, True, True)


def test_a_close_up_shades_the_disturbance_draws_the_band_and_marks_the_recovery(fault):
    panel = fault.plot("comparison", window_ms=(50, 110)).axes[0]
    band, shade = panel.patches
    assert (band.get_y(), shade.get_x(), shade.get_width()) == pytest.approx((-0.1, 50, 20.098), abs=1e-3)
    assert panel.lines[-1].get_xdata() == pytest.approx([50 + fault["mhnn"].events[1].qos_recovery_ms])


def test_many_onus_are_shown_by_a_few_and_logs_are_drawn():
    def answer(obs):
        obs.log(level=obs.snir, mean=obs.snir.mean())
        return obs.commanded

    result = small(onus=128).run(Spy(answer))
    assert [len(panel.lines) for name in ("power", "logs") for panel in result.plot(name).axes] == [6, 6, 1]


def test_the_service_figure_shows_time_below_the_band():
    """A 30 dB loss from 10 to 20 ms puts ONU 3 far below its target. Nothing else happens to any ONU."""
    loss = {"type": "loss", "link": "3", "loss_db": 30, "at_ms": 10, "duration_ms": 10}
    figure = small(loss, duration_ms=40, network={"start_power": "optimal"}).run("fixed").plot("service")
    legend = figure.legends[0]
    colours = {
        text.get_text(): key.get_facecolor() for text, key in zip(legend.texts, legend.legend_handles, strict=True)
    }
    pixels = np.array(figure.axes[0].images[0].get_array()) / 255
    below, inside = (np.isclose(pixels, colours[word]).all(axis=2) for word in ("below the band", "in the band"))
    assert below.mean(axis=1) == pytest.approx([0, 0, 0, 0.25], abs=0.01)
    assert (below | inside).all()


def test_backed_off_onus_show_as_degraded_and_not_as_below_the_band():
    figure = small(network={"p_max_dbm": -20}).run("exact").plot("service", window_ms=(20, 60))
    assert np.isclose(
        np.array(figure.axes[0].images[0].get_array()) / 255, figure.legends[0].legend_handles[2].get_facecolor()
    ).all()
    assert figure.legends[0].texts[2].get_text() == "degraded"


def test_a_start_at_the_optimum_gets_no_close_up_unless_asked_for():
    result = small({"type": "perturbation", "at_ms": 10}, network={"start_power": "optimal"}).run("exact")
    assert [len(result.plot("comparison", **view).axes) for view in ({}, {"window_ms": (0, 60)})] == [2, 4]


def test_figures_mark_a_controller_with_its_own_targets_and_draw_the_scenarios_optimum():
    low = Spy(lambda obs: Command(obs.commanded, obs.target * 0 + 10))
    runs = small().compare({"low": low, "exact": "exact"})
    lines = {line.get_label(): line.get_ydata() for line in runs.plot("sum_power").axes[0].lines}
    assert list(lines) == ["low (own targets)", "exact", "optimum"]
    assert lines["optimum"][-1] == pytest.approx(closed_form(SMALL_GAIN).sum())
    assert all("low (own targets)" in runs.plot(name).axes[0].get_ylabel() for name in ("snir", "service"))


def test_a_long_name_leaves_room_for_the_recovery_time(fault):
    (panel, _) = replace(fault["mhnn"], name="x" * 70 + "(k=2)").plot("comparison", window_ms=(0, 1)).axes
    assert re.fullmatch(r"x{10}…x{5}\(k=2\): \d\.\d\d ms", panel.get_legend().texts[0].get_text())


def test_results_show_their_tables_and_not_their_arrays(fault):
    for shown in (fault, fault["mhnn"]):
        assert ("Outage" in repr(shown), ">mhnn</td>" in shown._repr_html_()) == (True, True)
    assert len(repr(fault["mhnn"].trace)) < 500


def test_a_sweep_draws_ber_against_users_on_a_logarithmic_axis():
    scenario = small(duration_ms=4, network={"start_power_dbm": 0})
    result = scenarios.sweep(
        scenario, "fixed", vary={"network.onus": [2, 8, 32]}, repeat=1, jobs=1, out="o", report=False
    )
    (panel,) = result.plot("worst_ber").axes
    assert (panel.get_xlabel(), panel.get_ylabel()) == ("Installed ONUs", "Final worst BER")
    assert panel.lines[0].get_ydata()[-1] == scenario.with_values({"network.onus": 32}).run("fixed").final["worst_ber"]
    assert pickle.loads(pickle.dumps(result.plot("steady_ber"))).axes[0].get_yscale() == "log"
    assert np.array_equal(result.plot("capacity_with_control").axes[0].lines[0].get_ydata(), [2, 8, 32])
    assert "<table>" in result._repr_html_()


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("epoch_ms", "Epoch (ms)"),
        ("events.0.count", "Join at 40 ms: ONUs"),
        ("control.snir_noise_db", "SNIR noise (dB)"),
        ("controllers.fm.alpha", "fm: alpha"),
        ("optics.fibre_loss_db_per_km", "Fibre loss (dB/km)"),
    ],
)
def test_axes_carry_words_and_units(key, words):
    assert axis_label(lay_out(scenarios.load("join"), "fm", {}, 1, Extras())[0], key) == words


def test_labels_do_not_squeeze_a_figure_one_column_wide(fault):
    figure = fault.plot("margin", figsize=(3.5, 2.6))
    figure.draw_without_rendering()
    assert figure.axes[0].get_position().width > 0.7


@pytest.mark.parametrize("name", ["comparison", "overview", "power", "service"])
def test_the_reports_quick_layout_cuts_off_and_overlaps_nothing(name):
    events = [{"type": "loss", "link": "0", "at_ms": at_ms, "ramp_ms": 1, "duration_ms": 2} for at_ms in (10, 20, 30)]
    figure = draw(name, small(*events).compare(["mhnn", "fixed"]))
    figure.draw_without_rendering()
    boxes = [part.get_tightbbox().padded(-1) for part in (*figure.axes, *figure.legends)]
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_a_target_is_drawn_only_while_it_holds():
    result = small({"at_ms": 20, "type": "qos", "target_db": 17}, network={"start_power": "optimal"}).run("exact")
    targets = [line.get_xydata() for line in result.plot("snir").axes[0].lines if line.get_label() == "target"]
    drawn = [points[np.isfinite(points[:, 1])] for points in targets]
    assert [(*points[0], points[-1, 0]) for points in drawn] == [(20, 17, 60), (0, 22, 20)]


@pytest.mark.parametrize(
    ("values", "labels"),
    [([8, 32, 96], ["8", "32", "96"]), ([0, 0.01, 10], ["0", "0.01", "10"]), ([20, 20.1, 90], ["20", "", "90"])],
)
def test_a_sweeps_ticks_are_its_varied_values_and_its_table_uses_the_axis_words(values, labels):
    vary = {"network.feeder_km": values}
    result = scenarios.sweep(small(duration_ms=4), "exact", vary=vary, repeat=1, jobs=1, out="o", report=False)
    (panel,) = result.plot("sum_power_w").axes
    assert (list(panel.get_xticks()), [tick.get_text() for tick in panel.get_xticklabels()]) == (values, labels)
    assert result.answer.table.header[0] == panel.get_xlabel()


def test_the_report_has_a_timeline_for_each_event_with_that_event_in_view():
    events = {"type": "loss", "link": "1", "at_ms": 21.9}, {"type": "cut", "link": "2", "at_ms": 50}
    result = small(*events, trace={"commands": True}).run("fm")
    result.save("o")
    page = Path("o/report.html").read_text(encoding="utf-8")
    assert re.findall(r"<figcaption>Timeline at ([\d.]+) ms, (\w+)", page) == [
        ("0", "start"),
        ("21.9", "loss"),
        ("50", "cut"),
    ]
    (panel,) = result.plot("timeline").axes
    assert (panel.get_xlim()[0], panel.texts[-2].get_text()) == (pytest.approx(20.9), "▾ loss: 3 dB on link 1")
    assert "lowest in each sample" in result.plot("snir").axes[0].get_ylabel()
