"""A tree from a table, held against the same tree given as a graph."""

import re

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import InputError
from scenarios import Scenario
from scenarios.scenario import build_plant
from tests.support import write

AS_BUILT = """Access plant - as built

ONT ID,Cabinet,Feeder length (km),Drop length (m),Connector loss (dB),Splices
T-01,North,6.2,550,0.8,3
T-02,North,6.2,1030,1.0,4
T-03,North,,590,0.6,2
T-04,South,11.5,240,0.9,5
T-05,South,11.5,870,1.2,2
"""
CABINETS = {"Cabinet": "parent", "Feeder length (km)": "parent_length_km"}
PARENT = {"parent": "parent"}


def scenario(text, columns=PARENT, **network):
    write("plant.csv", text)
    return Scenario(duration_ms=20, network={"table": "plant.csv", "columns": columns} | network)


def paths(plant):
    return {name: (node.kind, node.parent, node.distance_km, node.loss_db) for name, node in plant.nodes.items()}


def graph_of(*links, feeder_km=0, **nodes):
    graph = nx.Graph([("olt", "coupler", {"length_km": feeder_km}), *links])
    nx.set_node_attributes(graph, nodes)
    return build_plant(Scenario(network={"graph": graph}))


def test_an_as_built_sheet_becomes_a_tree_whose_feeders_can_be_cut():
    drops = [
        ("North", 1, 0.55, 0.8),
        ("North", 2, 1.03, 1),
        ("North", 3, 0.59, 0.6),
        ("South", 4, 0.24, 0.9),
        ("South", 5, 0.87, 1.2),
    ]
    links = [(parent, f"T-0{n}", {"length_km": km, "extra_loss_db": db}) for parent, n, km, db in drops]
    wanted = graph_of(
        ("coupler", "North", {"length_km": 6.2}), ("coupler", "South", {"length_km": 11.5}), *links, feeder_km=2
    )
    tree = scenario(AS_BUILT, CABINETS, feeder_km=2)
    assert (paths(build_plant(tree)), build_plant(tree).names) == (paths(wanted), wanted.names)
    assert set(tree.graph()["South"]) == {"coupler", "T-04", "T-05"}
    result = tree.with_values({"events": [{"type": "cut", "at_ms": 5, "link": "South"}]}).run("fixed")
    assert result.service["cut_off_ms"].tolist() == pytest.approx([0, 0, 0, 15, 15], abs=0.02)


def test_without_the_mapping_it_is_a_star_and_a_notice_offers_the_lines():
    plant = build_plant(scenario(AS_BUILT, None))
    notices = " | ".join(plant.notices)
    assert {plant.nodes[name].parent for name in plant.names} == {"coupler"}
    assert all(f'add "{title}" = "{field}"' in notices for title, field in CABINETS.items())
    assert ("columns not read: 'Splices'" in notices, '"Splices" = ' in notices) == (True, False)
    own_names = build_plant(scenario("onu,length_km,parent,parent_length_km\na,1,b,5\nb,2,,\n", None))
    assert (own_names.names, '"parent" = "parent"' in own_names.notices[0]) == (("a", "b"), True)


def test_a_splitters_own_row_gives_its_length_losses_ports_and_parent():
    text = """onu,parent,length_km,ports,loss_db,splitter_loss_db,extra_loss_db,kind,parent_length_km
a,1.0,0.5,4,,,,,3
1,hub,,8,1.5,,0.3,,
hub,OLT,10,,,3.9,,,
spare,hub,2,16,,,,Splitter,
b,hub,1,,,,,ONT,
"""
    links = [("coupler", "hub", 10, {}), ("hub", "1", 3, {"loss_db": 1.5, "extra_loss_db": 0.3}), ("1", "a", 0.5, {})]
    links += [("hub", "spare", 2, {}), ("hub", "b", 1, {})]
    nodes = {"hub": {"loss_db": 3.9}, "1": {"ports": 8}, "spare": {"ports": 16}}
    plant = build_plant(scenario(text))
    assert paths(plant) == paths(graph_of(*((a, b, {"length_km": km} | more) for a, b, km, more in links), **nodes))
    for words in (
        "loss of the fibre above the splitter: 3",
        "ports of ONUs were not read.*'a'",
        "OLT has one port.*'hub'",
    ):
        assert re.search(words, " | ".join(plant.notices))


