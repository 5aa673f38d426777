from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import InputError
from models.plant.elements import Onu
from models.plant.plant import Plant
from scenarios import Scenario
from scenarios.scenario import build_plant
from tests.support import MS_PER_KM


def tree():
    graph = nx.Graph()
    graph.add_node("olt", kind="olt")
    graph.add_node("hub", kind="splitter", ports=4)
    graph.add_node("street", kind="splitter", ports=2, loss_db=3.5)
    graph.add_node("a", kind="onu", qos_class="I", p_max_dbm=0, extra_loss_db=1)
    graph.add_node("b", kind="onu", target_db=19)
    graph.add_node("c", kind="onu")
    graph.add_edge("olt", "hub", length_km=10)
    graph.add_edge("hub", "street", length_km=5, loss_db=2.5)
    graph.add_edge("street", "a", length_km=1)
    graph.add_edge("street", "b", length_m=2000)
    graph.add_edge("hub", "c", length_km=20)
    return graph


@pytest.mark.parametrize("form", [nx.Graph, nx.DiGraph, nx.MultiGraph])
def test_losses_and_delays_add_up_along_the_tree(form):
    plant = build_plant(Scenario(network={"graph": form(tree())}))
    to_hub = 2 + 2 * 3.2103
    losses = np.array([to_hub + 2.5 + 3.5 + 0.2 + 1, to_hub + 2.5 + 3.5 + 0.4, to_hub + 4])
    assert plant.names == ("a", "b", "c")
    assert 10 * np.log10(plant.gain) == pytest.approx(20 - 16.7 - losses, abs=1e-4)
    assert plant.delay * 1e3 == pytest.approx(np.array([16, 17, 30]) * MS_PER_KM)
    assert 10 * np.log10(plant.target) == pytest.approx([17, 19, 22])
    assert plant.p_max == pytest.approx([1e-3, 0.1, 0.1])


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda g: g.add_edge("hub", "b", length_km=1), r"street.*cycle"),
        (lambda g: g.add_node("lost", kind="onu"), r"no path.*'lost'"),
        (lambda g: g.add_edges_from([("hub", 7), ("hub", "7")], length_km=1), r"two nodes are named '7'"),
        (lambda g: g.add_edge("hub", "c", length_km=-2), r"link 'hub' - 'c'.*length_km.*-2"),
        (lambda g: g.add_edge("street", "d", length_km=1), r"splitter 'street': 3 links.*2 ports"),
        (lambda g: g.add_edge("hub", "d"), r"link 'hub' - 'd': length_km: is required"),
        (lambda g: g.add_edge("hub", "d", lenght_km=1), '"lenght_km" = "length_km"'),
        (lambda g: g.add_edge("olt", "d", length_km=1), r"OLT.*one port"),
        (lambda g: g.add_edge("c", "d", length_km=1), r"ONU 'c' has 2 links"),
        (lambda g: g.remove_node("olt"), r"exactly one"),
        (lambda g: g.add_node("c", qos_class="gold"), r"node 'c'.*'gold'"),
        (lambda g: g.add_node("c", p_min_dbm=25), r"ONU 'c'.*above p_max_dbm"),
    ],
)
def test_a_broken_graph_is_refused_by_name(damage, message):
    damage(graph := tree())
    with pytest.raises(InputError, match=message):
        Scenario(network={"graph": graph}).problem()


@given(st.integers(0, 2**32))
def test_capacity_matches_a_search_of_all_subsets(seed):
    rng, graph = np.random.default_rng(seed), nx.Graph()
    graph.add_edge("olt", "hub", length_km=0)
    for onu in range(7):
        low = rng.uniform(-25, -5)
        graph.add_node(onu, target_db=rng.uniform(8, 17), p_min_dbm=low, p_max_dbm=low + rng.uniform(0, 20))
        graph.add_edge("hub", onu, length_km=rng.uniform(0, 60))
    scenario = Scenario(network={"graph": graph}, code={"family": "prime", "p": 7})
    problem = scenario.problem()
    gain = problem.channel.gain_matrix()

    def fits(users, controlled):
        users = list(users)
        own, cross = np.diag(gain)[users], (gain - np.diag(np.diag(gain)))[users][:, users]
        power = (problem.p_min if controlled else problem.p_max)[users]
        while (power <= problem.p_max[users]).all():
            needed = problem.target[users] * (cross @ power + problem.channel.noise[users]) / own
            if (needed <= power * (1 + 1e-9)).all():
                return True
            power = np.maximum(power, needed)
        return False

    def most(controlled):
        return next(n for n in range(7, -1, -1) if any(fits(s, controlled) for s in combinations(range(7), n)))

    found = scenario.capacity()
    assert (found.with_control, found.without_control) == (most(True), most(False))


def test_the_interference_limit_is_where_the_load_reaches_one():
    limit = Scenario().capacity().interference_limit
    below, above = (Scenario(network={"onus": users}).problem().load for users in (limit, limit + 1))
    assert below < 1 <= above


def test_a_measured_path_loss_replaces_the_links_and_splitters_but_not_the_delay():
    scenario = Scenario(network={"graph": tree()})
    graph, usual = scenario.graph(), build_plant(scenario)
    graph.nodes["a"]["path_loss_db"] = 18.5
    plant = Plant.from_graph(graph, usual.front_end, usual.classes, Onu(target_db=22, p_min_dbm=-70, p_max_dbm=20))
    assert plant.gain[0] == pytest.approx(10 ** ((20 - 16.7 - 18.5) / 10))
    assert (list(plant.gain[1:]), list(plant.delay)) == (list(usual.gain[1:]), list(usual.delay))
