"""Finding the part of a user's object that cannot be pickled, so that an error can name it."""

from collections.abc import Callable, Iterator
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import Any

from controllers.plugins.usercode import is_library

Trail = list[tuple[str, Any]]
"""The way to a value: each step's name, such as ".model" or "[2]", and what stands there."""

_MOST_STEPS = 30


def find_obstacle(name: str, value: object, can_pickle: Callable[[object], bool]) -> Trail:
    """Follow the parts that cannot be pickled, as far down as they go."""
    trail: Trail = [(name, value)]
    while len(trail) < _MOST_STEPS:
        visited = {id(part) for _, part in trail}
        suspects = ((step, part) for step, part in _parts(trail[-1][1]) if id(part) not in visited)
        if (found := next(((step, part) for step, part in suspects if not can_pickle(part)), None)) is None:
            break
        trail.append(found)
    return trail


def describe_obstacle(trail: Trail) -> str:
    """Words on what cannot be copied, where it is, and what to do about it."""
    packages = [type(part).__module__.partition(".")[0] for _, part in trail]
    if "ctypes" in packages:
        trail = trail[: packages.index("ctypes") + 1]
        what = "a ctypes library or pointer"
        mend = "keep the library's path, load it in reset(), and sweep the class or a new instance"
    else:
        what = f"a {type(trail[-1][1]).__name__}"
        mend = "open files and the like in reset()"
    if "stable_baselines3" in packages:
        mend = "a model keeps its training state, so call model.save(path) and sweep the model that load(path) gives"
    return f"{''.join(step for step, _ in trail)} is {what}, which cannot be copied; {mend}"


def _parts(value: Any) -> Iterator[tuple[str, Any]]:
    match value:
        case dict():
            yield from ((f"[{key!r:.30}]", item) for key, item in value.items())
        case list() | tuple():
            yield from ((f"[{index}]", item) for index, item in enumerate(value))
        case MethodType():
            yield ".__self__", value.__self__
        case partial():
            yield from ((".func", value.func), (".args", value.args), (".keywords", value.keywords))
        case FunctionType() if not is_library(value.__code__.co_filename):
            enclosed = zip(value.__code__.co_freevars, value.__closure__ or (), strict=True)
            # `__class__` is there for super(), and only leads back to the class.
            variables = [(name, cell.cell_contents) for name, cell in enclosed if name != "__class__"]
            variables += [
                (name, value.__globals__[name]) for name in value.__code__.co_names if name in value.__globals__
            ]
            yield from ((f" -> {name}", item) for name, item in variables)
            yield ".__defaults__", value.__defaults__
        case type() | ModuleType():
            yield from ((f".{name}", item) for name, item in vars(value).items() if not _is_internal(name, item))
            yield from (("", base) for base in getattr(value, "__bases__", ()))
        case _:
            yield from ((f".{name}", item) for name, item in getattr(value, "__dict__", {}).items())
            yield "", type(value)


def _is_internal(name: str, item: object) -> bool:
    """Whether Python keeps this member on a class for itself. It cannot be pickled alone, but is no obstacle."""
    return name == "_abc_impl" or (name.startswith("__") and not isinstance(item, FunctionType))
