import numpy as np
import pytest

from models import InputError
from scenarios import Scenario
from scenarios.loading import bundled
from tests.plants import SPLIT, losses, plant_of, targets

TREE = bundled()["tree"].with_suffix(".graphml").read_text(encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_graphml_gives_the_losses_of_its_paths(encoding):
    nodes = plant_of(TREE.replace("UTF-8", encoding[:6].strip("-")).encode(encoding), "tree.graphml").nodes
    assert nodes["village-2"].loss_db == pytest.approx(0.2 * (20 + 18 + 3) + 2 * 3.2103 + 10.4, abs=1e-4)
    assert nodes["farm"].loss_db == pytest.approx(4 + 2 * 3.2103 + 8.9, abs=1e-4)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('<node id="town-2">', '<node id="town-1">', "two nodes are called 'town-1'"),
        ('target="farm"', 'target="fram"', "'fram', which is not a node"),
        (">35<", ">far<", "link 'hub' - 'farm': length_km: 'far'"),
        ("</graphml>", "", "not valid GraphML"),
    ],
)
def test_bad_graphml_names_its_cause(old, new, message):
    with pytest.raises(InputError, match=f"tree\\.graphml.*{message}"):
        plant_of(TREE.replace(old, new), "tree.graphml")


def key(name, domain="node", default=None, kind="double"):
    inside = "" if default is None else f"<default>{default}</default>"
    scope = f'for="{domain}"' if domain else ""
    return f'<key id="{name}" {scope} attr.name="{name}" attr.type="{kind}">{inside}</key>'


def data(values):
    return "".join(f'<data key="{name}">{value}</data>' for name, value in values.items())


def node(id, label=None, inside="", **values):
    shape = f"<y:ShapeNode><y:Geometry x='1'/><y:NodeLabel>{label}</y:NodeLabel></y:ShapeNode>"
    return f'<node id="{id}">{data(values | ({"g": shape} if label else {}))}{inside}</node>'


def edge(a, b, km, **values):
    return f'<edge source="{a}" target="{b}">{data({"length_km": km} | values)}</edge>'


def graphml(body, *keys, **network):
    return plant_of(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="http://www.yworks.com/xml/graphml">'
        f'<key id="g" for="node" yfiles.type="nodegraphics"/>{key("length_km", "edge")}{"".join(keys)}'
        f'<graph edgedefault="directed">{body}</graph></graphml>',
        "plant.graphml",
        **network,
    )


def labelled(body, *keys):
    """With the labels confirmed as names, which leaves only the other notices."""
    return graphml(body, *keys, columns={"label": "onu"})


LABELS = ["olt", "hub", "Mill", "Inn", "Farm"]
LINKS = edge("n0", "n1", 20) + edge("n1", "n2", 5) + edge("n1", "n3", 10) + edge("n1", "n4", 30)
YED = "".join(node(f"n{at}", label) for at, label in enumerate(LABELS)) + LINKS
PLAIN = np.array([5, 6, 10]) + 2 * SPLIT


def test_labels_name_the_nodes_where_the_ids_are_generated():
    plant = graphml(YED)
    assert (plant.names, losses(plant)) == (("Mill", "Inn", "Farm"), pytest.approx(PLAIN))
    assert (labelled(YED).names, plant.notices) == (plant.names, ())
    assert plant.columns == {"label": "onu", "length_km": "length_km"}
    assert graphml(YED.replace('"n0"', '"olt"'), columns={"label": "ignore"}).names == ("n2", "n3", "n4")


def test_an_id_still_finds_a_node_that_goes_by_its_label():
    graphml(YED)

    def run(hub, mill, inn):
        events = [
            {"type": "join", "at_ms": 2, "onus": [inn]},
            {"type": "loss", "at_ms": 4, "splitter": hub},
            {"type": "loss", "at_ms": 6, "link": [mill, hub]},
            {"type": "cut", "at_ms": 8, "link": inn},
            {"type": "repair", "at_ms": 10, "link": "Inn"},
        ]
        return Scenario(network={"graph": "plant.graphml", "active": [mill]}, events=events, duration_ms=14).run("fm")

    assert np.array_equal(run("n1", "n2", "n3").trace.power_w, run("hub", "Mill", "Inn").trace.power_w, equal_nan=True)
    assert graphml(YED).ids(["n4", "Farm", "n2"]).tolist() == [0, 2]


@pytest.mark.parametrize("label", ["Mill", "n2"])
def test_labels_that_clash_leave_the_ids_as_names(label):
    plant = graphml(YED.replace("Inn", label))
    assert plant.names == ("n2", "n3", "n4")
    assert plant.notices == ("plant.graphml: not read: 'label'",)
    with pytest.raises(InputError, match=f"do not name one node each: '{label}'"):
        labelled(YED.replace("Inn", label))


