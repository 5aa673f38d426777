"""The parts of a plant, and the ways to name them."""

import networkx as nx
import numpy as np
import pytest

from models import InputError
from models.optics import Optics
from models.plant.elements import PAPER_CLASSES, Link, Onu, QosClass, Splitter
from models.plant.graph import star, walk
from scenarios import Scenario
from scenarios.scenario import build_plant
from tests.models.plant.test_plant import tree


def test_a_links_own_figures_replace_the_fibres():
    links = {}, {"loss_db_per_km": 0.35}, {"loss_db": 7}, {"loss_db": 0, "extra_loss_db": 1.5}
    assert [Link(length_km=10, **keys).loss(Optics()) for keys in links] == pytest.approx([2, 3.5, 7, 1.5])


def test_a_splitter_has_the_next_power_of_two_ports():
    stages = [Splitter(extra_loss_db=1).loss(Optics(), children) - 1 for children in range(6)]
    assert stages == pytest.approx(3.2103 * np.array([0, 0, 1, 2, 2, 3]), abs=1e-4)


def test_the_papers_classes_and_an_onus_own_target():
    assert [(each.target_db, each.priority) for each in PAPER_CLASSES.values()] == [(17, 0), (20, 0), (22, 0)]
    classes = {"Gold": QosClass(target_db=25, priority=2)}
    assert Onu(qos_class="gold", target_db=19).service(classes) == QosClass(target_db=19, priority=2)
    assert Onu(p_min_dbm=0, p_max_dbm=0).service(classes) is None


def test_a_star_puts_lengths_on_the_links_and_has_no_feeder_by_default():
    coupler, onu = walk(star({"a": {"length_km": 3, "target_db": 19}}))
    assert (coupler.link, coupler.node, coupler.children) == ({"length_km": 0}, {"kind": "splitter"}, 1)
    assert (onu.link, onu.node, onu.parent) == ({"length_km": 3}, {"kind": "onu", "target_db": 19}, "coupler")


def test_kinds_follow_from_the_shape_and_a_fibre_may_be_listed_in_both_directions():
    graph = nx.Graph([("OLT", "hub"), ("hub", "a"), ("hub", "spare")])
    graph.nodes["spare"]["ports"] = 2
    assert [branch.kind for branch in walk(graph.to_directed())] == ["splitter", "onu", "splitter"]
    for twice in nx.MultiGraph([("olt", "a")] * 2), nx.DiGraph([("olt", "a", {"length_km": 1}), ("a", "olt")]):
        with pytest.raises(InputError, match="two links join"):
            list(walk(twice))


def test_a_link_is_named_by_its_far_node_or_by_both_ends_in_either_order():
    plant = build_plant(Scenario(network={"graph": tree()}))
    for link in "street", ["hub", "street"], ["street", "hub"]:
        assert plant.locate(link, None) == ("street", "hub")
    assert plant.locate(None, "street") == ("street", "street")
    assert [plant.behind(node).tolist() for node in ("hub", "street", "b")] == [[0, 1, 2], [0, 1], [1]]
    assert plant.nodes["olt"] == ("olt", None, 0, 0)
    for link, splitter in ("a", "hub"), (None, None), ("olt", None):
        with pytest.raises(InputError, match=r"either a link|no link"):
            plant.locate(link, splitter)


def test_a_path_may_lose_250_db_and_no_more():
    def plant(last_db):
        graph = nx.Graph([("olt", "a", {"length_km": 0, "loss_db": 200, "extra_loss_db": last_db})])
        return build_plant(Scenario(network={"graph": graph}))

    assert plant(50).nodes["a"].loss_db == 250
    with pytest.raises(InputError, match="no light"):
        plant(50.1)
