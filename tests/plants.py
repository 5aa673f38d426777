"""Reading a plant from a file that a test has just written."""

from pathlib import Path

import numpy as np
import pytest

from scenarios import Scenario
from scenarios.scenario import build_plant
from tests.support import star_gain

SPLIT = 10 * np.log10(2) + 0.2
"""The dB that each halving in a splitter loses."""
CLEAN = "onu,length_km,target_db\nJosé,12.5,17\nMüller,1.25,\n007,40,20.5\n"


def plant_of(data, name="onus.csv", **keys):
    if data is not None:
        Path(name).write_bytes(data if isinstance(data, bytes) else data.encode())
    return build_plant(Scenario(network={"graph" if name.endswith("graphml") else "table": name, **keys}))


def assert_is_the_clean_table(plant):
    assert plant.names == ("José", "Müller", "007")
    assert plant.gain == pytest.approx(star_gain([12.5, 1.25, 40], 4))
    assert 10 * np.log10(plant.target) == pytest.approx([17, 22, 20.5])


def losses(plant):
    return [plant.nodes[name].loss_db for name in plant.names]


def targets(plant):
    return (10 * np.log10(plant.target)).round(9).tolist()
