"""The check that none of the user's files hides one of our packages.

The packages run this file by its path, since the name `models` may be the very one that is hidden.
"""

from importlib.util import find_spec
from pathlib import Path


def check(*packages: str) -> None:
    for name in packages:
        spec, ours = find_spec(name), Path(__file__).resolve().parents[2] / name / "__init__.py"
        if spec is not None and (spec.origin is None or Path(spec.origin).resolve() != ours):
            place = Path(spec.origin or next(iter(spec.submodule_search_locations or [name])))
            place = place.parent if place.name == "__init__.py" else place
            raise ImportError(f"{place} hides ocdma-sim's package {name!r}; rename it, say to my_{place.name}")