def test_ids_that_the_user_chose_stay_the_names():
    plant = graphml(node("olt", "olt") + node("a", "Mill") + edge("olt", "a", 1))
    assert (plant.names, plant.notices) == (("a",), ("plant.graphml: not read: 'label'",))


@pytest.mark.parametrize("domains", [["all"], [None], ["node", "edge"]])
def test_a_default_goes_to_every_link_splitter_and_onu(domains):
    keys = (key("extra_loss_db", each, 0.5).replace('id="', f'id="{each}') for each in domains)
    plant = labelled(YED, *keys)
    assert (losses(plant), plant.notices) == (pytest.approx(PLAIN + 4 * 0.5), ())


def test_a_default_goes_only_where_it_fits_and_is_not_given():
    body = YED.replace(node("n2", "Mill"), node("n2", "Mill", target_snir_db=12))
    plant = graphml(body, key("target_db", "all", 17), key("target_snir_db"), key("ports", "node", 8, "int"))
    assert (targets(plant), losses(plant)) == ([12, 17, 17], pytest.approx(PLAIN + SPLIT))
    with pytest.raises(InputError, match="no node or link can take the default for p_max_dbm"):
        labelled(YED, key("p_max_dbm", "edge", 3))


def test_an_empty_default_is_none():
    assert graphml(YED, key("kind", default="", kind="string")).names == ("Mill", "Inn", "Farm")


@pytest.mark.parametrize(
    ("name", "domain", "who"), [("loss_db", "edge", "link 'olt'"), ("target_db", "node", "'Mill'")]
)
def test_a_default_of_zero_is_refused_where_it_would_be_taken(name, domain, who):
    with pytest.raises(InputError, match=f"{who}.* would take the default 0 for {name}"):
        labelled(YED, key(name, domain, 0.0))
    assert losses(labelled(YED, key("extra_loss_db", domain, 0.0))) == pytest.approx(PLAIN)


def test_nested_nodes_keep_their_attributes():
    hub = node("hub", inside=f"<graph>{node('a', target_db=17)}{node('b')}{edge('hub', 'b', 10)}</graph>")
    plant = graphml(node("olt") + hub + edge("olt", "hub", 20) + edge("hub", "a", 5), key("target_db"))
    assert (plant.names, targets(plant)) == (("a", "b"), [17, 22])


def test_a_groups_box_is_not_a_node():
    inside = f"<graph>{node('n2::n0', 'Mill')}{node('n2::n1', 'Inn')}</graph>"
    rest = (
        node("n0", "olt") + node("n1", "hub") + edge("n0", "n1", 20) + edge("n1", "n2::n0", 5) + edge("n1", "n2::n1", 9)
    )
    plant = labelled(rest + node("n2", "Village", inside))
    assert (plant.names, plant.notices) == (("Mill", "Inn"), ())
    with pytest.raises(InputError, match="no graph or group can have target_db"):
        labelled(rest + node("n2", "Village", inside, target_db=17), key("target_db"))


def test_igraphs_names_and_missing_values():
    rows = zip(["olt", "hub", "a", "b", "c"], ["None", "None", "I", "None", "None"], strict=True)
    body = "".join(node(f"n{at}", name=name, qos_class=qos, p_max_dbm="NaN") for at, (name, qos) in enumerate(rows))
    plant = graphml(body + LINKS, key("name", kind="string"), key("qos_class", kind="string"), key("p_max_dbm"))
    assert (plant.names, targets(plant), len(plant.notices)) == (("a", "b", "c"), [17, 22, 22], 0)


def test_a_typed_number_is_never_ambiguous():
    body = node("olt") + node("a") + f'<edge source="olt" target="a">{data({"length_m": "12.500"})}</edge>'
    assert graphml(body, key("length_m", "edge")).nodes["a"].distance_km == 0.0125
    assert graphml(body, key("length_m", "edge")).notices == ()
    with pytest.raises(InputError, match=r"network\.decimal"):
        graphml(body, key("length_m", "edge", kind="string"))


def test_what_else_a_file_holds_is_listed_or_refused():
    owned = labelled(data({"owner": "us"}) + YED, key("owner", "graph", kind="string"))
    assert owned.notices == ("plant.graphml: not read: 'owner'",)
    for more, cause in ("</graph><graph>", "2 graphs"), ("<locator/>", "locator"):
        with pytest.raises(InputError, match=cause):
            graphml(YED + more)
    twice = YED.replace('<node id="n2">', f'<node id="n2">{data({"cost": 1})}{data({"cost": 2})}')
    with pytest.raises(InputError, match="gives 'target_db' twice"):
        labelled(twice.replace("cost", "target_db"), key("target_db"))
    with pytest.raises(InputError, match="hyperedge"):
        graphml(YED + "<hyperedge/>")
    with pytest.raises(InputError, match="no <key> declares 'colour'"):
        graphml(YED + node("x", colour="red"))
