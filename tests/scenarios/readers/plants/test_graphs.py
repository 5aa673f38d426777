import pickle
import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from models import InputError
from models.plant.elements import PAPER_CLASSES
from scenarios import Scenario
from scenarios.scenario import build_plant
from scenarios.studies.running.fingerprint import fingerprint
from tests.plants import SPLIT, losses, targets
from tests.support import write


def tree():
    graph = nx.Graph()
    graph.add_edge("olt", "hub", length_km=20)
    graph.add_edges_from([("hub", "a"), ("hub", "b")], length_km=5)
    return graph


def built(graph, **keys):
    return build_plant(Scenario(network={"graph": graph, **keys}))


@pytest.mark.parametrize("blank", [None, float("nan"), np.float32("nan"), pd.NA])
def test_missing_values_in_a_graph_are_blanks(blank):
    graph = tree()
    nx.set_edge_attributes(graph, blank, "loss_db")
    for name in ("kind", "ports", "qos_class", "target_db"):
        nx.set_node_attributes(graph, blank, name)
    plant = built(graph)
    assert (losses(plant), targets(plant), plant.notices) == (pytest.approx([5 + SPLIT] * 2), [22, 22], ())


def test_a_graph_from_a_data_frame_reads_the_same_through_graphml():
    links = {"source": ["olt", "hub", "hub"], "target": ["hub", "a", "b"], "Distance (km)": [20, 5, 5]}
    graph = nx.from_pandas_edgelist(pd.DataFrame(links | {"Fibre loss (dB)": [None, 3, None]}), edge_attr=True)
    nx.write_graphml(graph, "plant.graphml")
    for source in (graph, "plant.graphml"):
        assert losses(built(source)) == pytest.approx([7 + SPLIT, 5 + SPLIT])


def test_defaults_that_networkx_read_are_used():
    graph = tree()
    graph.graph.update(node_default={"target_db": 17}, edge_default={"extra_loss_db": 1})
    assert (losses(built(graph)), targets(built(graph))) == (pytest.approx([7 + SPLIT] * 2), [17, 17])
    assert graph.graph["edge_default"] == {"extra_loss_db": 1}


def test_a_splitter_takes_a_split_ratio():
    graph = tree()
    graph.nodes["hub"]["Split ratio"] = "1:8"
    assert losses(built(graph)) == pytest.approx([5 + 3 * SPLIT] * 2)


def test_attributes_for_other_tools_are_listed():
    graph = tree()
    graph.graph["crs"] = "WGS 84"
    graph.nodes["a"].update(pos=np.zeros(2))
    graph.edges["hub", "a"]["weight"] = 1
    assert built(graph).notices == ("network.graph: not read: 'crs', 'pos', 'weight'",)


@pytest.mark.parametrize(
    ("place", "name"),
    [
        (lambda g: g.graph, "fibre_loss_db_per_km"),
        (lambda g: g.graph, "target_db"),
        (lambda g: g.nodes["olt"], "extra_loss_db"),
        (lambda g: g.nodes["olt"], "p_max_dbm"),
        (lambda g: g.nodes["hub"], "path_loss_db"),
        (lambda g: g.nodes["a"], "attenuation_db"),
        (lambda g: g.nodes["a"], "distance_km"),
        (lambda g: g.nodes["a"], "split_ratio"),
        (lambda g: g.nodes["hub"], "target_db"),
        (lambda g: g.edges["hub", "a"], "wdm_loss_db"),
    ],
)
def test_an_attribute_that_matters_and_has_no_place_is_refused_until_it_is_ignored(place, name):
    place(graph := tree())[name] = 3
    with pytest.raises(InputError, match=f'(?s)network.columns.*"{name}" = '):
        built(graph)
    assert losses(built(graph, columns={name: "ignore"})) == pytest.approx([5 + SPLIT] * 2)


def test_a_graphs_attributes_are_mapped_like_columns():
    graph = nx.Graph([(0, 1, {"run": 20}), (1, 2, {"run": 5}), (1, 3, {"run": 10})])
    nx.set_node_attributes(graph, dict(enumerate(["OLT", "splitter", "ONU", "ONU"])), "role")
    nx.set_node_attributes(graph, dict(enumerate(["office", "hub", "Mill", "Inn"])), "site")
    graph.nodes[2]["otdr.total"] = 21.5
    plant = built(graph, columns={"run": "length_km", "role": "kind", "site": "onu", "otdr.total": "path_loss_db"})
    assert (plant.names, losses(plant)) == (("Mill", "Inn"), pytest.approx([21.5, 6 + SPLIT]))


@pytest.mark.parametrize(
    ("network", "idle"),
    [
        ({"onus": 2}, {"sheet": "a", "encoding": "cp1250", "decimal": ",", "columns": {"a": "onu"}}),
        ({"graph": tree()}, {"sheet": "a", "encoding": "cp1250"}),
        ({"table": "onus.csv", "encoding": "cp1250", "decimal": ".", "p_max_dbm": 3}, {"sheet": "a", "target_db": 9}),
    ],
)
def test_a_key_without_effect_gets_a_notice(network, idle):
    write("onus.csv", "onu,length_km,class\na,1.5,I\n")
    notices = build_plant(Scenario(network=network | idle)).notices
    assert sorted(re.search(r"network\.(\w+) has no effect", notice)[1] for notice in notices) == sorted(idle)


def contained(**network):
    return pickle.loads(pickle.dumps(Scenario(network=network).network.self_contained(PAPER_CLASSES)))


def test_a_sweeps_copy_keeps_the_notices_columns_and_ids():
    graph = nx.relabel_nodes(tree(), {"olt": "n0", "hub": "n1", "a": "n2", "b": "n3"})
    nx.set_node_attributes(graph, dict(zip(graph, tree(), strict=True)), "name")
    graph.nodes["n3"]["colour"] = "red"
    nx.write_graphml(graph, "plant.graphml")
    original, copy = built("plant.graphml", sheet="x"), contained(graph="plant.graphml", sheet="x")
    Path("plant.graphml").unlink()
    plant = build_plant(Scenario(network=copy))
    assert len(plant.notices) == 2
    assert (plant.notices, plant.columns, plant.ids(["n3"]).tolist()) == (original.notices, original.columns, [1])


def test_a_respelled_header_keeps_the_fingerprint():
    def key(text):
        return fingerprint(contained(table=write("onus.csv", text)))

    plain = key("onu,length_km,loss_db\na,5,3\n")
    assert key("Fibre loss (dB),ONT,Distance (m),Notes\n3,a,5000,new\n") == plain
    assert key("onu,length_km,loss_db\na,5,4\n") != plain


def test_a_scenarios_graph_can_be_saved_and_read_again():
    write("onus.csv", "ONT,Distance (km),Attenuation (dB/km),Notes\na,10,0.35,x\n")
    nx.write_graphml(Scenario(network={"table": "onus.csv"}).graph(), "plant.graphml")
    plant = built("plant.graphml")
    assert (losses(plant), plant.notices) == (pytest.approx([3.5]), ())
