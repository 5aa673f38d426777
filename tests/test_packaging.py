from configparser import ConfigParser

from controllers.plugins.usercode import PROJECT_FOLDERS
from tests.support import ROOT


def test_a_wheel_would_hold_every_file_of_the_packages():
    setup = ConfigParser()
    setup.read(ROOT / "setup.cfg", encoding="utf-8")
    data = setup["options.package_data"]
    present = {path for folder in PROJECT_FOLDERS for path in folder.rglob("[!.]*.*") if path.suffix != ".pyc"}
    packed = set()
    for package in (path.parent for path in present if path.name == "__init__.py"):
        name = ".".join(package.relative_to(ROOT).parts)
        for pattern in filter(None, ("*.py", data["*"], *data.get(name, "").split(", "))):
            packed.update(package.glob(pattern))
    assert ROOT / "scenarios" / "bundled" / "join.toml" in packed
    assert present - packed == set()
