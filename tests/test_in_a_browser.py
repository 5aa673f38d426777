"""The reports and the manual in a real Chromium, on a desktop and on a phone. Without it, these are skipped."""

import csv
import re
import shutil
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

import scenarios
from scenarios.studies.paper.figure_data import measure
from scenarios.studies.paper.report import _figure_files
from sim import load_results
from sim.report.common.blocks import Picture
from sim.report.common.pages import page as page_of
from tests.support import ROOT, row, small

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="needs Chromium on the PATH")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
HOSTILE = "</script><img src=x onerror=alert(1)>"
PHONE, DESKTOP = 390, 1280


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    events = [{"type": "loss", "at_ms": at, "link": "1", "loss_db": 2, "ramp_ms": 5} for at in (10, 20, 41)]
    scenario = small(*events, onus=32, name=HOSTILE, trace={"commands": True})
    scenario.compare(["mhnn", "sqp", "fm"]).save(folder / "run")
    vary = {"events.0.loss_db": [1, 6], "control.compute_delay_ms": [0, 0.5]}
    scenarios.sweep(
        small(events[0], duration_ms=20), ["exact", "fm"], vary=vary, repeat=2, jobs=1, out=folder / "sweep"
    )
    cut = {"type": "cut", "link": "5", "at_ms": 41}
    at_rest = small(cut, onus=12, network={"start_power": "optimal"}, trace={"commands": True})
    at_rest.run("exact").save(folder / "cut")
    (folder / "paper").mkdir()
    picture = _figure_files({10: measure(10, None)}, (), 12.6)["figure10.png"]
    (folder / "paper" / "report.html").write_bytes(page_of("Paper", [Picture("Figure 10", picture)]))
    return folder


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def opened(browser, reports):
    """Opens a report with all its sections unfolded. The page must log no error, and fetch nothing."""
    trouble = []

    def open_(kind, width):
        page = browser.new_page(viewport={"width": width, "height": 800}, has_touch=width == PHONE, offline=True)
        for event in "pageerror", "console", "requestfailed", "dialog":
            page.on(event, trouble.append)
        page.goto((reports / kind / "report.html").as_uri())
        page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
        page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return page

    yield open_
    for context in browser.contexts:
        context.close()
    assert trouble == []


def plot_area(page):
    area = page.locator(".nsewdrag").first
    area.scroll_into_view_if_needed()
    return area.bounding_box()


def time_range(page, index=0):
    return page.evaluate(f"document.querySelectorAll('.js-plotly-plot')[{index}].layout.xaxis.range")


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
@pytest.mark.parametrize("kind", ["run", "sweep", "paper"])
def test_figures_stay_readable_and_what_is_off_the_screen_has_a_cue(opened, kind, width):
    page = opened(kind, width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    shown = page.evaluate("[...document.images].map(image => image.clientWidth / image.dataset.inches)")
    assert min(shown) * 9 / 72 >= 11, "the height of 9-point text, in pixels"
    boxes = "[...document.querySelectorAll('.scroll')]"
    cut, cued = (
        page.evaluate(f"{boxes}.map(box => {test})")
        for test in ("box.scrollWidth > box.clientWidth + 1", "!box.previousElementSibling.hidden")
    )
    assert (cued, any(cut) or width == DESKTOP) == (cut, True)


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_after_a_zoom_the_pointer_reads_every_controller_as_its_file_has_it(opened, reports, width):
    page = opened("run", width)
    page.check("#drag-zooms")
    area = plot_area(page)
    assert area["width"] > 0.7 * min(width, 1180)
    captions = [each.bounding_box() for each in page.locator(".js-plotly-plot").first.locator(".annotation-text").all()]
    apart = [
        abs(a["y"] - b["y"]) > 11 or a["x"] + a["width"] <= b["x"] or b["x"] + b["width"] <= a["x"]
        for a in captions
        for b in captions
        if a is not b
    ]
    assert (len(captions), all(apart)) == (3, True)
    middle = area["y"] + area["height"] / 2
    page.mouse.move(area["x"] + area["width"] * 1 / 60, middle)
    page.mouse.down()
    page.mouse.move(area["x"] + area["width"] * 7 / 60, middle, steps=4)
    page.mouse.up()
    page.wait_for_function("document.querySelectorAll('.js-plotly-plot')[1].layout.xaxis.range[1] < 8")
    assert time_range(page, 1) == time_range(page) == pytest.approx([1, 7], abs=0.3)
    for index, column in enumerate(["sum_power_w", "worst_margin_db"]):
        plot = page.locator(".js-plotly-plot").nth(index)
        plot.locator(".nsewdrag").hover(position={"x": 0.27 * area["width"], "y": 30})
        title = plot.locator(".hoverlayer .legendtitletext").text_content()
        read = dict(text.split(" : ") for text in plot.locator(".hoverlayer .legendtext").all_text_contents())
        for name in "mhnn", "sqp", "fm":
            with (reports / "run" / f"{name}.csv").open(encoding="utf-8") as file:
                (row,) = (row for row in csv.DictReader(file) if f"{float(row['time_s']) * 1e3:.3f} ms" == title)
            wanted = pytest.approx(float(row[column]), rel=1e-3, abs=1e-3 * index)
            assert float(read[name].replace("−", "-")) == wanted
    plot.locator(".nsewdrag").hover(position={"x": 0.95 * area["width"], "y": 30})
    plot.locator(".hoverlayer .legendtext", has_text="mhnn : 0.000").wait_for(timeout=5000)


@pytest.mark.parametrize("drag_zooms", [False, True])
def test_a_swipe_over_a_plot_scrolls_the_page_unless_zooming_is_turned_on(opened, drag_zooms):
    page = opened("run", PHONE)
    if drag_zooms:
        page.check("#drag-zooms")
    area, before, screen = plot_area(page), page.evaluate("scrollY"), page.context.new_cdp_session(page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 10, "touchEnd"]):
        finger = {"x": area["x"] + 100, "y": area["y"] + 150 - 12 * step}
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": [finger] * (kind != "touchEnd")})
    assert (page.evaluate("scrollY") > before + 50) != drag_zooms


