"""Networks with codewords of several lengths, and their SNIR written out anew from docs/background/receivers.md."""

import networkx as nx
import numpy as np

from scenarios import Scenario
from tests.support import LENGTH, NOISE


def snir_by_the_page(received, factors, model="linear", extinction_db=None):
    """On the `loaded` code, with the physical receiver's defaults."""
    r, factor, w = np.asarray(received), np.asarray(factors), 23
    mu, others = w / (2 * LENGTH) / factor, 1 - np.eye(r.size)
    variance = mu * (1 - mu)
    if model == "linear":
        return factor * LENGTH * r / (others @ (factor * LENGTH * variance / w**2 * r) + NOISE)
    leak = 0 if extinction_db is None else 10 ** (-extinction_db / 10)
    variance = (variance + mu**2) * (1 + leak**2) / (1 + leak) ** 2 - mu**2
    x, xi, n, s = 2 * factor * LENGTH * r / w, 0.5, NOISE / 2, 1.602176634e-19 * 30e9 / 0.8
    a = others @ (mu * x)
    v0 = others @ ((variance - xi * mu**2 / w) * x**2) + xi * a**2 / w + 2 * n * a + 2 * w * n**2
    v0 += s * (a + 2 * w * n) + (15e-12 / 0.8) ** 2 * 30e9 / 2
    zero, one = (v0 + y * (2 * xi * a + 2 * w * n + s * w) for y in (leak * x / (1 + leak), x / (1 + leak)))
    return (2 * w * x * (1 - leak) / (1 + leak) / (zero**0.5 + one**0.5)) ** 2


def mixed(onus, factors=(1, 2, 4), target_db=22, network=(), **keys):
    """ONUs from 4 to 100 km, which take the factors in turn. The class of the factor 2 is named x2."""
    graph = Scenario(network={"onus": onus}).graph()
    nx.set_node_attributes(graph, {str(onu): f"x{factors[onu % len(factors)]}" for onu in range(onus)}, "qos_class")
    classes = {f"x{factor}": {"target_db": target_db, "length_factor": factor} for factor in {1, 2, 4, *factors}}
    return Scenario(network={"graph": graph, **dict(network)}, classes=classes, **keys)
