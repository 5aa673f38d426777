import gc
import os
from importlib import import_module
from io import BytesIO
from pkgutil import walk_packages

import pytest
from hypothesis import HealthCheck, settings
from matplotlib.image import imsave
from threadpoolctl import threadpool_limits

from models.common.notices import PACKAGES

# Hypothesis also draws the constants that it finds in loaded modules. With all of them loaded from the start, its
# examples do not depend on which tests a worker happens to have run before.
for package in PACKAGES:
    for module in walk_packages(import_module(package).__path__, f"{package}."):
        import_module(module.name)

# Idle BLAS threads spin, and the commands that tests start would take time from one another.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

# With so many modules loaded, frequent collections take several per cent of the run.
gc.set_threshold(20_000, 20, 20)

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=35, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def one_blas_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture
def no_pixels(monkeypatch):
    """Figures are made, but not turned into pictures, which is most of a report's time."""

    def render(drawings, formats):
        imsave(dot := BytesIO(), [[0.0]], format="png")
        return {f"{name}.png": dot.getvalue() for name, draw in drawings.items() if draw().axes}

    monkeypatch.setattr("sim.report.common.style.render", render)
