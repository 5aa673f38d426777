"""A scenario script with its own plant, controller and event. Copy it and make it yours.

Run the copy with `ocdma-sim run custom.py`, and set its controller beside a built-in one with
`ocdma-sim run custom.py --controller custom.py:PartStep --controller mhnn`.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np
from numpy.typing import ArrayLike
from simpy import Event as Pause

from controllers import Controller, Observation
from scenarios import Scenario
from sim import Event, Join, Network


class PartStep(Controller):
    """Each epoch, close a share of every ONU's gap to its target, in dB."""

    # Options under `controller` in the scenario arrive here.
    def __init__(self, share: float = 0.5) -> None:
        self.share = share

    # Return watts, one for each of obs.ids. The ONUs in obs.ids change as ONUs join and leave.
    def step(self, obs: Observation) -> ArrayLike:
        return obs.power * (obs.target / obs.snir) ** self.share


class Flap(Event):
    """A loose connector: a loss that comes and goes. Fields are the event's keys, checked like any other."""

    link: str
    loss_db: float = 4.0
    times: int = 3

    # Draw random numbers from `rng`, so that the seed decides them and every controller meets the same.
    def apply(self, network: Network, rng: np.random.Generator) -> Iterator[Pause]:
        for _ in range(self.times):
            undo = network.add_loss(self.loss_db, link=self.link)
            yield network.wait(rng.uniform(0.004, 0.008))  # seconds
            undo()
            yield network.wait(0.005)


# The plant is a tree: the OLT, a feeder, one splitter and sixteen ONUs.
plant = nx.Graph()
plant.add_node("olt", kind="olt")
plant.add_node("cabinet", kind="splitter", ports=16)
plant.add_edge("olt", "cabinet", length_km=20)
for number in range(1, 17):
    plant.add_node(f"home-{number}", kind="onu", target_db=22 if number <= 4 else 20)
    plant.add_edge("cabinet", f"home-{number}", length_km=2 * number)

# The keywords are the keys of a TOML scenario.
scenario = Scenario(
    description="A script with its own plant, controller and event, to copy.",
    duration_ms=200,
    network={"graph": plant, "active": 8},
    controller={"name": PartStep, "share": 0.7},
    events=[Join(at_ms=50, count=8), Flap(at_ms=110, link="home-16")],
)