def plot_of_powers(page):
    """The plot of single ONUs' launch powers, and a function from (ms, dBm) to a place on the screen."""
    plot = page.locator(".js-plotly-plot", has_text="Launch power")
    plot.scroll_into_view_if_needed()
    area, (across, up) = (
        plot.locator(".nsewdrag").bounding_box(),
        plot.evaluate("plot => [plot.layout.xaxis.range, plot.layout.yaxis.range]"),
    )

    def place(ms, dbm):
        x, y = np.interp(ms, across, [0, area["width"]]), np.interp(dbm, up, [area["height"], 0])
        return area["x"] + x, area["y"] + y

    return plot, place


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_pointing_at_an_onus_line_gives_its_name_and_its_value(opened, reports, width):
    page, trace = opened("cut", width), load_results(reports / "cut")["exact"].trace
    _, place = plot_of_powers(page)
    for onu, watts in zip(trace.onu, trace.power_w[row(trace, 20)], strict=True):
        page.mouse.move(*place(20, dbm := 10 * np.log10(watts) + 30))
        name, value = re.search(r"ONU (\w+).*: (\S+) dBm", page.locator(".reading").first.text_content()).groups()
        assert (name, float(value)) == (onu, pytest.approx(dbm, abs=0.002))


def test_a_line_that_ends_in_a_gap_is_drawn_up_to_the_gap(opened):
    plot = opened("cut", DESKTOP).locator(".js-plotly-plot", has_text="SNIR (dB)")
    whole = plot.locator(".nsewdrag").bounding_box()["width"]
    widths = plot.evaluate(
        "plot => [...plot.querySelectorAll('.cartesianlayer .js-line')].map(it => it.getBBox().width)"
    )
    assert (len(widths), min(widths) / whole) == (12, pytest.approx(41 / 60, abs=0.02))


def ranges(page):
    plots = "[...document.querySelectorAll('.js-plotly-plot')]"
    return np.array(page.evaluate(f"{plots}.map(plot => [...plot.layout.xaxis.range, ...plot.layout.yaxis.range])"))


@pytest.mark.parametrize("width", [PHONE, DESKTOP])
def test_one_tap_keeps_the_zoom_and_two_reset_every_axis_of_every_plot(opened, width):
    page = opened("run", width)
    whole = ranges(page)
    zoom = "plot => Plotly.relayout(plot, {'xaxis.range': [10, 15], 'yaxis.range': [-1, 0]})"
    for plot in page.locator(".js-plotly-plot").all()[:2]:
        plot.evaluate(zoom)
    zoomed, area = ranges(page), plot_area(page)
    press = page.touchscreen.tap if width == PHONE else page.mouse.click
    press(area["x"] + 50, area["y"] + 50)
    page.wait_for_timeout(600)
    assert ranges(page).tolist() == zoomed.tolist() != whole.tolist()
    for _ in range(2):
        press(area["x"] + 50, area["y"] + 50)
    page.wait_for_function("document.querySelector('.js-plotly-plot').layout.xaxis.range[0] == 0")
    page.wait_for_timeout(300)
    assert ranges(page) == pytest.approx(whole, rel=0.05)


@pytest.mark.parametrize("kind", ["run", "sweep"])
def test_on_a_phone_the_names_stay_in_view_and_every_number_can_be_reached(opened, kind):
    page = opened(kind, PHONE)
    boxes = page.locator(".scroll.pinned:has(table)").all()
    assert boxes
    for box in boxes:
        cells = box.locator("tbody tr").first.locator("td")
        numbers = [cell.bounding_box() for cell in cells.all()]
        assert all(one["x"] + one["width"] <= other["x"] + 1 for one, other in pairwise(numbers))
        box.evaluate("box => box.scrollLeft = box.scrollWidth")
        name, last = box.locator("tbody tr").first.locator(".name").last.bounding_box(), cells.last.bounding_box()
        assert 0 <= name["x"] < name["x"] + name["width"] <= last["x"] + 1 <= PHONE - last["width"]


def test_the_manuals_offline_search_finds_a_key_or_a_class_first(browser, tmp_path):
    pytest.importorskip("zensical")
    shutil.copytree(ROOT / "docs", "docs", ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "mkdocs.yml", tmp_path)
    subprocess.run([sys.executable, "-m", "zensical", "build"], check=True, capture_output=True, timeout=200)
    page = browser.new_page(offline=True)
    first = {"command loss": "controlcommand_loss", "power step": "controlpower_step_db"}
    first["Observation"] = "controllers.Observation"
    for words, anchor in first.items():
        page.goto((tmp_path / "site" / "index.html").as_uri())
        page.get_by_role("button", name="Search").first.click()
        page.get_by_role("combobox").fill(words)
        assert page.locator('ol a[href*="h="]').first.get_attribute("href").endswith(f"#{anchor}")
    assert 'id="scenarios.Scenario.run"' in (tmp_path / "site" / "reference" / "api.html").read_text(encoding="utf-8")
