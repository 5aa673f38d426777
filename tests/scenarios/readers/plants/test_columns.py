"""`network.columns` and `path_loss_db`."""

import json
import re
import tomllib
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers import solve
from models import InputError
from scenarios import Scenario, load
from scenarios.scenario import build_plant, self_contained
from scenarios.schema.dotted import parse_setting
from tests.plants import SPLIT, losses, plant_of, targets
from tests.support import cli, write

pytestmark = pytest.mark.filterwarnings("ignore::models.OcdmaWarning")

TOTAL = "ONU,Length (km),Split ratio,Total loss (dB)\nA,5,1:32,18.05\nB,12,1:32,19.45\n"
BUDGET = (
    "onu,length_km,Fibre loss (dB),Connector loss (dB),Splice loss (dB),"
    "Splitter loss (dB),Total loss (dB),Margin (dB)\n"
    "A,5,1.75,1,0.4,17.1,20.25,7.75\nB,12,4.2,1,0.6,17.1,22.9,5.1\n"
)
SINR = "onu,length_km,SINR (dB)\nA,5,31.2\nB,12,12.4\n"
INVENTORY = "onu,length_m,Service class,Max power (mW)\na,812.125,Gold,5\nb,1250.500,Silver,5\n"
TWO_LENGTHS = "ONU,Distance (km),Drop length (m)\nA,12.08,80\nB,17.12,120\n"
WHOLE = {"Total loss (dB)": "path_loss_db"}


def sum_power(plant):
    return solve(plant.problem(), "exact").power.sum()


def pasted(message):
    """The mapping that a message offers, read as a scenario file would read it."""
    line = re.search(r"add (.*) under (\[network\.columns\])", message)
    return tomllib.loads(f"{line[2]}\n{line[1]}")["network"]["columns"]


def notice_on(title, plant):
    (notice,) = (notice for notice in plant.notices if notice.startswith(f"onus.csv: {title!r}"))
    return notice


# The least sum powers here and below came with the reports of these sheets, not from this reader.
@pytest.mark.parametrize(
    ("text", "loss_db", "watts"), [(TOTAL, [18.05, 19.45], 2.41258e-5), (BUDGET, [20.25, 22.9], 4.77828e-5)]
)
def test_a_total_loss_is_offered_as_the_path_loss(text, loss_db, watts):
    plant = plant_of(text, columns=pasted(notice_on("Total loss (dB)", plant_of(text))))
    assert (losses(plant), sum_power(plant)) == (loss_db, pytest.approx(watts, rel=1e-5))
    assert not any("[network.columns]" in notice for notice in plant.notices)


def test_a_link_loss_says_that_the_splitter_is_added():
    text = TOTAL.replace("Total", "Link")
    plant = plant_of(text)
    notice = notice_on("Link loss (dB)", plant)
    assert losses(plant) == pytest.approx(np.array([18.05, 19.45]) + 5 * SPLIT)
    assert "read as loss_db" in notice and "the splitter's loss is added" in notice
    assert sum_power(plant_of(text, columns=pasted(notice))) == pytest.approx(2.41258e-5, rel=1e-5)


@pytest.mark.parametrize("keys", [{"target_db": 22}, {"qos_class": "III"}, {"columns": {"SINR (dB)": "ignore"}}])
def test_a_plain_sinr_is_the_target_only_until_the_user_says_otherwise(keys):
    assert "read as target_db" in notice_on("SINR (dB)", plant_of(SINR))
    plant = plant_of(SINR, **keys)
    assert sum_power(plant) == pytest.approx(9.9658e-7, rel=1e-5)
    assert len(plant.notices) == ("columns" not in keys)
    assert targets(plant_of(SINR, **keys | {"columns": {"SINR (dB)": "target_db"}})) == [31.2, 12.4]


def test_an_inventory_runs_with_a_notice_for_each_doubt():
    plant = plant_of(INVENTORY)
    assert sum_power(plant) == pytest.approx(6.97499e-7, rel=1e-5)
    assert [notice.split("'")[1] for notice in plant.notices] == ["812.125", "Service class", "Max power (mW)"]
    assert plant_of(INVENTORY, columns=pasted(plant.notices[2])).p_max == pytest.approx([0.005] * 2)


def test_a_drop_is_not_taken_for_the_whole_distance():
    with pytest.raises(InputError, match=r"'Drop length \(m\)' and 'Distance \(km\)'.*network\.columns") as error:
        plant_of(TWO_LENGTHS)
    assert plant_of(TWO_LENGTHS, columns=pasted(str(error.value))).nodes["B"].distance_km == 17.12
    assert plant_of(TWO_LENGTHS, columns={"Drop length (m)": "length_m"}).nodes["B"].distance_km == 0.12


def test_two_lengths_that_agree_are_not_ambiguous():
    assert plant_of("ONU,Distance (km),Cable length (m)\nA,4,5000\n").nodes["A"].distance_km == 5
    assert plant_of(TWO_LENGTHS.replace("17.", "12."), feeder_km=12).nodes["B"].distance_km == 12.12


