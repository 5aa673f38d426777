import pickle
from pathlib import Path

import numpy as np
import pytest

from models import InputError
from tests.support import MS_PER_KM, Spy, small

FARTHEST_MS = 100 * MS_PER_KM
RECORD = {"commands": True, "per_onu": False}


def lines(figure):
    """For each kind of message, an array of messages x points x (time, depth)."""
    return {line.get_label(): line.get_xydata().reshape(-1, 4, 2)[:, :3] for line in figure.axes[0].lines}


def words(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def asking(*watts):
    return Spy(lambda obs: np.full(obs.ids.size, watts[min(obs.epoch, len(watts)) - 1]))


def test_a_command_is_computed_then_crosses_the_fibre_and_its_light_comes_back():
    result = small(trace=RECORD, control={"compute_delay_ms": 0.3}).run(asking(1e-3))
    figure = result.plot("timeline", onus=["3"], window_ms=(0, 10))
    drawn = lines(figure)
    assert drawn["applied"] == pytest.approx(np.array([[[2, 0], [2.3, 0], [2.3 + FARTHEST_MS, 1]]]))
    assert drawn["new light"][0, -1] == pytest.approx([2.3 + 2 * FARTHEST_MS, 0])
    assert words(figure) == ["asks 0.00 dBm", "sets 0.00 dBm"]
    assert len(pickle.loads(pickle.dumps(figure)).axes[0].lines) == 2


def test_each_fate_has_a_look_of_its_own_and_shows_what_was_asked_and_set():
    stuck = {"type": "stuck", "onus": ["3"], "at_ms": 8.1, "duration_ms": 1}
    control = {"slew_db_per_epoch": 10}
    scenario = small(stuck, duration_ms=12.2, trace=RECORD, control=control, network={"start_power_dbm": 15})
    figure = scenario.run(asking(1, -5, 0.02, 0.03, 0.04, 0.05)).plot("timeline", onus=[3], window_ms=(0, 13))
    assert set(lines(figure)) == {"applied", "clipped", "slewed", "ignored", "in flight", "new light"}
    looks = {(line.get_marker(), line.get_linestyle()) for line in figure.axes[0].lines}
    assert len(looks) == 6
    assert {"asks 30.00 dBm", "sets 20.00 dBm", "asks −5 W", "sets 10.00 dBm", "stays 13.01 dBm"} < set(words(figure))
    assert lines(figure)["in flight"][0, -1] == pytest.approx([12.2, 0.2 / FARTHEST_MS])


def test_a_lost_command_ends_half_way():
    result = small(trace=RECORD, control={"command_loss": 0.5, "compute_delay_ms": 0.3}).run(asking(1e-3, 2e-3, 3e-3))
    record = result.to_frame("commands")
    lost = record[record.fate == "lost"]
    onu, decided_ms = lost.onu.iloc[0], 1e3 * lost.decided_s.iloc[0]
    half_way_ms = (10 + 30 * int(onu)) * MS_PER_KM / 2
    drawn = lines(result.plot("timeline", onus=onu, window_ms=(0, 60)))["lost"]
    assert (len(drawn), *drawn[0, -1]) == pytest.approx(((lost.onu == onu).sum(), decided_ms + 0.3 + half_way_ms, 0.5))


def test_an_onus_own_steps_stay_on_its_line_and_reports_come_from_the_olt():
    drawn = lines(small(trace=RECORD).run("fm-onu:alpha=0.4").plot("timeline", onus=["3"]))
    assert (drawn["applied"][..., 1] == 1).all()
    ways = np.diff(drawn["SNIR report"][:, 1:], axis=1)[:, 0]
    assert ways == pytest.approx(np.tile([FARTHEST_MS, 1], (max(len(ways), 5), 1)))


def test_by_default_it_shows_the_first_events_commands_for_near_and_far_onus():
    loss = {"type": "loss", "link": ["olt", "coupler"], "at_ms": 29}
    (panel,) = small(loss, trace=RECORD).run("exact").plot("timeline").axes
    assert panel.get_xlim() == pytest.approx((28, 44))
    assert [label.get_text() for label in panel.get_yticklabels()][1::2] == ["ONU 0\n10 km", "ONU 3\n100 km"]


def test_it_says_when_there_is_nothing_to_show_or_no_room():
    runs = small(trace=RECORD).compare({"fixed": "fixed", "restless": Spy(lambda obs: obs.power * 0.9)})
    assert "No command was sent" in words(runs["fixed"].plot("timeline"))[0]
    assert "shorter window_ms" in words(runs["restless"].plot("timeline", window_ms=(0, 60)))[-1]
    with pytest.raises(InputError, match="room for 24 ONUs"):
        small(onus=25, duration_ms=1, trace=RECORD).run("fixed").plot("timeline", onus=range(25))


def test_the_report_has_it_when_there_is_a_record():
    page = small(duration_ms=10, trace=RECORD).run("exact").save("out")
    assert (Path("out/timeline.png").is_file(), b"Commands and their light" in page.read_bytes()) == (True, True)


def lanes(panel):
    return [label.get_text().split()[1] for label in panel.get_yticklabels()[1::2]]


def test_a_cut_has_a_lane_for_the_onu_that_was_cut():
    cut = {"type": "cut", "link": "5", "at_ms": 11}
    assert "5" in lanes(small(cut, onus=12, trace=RECORD).run("exact").plot("timeline").axes[0])


def test_it_shows_the_onu_that_fared_worst_and_goes_on_until_the_network_is_back():
    """Only ONU 7 can move, since it alone is off its target. Its laser needs ten epochs for the 10 dB."""
    loss = {"type": "loss", "link": "7", "loss_db": 10, "at_ms": 11}
    keys = {"network": {"start_power": "optimal"}, "control": {"slew_db_per_epoch": 1}}
    figure = small(loss, onus=12, trace=RECORD, **keys).run("exact").plot("timeline")
    assert ("7" in lanes(figure.axes[0]), figure.axes[0].get_xlim()[1] > 11 + 20) == (True, True)
    assert len(lines(figure)["slewed"]) >= 9