def test_a_split_ratio_in_an_onus_row_is_that_of_the_splitter_above_it():
    text = "onu,parent,length_km,parent_length_km,Split ratio\na,N,1,5,1:32\nb,,2,,1:4\n"
    links = [("coupler", "N", {"length_km": 5}), ("N", "a", {"length_km": 1}), ("coupler", "b", {"length_km": 2})]
    assert paths(build_plant(scenario(text))) == paths(graph_of(*links, N={"ports": 32}, coupler={"ports": 4}))
    assert "takes the place of the split ratio 1:4" in " ".join(build_plant(scenario(text, ports=8)).notices)


@given(st.data())
def test_any_tree_in_any_order_of_rows_equals_its_graph(data):
    above = [data.draw(st.integers(-1, node - 1)) for node in range(data.draw(st.integers(1, 12)))]
    links = [("coupler" if up < 0 else f"n{up}", f"n{n}", {"length_km": n / 4}) for n, up in enumerate(above)]
    rows = [f"{name},{parent.removeprefix('coupler')},{link['length_km']}" for parent, name, link in links]
    text = "\n".join(["onu,parent,length_km", *data.draw(st.permutations(rows))])
    assert paths(build_plant(scenario(text))) == paths(graph_of(*links))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,b,1,,\nb,c,1,,\nc,b,1,,", "form a cycle: .*row 3 hangs 'b' on 'c'"),
        ("coupler,,1,,", "row 2: the plant has its own coupler"),
        ("a,a,1,,", "form a cycle: row 2 hangs 'a' on 'a'"),
        ("a,N,1,5,\nb,N,1,5,\nc,N,1,6,", "length_km of the splitter 'N': it is 5 in row 2, but 6 in row 4"),
        ("N,,4,,\nb,N,1,5,", "it is 4 in row 2, but 5 in row 3"),
        ("a,N,1,,", "above 'N' has no length; give it a row of its own, or map a column to parent_length_km"),
        ("a,N,,5,", "row 2: the fibre above 'a' has no length"),
        ("a,N,1,,\nN,,1,,II", "row 3: 'N' is a splitter, so it cannot have qos_class"),
        ("a,#REF!,1,5,", "row 2: parent: '#REF!' is the error of a spreadsheet"),
        ("a,N,1,-5,", "row 2.*parent_length_km"),
    ],
)
def test_a_bad_tree_is_refused_with_its_rows(rows, message):
    with pytest.raises(InputError, match=f"^plant.csv.*{message}"):
        build_plant(scenario(f"onu,parent,length_km,parent_length_km,class\n{rows}"))


@pytest.mark.parametrize(
    ("rows", "notice"),
    [
        ("a,North,1,5\nb,north.,1,6\nc,S,1,7", "read as separate splitters.*: 'North', 'north.'. If"),
        ("a,North,1,5\nb,Nroth,1,5", "read as separate splitters.*: 'North', 'Nroth'"),
        ("a,N,1,5\nb,#N/A,1,", "ONUs have no parent, so they hang on the coupler: 'b'"),
        ("a,N,1,5\nb,,1,5", "have no parent, so their parent_length_km was not read.*'b'"),
    ],
)
def test_a_doubtful_parent_gets_a_notice(rows, notice):
    assert re.search(notice, " ".join(build_plant(scenario(f"onu,parent,length_km,parent_length_km\n{rows}")).notices))


def test_a_rows_kind_is_held_against_its_place():
    with pytest.raises(InputError, match="row 2: 'a' is an ONU by its kind"):
        build_plant(scenario("onu,kind,parent,length_km\na,ONU,,1\nb,ONU,a,1"))
    notices = build_plant(scenario("onu,kind,parent,length_km\na,spliter,coupler,1")).notices
    assert notices == (
        "plant.csv: these were read as ONUs, since nothing hangs on them and their kind is not \"splitter\": 'a'",
    )


def test_a_field_of_a_tree_needs_a_parent():
    with pytest.raises(InputError, match='another column must be mapped to "parent"'):
        scenario(AS_BUILT, {"Feeder length (km)": "parent_length_km"})