@pytest.mark.parametrize(
    ("title", "cell", "loss_db", "target_db", "p_max_w"),
    [
        ("Fibre loss", 9, 9, 22, 0.1),
        ("Coupling loss (dB)", 1, 3, 22, 0.1),
        ("Connectors (dB)", 1, 3, 22, 0.1),
        ("Loss at 1.55 µm (dB/km)", 0.3, 3, 22, 0.1),
        ('"End-to-end\n""A\\B"" loss [dB]"', 12, 12, 22, 0.1),
        ("Cable length (ft)", 10_000, 0.6096, 22, 0.1),
        ("SNR (dB)", 17, 2, 17, 0.1),
        ("Target SNIR (linear)", 100, 2, 20, 0.1),
        ("laserPowerLimit_dBm", 10, 2, 22, 0.01),
        ("Max power (W)", 0.02, 2, 22, 0.02),
        ("Max power", "5 mW", 2, 22, 0.005),
    ],
)
def test_the_line_in_a_notice_works_when_pasted(title, cell, loss_db, target_db, p_max_w):
    text = f"onu,length_km,{title}\na,10,{cell}\n"
    before = plant_of(text)
    (notice,) = before.notices
    assert (losses(before), targets(before)) == ([2], [22])
    after = plant_of(text, columns=pasted(notice))
    assert (*losses(after), *targets(after), *after.p_max) == pytest.approx((loss_db, target_db, p_max_w))
    assert plant_of(text, columns=dict.fromkeys(pasted(notice), "ignore")).notices == ()


@given(titles=st.lists(st.text("abé .()/'-1", max_size=8), min_size=3, max_size=3), data=st.data())
def test_any_titles_in_any_order_can_be_mapped(titles, data):
    columns = zip(titles, ("onu", "length_m", "path_loss_db"), ("a", "2500", "17.5"), strict=True)
    columns = data.draw(st.permutations([(f"x{at}{title}y", *rest) for at, (title, *rest) in enumerate(columns)]))
    text = "Survey\n" + "\n".join(";".join(column[at] for column in columns) for at in (0, 2))
    plant = plant_of(text, columns={title: field for title, field, _ in columns})
    assert (plant.names, plant.nodes["a"].distance_km, losses(plant)) == (("a",), 2.5, [17.5])


@pytest.mark.parametrize(
    ("header", "cells", "columns", "loss_db"),
    [
        ("loss_db,OTDR", "3,4", {"otdr ": "loss_db"}, 4),
        ("loss_db,OTDR", "3,\nb,10,3,4", {"OTDR": "loss_db"}, 2 + SPLIT),
        ("loss_db,α", "3,0.5", {"α": "loss_db_per_km"}, 5),
        ("Splice loss (dB),WDM,Bend", "1,2,4", {"WDM": "extra_loss_db", "Bend": "extra_loss_db"}, 9),
        ("ports", "8", {"ports": "ports"}, 2 + 3 * SPLIT),
        ("traget_db,loss_db", "3,4", {"traget_db": "ignore", "loss_db": "ignore"}, 2),
        ("length_m", "20", {"length_m": "length_km"}, 4),
    ],
)
def test_a_mapping_wins_over_the_titles(header, cells, columns, loss_db):
    assert losses(plant_of(f"onu,length_km,{header}\na,10,{cells}\n", columns=columns))[0] == pytest.approx(loss_db)


def test_a_title_whose_unit_is_not_the_fields_gets_a_notice():
    plant = plant_of(
        "onu,Run (m),Level (dBm)\na,800,17\n", columns={"Run (m)": "length_km", "Level (dBm)": "target_db"}
    )
    assert (plant.nodes["a"].distance_km, targets(plant)) == (0.8, [17])
    assert "converted from the unit in its title" in plant.notices[0] and "names another unit" in plant.notices[1]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Total": "ignore"}, r"network\.columns names 'Total', but there is no such column .*'Total loss \(dB\)'"),
        ({"Total loss (dB)": "path_loss"}, "unknown field 'path_loss'; did you mean 'path_loss_db'"),
        ({"path_loss_db": "Total loss (dB)"}, "title comes first"),
        ({"Total loss (dB)": "kind"}, "to kind, which columns cannot give"),
        ({"Split ratio": "path_loss_db"}, "row 2: Split ratio: '1:32' is not a number"),
        ({"Split ratio": "ports", "Total loss (dB)": "ports"}, "both give ports"),
        ({"ONU": "ignore"}, "needs a column onu"),
        ("path_loss_db", "should be a table"),
    ],
)
def test_a_bad_mapping_names_its_cause(columns, message):
    with pytest.raises(InputError, match=message):
        plant_of(TOTAL, columns=columns)


def surveyed():
    graph = nx.Graph()
    graph.add_edges_from([(0, 1, {"run": 20, "Splice loss (dB)": 1}), (1, 2, {"run": 5}), (1, 3, {"run": 10})])
    nx.set_node_attributes(graph, dict(enumerate(["OLT", "splitter", "ONU", "ONU"])), "role")
    nx.set_node_attributes(graph, dict(enumerate(["office", "hub", "Mill", "Inn"])), "site")
    graph.nodes[2]["otdr.total"] = 21.5
    return graph


@pytest.mark.parametrize("saved", [False, True])
def test_a_graphs_attributes_are_mapped_like_columns(saved):
    nx.write_graphml(surveyed(), "plant.graphml")
    columns = {"run": "length_km", "role": "kind", "site": "onu", "otdr.total": "path_loss_db"}
    network = {"graph": "plant.graphml" if saved else surveyed(), "columns": columns}
    plant = build_plant(Scenario(network=network))
    assert (plant.names, losses(plant)) == (("Mill", "Inn"), pytest.approx([21.5, 7 + SPLIT]))
    assert "their losses are computed from their links and splitters: 'Inn'" in plant.notices[0]
    assert "no effect on the ONUs that have one: 'Splice loss (dB)'" in plant.notices[1]
    for more, message in [
        ({"cost": "ignore"}, "no such attribute"),
        ({"Splice loss (dB)": "target_db"}, "which link attributes cannot give"),
        ({"role": "onu", "site": "ignore"}, "do not name one node each: 'ONU'"),
    ]:
        with pytest.raises(InputError, match=message):
            build_plant(Scenario(network=network | {"columns": columns | more}))


def test_ignoring_the_labels_keeps_the_ids():
    graph = nx.Graph([("n0", "n1", {"length_km": 5})])
    graph.add_nodes_from([("n0", {"kind": "olt"}), ("n1", {"label": "Mill"})])
    assert 'use "ignore"' in build_plant(Scenario(network={"graph": graph})).notices[0]
    plant = build_plant(Scenario(network={"graph": graph, "columns": {"label": "ignore"}}))
    assert (plant.names, plant.notices) == (("n1",), ())


def test_what_a_path_loss_replaces_gets_a_notice_and_lengths_still_give_the_delay():
    network = {"table": write("onus.csv", BUDGET), "columns": WHOLE, "feeder_km": 20, "ports": 64}
    plant = build_plant(Scenario(network=network, optics={"splitter_excess_db": 1}))
    assert plant.gain == pytest.approx(10 ** ((20 - 16.7 - np.array([20.25, 22.9])) / 10))
    assert plant.delay == pytest.approx(np.array([25e3, 32e3]) * 1.4682 / 299_792_458)
    for idle in ("feeder_km adds only delay", "ports has no effect", "splitter_excess_db has no", "'Splice loss (dB)'"):
        assert sum(idle in notice for notice in plant.notices) == 1


@pytest.mark.parametrize(("title", "notices"), [("path_loss_db", 0), ("Path loss (dB)", 1)])
def test_a_path_loss_needs_no_mapping_under_its_own_name(title, notices):
    plant = plant_of(f"onu,length_km,{title}\na,5,18\n")
    assert (losses(plant), len(plant.notices)) == ([18], notices)


DOTTED = "Total at 1.55 um (dB)"


@pytest.mark.parametrize(
    "setting",
    [
        f"network.columns.{DOTTED}=path_loss_db",
        f'network.columns."{DOTTED}"="path_loss_db"',
        f'network.columns={{"{DOTTED}" = "path_loss_db"}}',
    ],
)
@pytest.mark.parametrize("before", [None, {DOTTED: "ignore"}])
def test_a_title_with_dots_can_be_set_and_goes_with_a_sweeps_copy(setting, before):
    table = write("onus.csv", TOTAL.replace("Total loss (dB)", DOTTED))
    scenario = Scenario(network={"table": table, "columns": before}).with_values(dict([parse_setting(setting)]))
    assert scenario.with_values({"network.feeder_km": 1}).network.columns == {DOTTED: "path_loss_db"}
    copy = self_contained(scenario)
    Path(table).unlink()
    assert losses(build_plant(copy.with_values({"network.target_db": 20}))) == [18.05, 19.45]


def test_a_printed_line_can_be_pasted_and_is_saved_with_the_run():
    write("onus.csv", "onu,length_km,Total loss at 1.55 um (dB)\nA,5,18.05\n")
    text = 'duration_ms = 4\n[network]\ntable = "onus.csv"\n'
    printed = "".join(cli("run", write("s.toml", text), "--controller", "fm", "--no-report")[1:])
    line = re.search(r'".*" = "path_loss_db"', printed)[0]
    write("s.toml", f"{text}[network.columns]\n{line}\n")
    assert cli("run", "s.toml", "--controller", "fm", "--no-report", "--out", "out")[0] == 0
    saved = json.loads(Path("out/summary.json").read_text(encoding="utf-8"))["scenario"]["network"]
    assert losses(build_plant(Scenario(network=saved))) == losses(build_plant(load("s.toml"))) == [18.05]
