"""Packing a scenario and a controller so that any machine can run them."""

import marshal
import re
import sys
from copy import deepcopy
from ctypes import CDLL
from enum import Enum
from io import BytesIO
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from controllers.plugins.registry import is_built_in
from controllers.plugins.usercode import is_library
from models.common.errors import InputError
from models.common.notices import PACKAGES
from models.common.settings import Settings
from models.receivers.base import Receiver
from scenarios.scenario import Scenario
from scenarios.schema.selection import ControllerSpec
from scenarios.studies.running.fingerprint import fingerprint, source_digest
from scenarios.studies.running.recipes import member_attributes, recipe
from scenarios.studies.running.worker import Work

_TRACKING_ID = re.compile("[0-9a-f]{32}")


class Packed(NamedTuple):
    key: str
    """The fingerprint of the work."""
    payload: bytes
    has_bytecode: bool
    """Whether the payload holds the user's own code, which only the same minor version of Python can run."""
    has_users_code: bool
    """Whether the work involves code that is not ours, also from an installed package."""
    name: str
    """The controller's."""


def pack(work: Work, spec: ControllerSpec | None = None) -> Packed:
    """Pickle the work of one point. The user's own modules travel by value, so workers need none of the files.

    Their source would not do. A notebook has none, and it lacks the values that were set after the import.

    A controller may hold something that cannot be copied, such as a generator or a compiled solver. If it was built
    from a class, as `spec` says, that class and its options are sent, and each run builds a controller of its own.
    """
    sent = work if spec is None or _can_pickle(work.controller) else work._replace(controller=spec)
    try:
        payload, pickler = _pickled(sent)
    except Exception as error:
        parts = {"the measure": work.extras, "the scenario": work.scenario}
        culprit = next((label for label, part in parts.items() if not _can_pickle(part)), f"controller {work.name}")
        raise InputError(
            f"{culprit} cannot be sent to a worker: {error}. Something that it holds cannot be copied. A controller "
            "can open files and load libraries in reset(), and a trained model can be saved and loaded anew"
        ) from error
    key = fingerprint(work, pickler.code, source_digest(sorted(pickler.files)))
    has_users_code = bool(pickler.code or pickler.has_plug_in or work.extras.measure) or not is_built_in(
        work.controller
    )
    return Packed(key, payload, bool(pickler.code), has_users_code, work.name)


def spare_copy(scenario: Scenario) -> Scenario:
    """A copy for the checks before a sweep. They call the user's receiver and events, and so could change them."""
    try:
        return deepcopy(scenario)
    except Exception:
        return scenario  # `pack` names what cannot be copied.


def _pickled(value: object) -> tuple[bytes, "_Pickler"]:
    """The pickle, and the pickler, which knows what code went into it."""
    pickler = _Pickler(file := BytesIO())
    try:
        pickler.dump(value)
    finally:
        for module in pickler.registered:
            cloudpickle.unregister_pickle_by_value(module)
    return file.getvalue(), pickler


def _can_pickle(value: object) -> bool:
    try:
        _pickled(value)
    except Exception:
        return False
    return True


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, file: BytesIO) -> None:
        super().__init__(file)
        self.code: set[str] = set()
        """A digest of each function that travels as bytecode."""
        self.files: set[Path] = set()
        """The user's source files, apart from the script that started the sweep."""
        self.registered: list[ModuleType] = []
        self.has_plug_in = False

    def _meet(self, value: ModuleType | type | FunctionType) -> None:
        """Have the user's own modules travel by value, and note their files."""
        name = value.__name__ if isinstance(value, ModuleType) else value.__module__
        if isinstance(value, type) and issubclass(value, Settings | Receiver):
            self.has_plug_in |= name.partition(".")[0] not in PACKAGES
        module = value if isinstance(value, ModuleType) else sys.modules.get(name)
        home = value.__globals__ if isinstance(value, FunctionType) else vars(module) if module else {}
        file = home.get("__file__")
        if name == "__main__" or not file or is_library(file):
            return
        if Path(file).is_file():
            self.files.add(Path(file))
        if module and sys.modules.get(name) is module and name not in cloudpickle.list_registry_pickle_by_value():
            cloudpickle.register_pickle_by_value(module)
            self.registered.append(module)

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType | type | FunctionType):
            self._meet(value)
        if isinstance(value, CodeType):  # cloudpickle would drop the name of its file, which error messages need.
            self.code.add(fingerprint(value))
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, CDLL):  # It may pickle, but never unpickles.
            raise TypeError("a ctypes library belongs to the process that loaded it")
        if found := recipe(value):
            return found
        try:
            found = super().reducer_override(value)
        except (NameError, AttributeError):
            if not isinstance(value, FunctionType):
                raise
            # From Python 3.14, an annotation may name something that was imported only under TYPE_CHECKING.
            found = super().reducer_override(_without_annotations(value))
        return _as_new_class(value, *found) if isinstance(value, type) and isinstance(found, tuple) else found


def _without_annotations(function: FunctionType) -> FunctionType:
    bare = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    for name in ("__name__", "__qualname__", "__module__", "__doc__", "__kwdefaults__", "__dict__"):
        setattr(bare, name, getattr(function, name))
    return bare


def _as_new_class(kind: type, build: Any, arguments: tuple[Any, ...], *rest: Any) -> tuple[Any, ...]:
    """Change cloudpickle's recipe for a class, so that each unpickling builds a whole class of its own.

    cloudpickle sends a class with a tracking id. A process that knows the id takes the class it already has, and
    overwrites its methods with copies whose globals are frozen. In a serial sweep, that is the user's own class.

    Of an Enum, it sends only the names and values of the members, and leaves out their attributes.
    """
    untracked = tuple(None if isinstance(each, str) and _TRACKING_ID.fullmatch(each) else each for each in arguments)
    if not (issubclass(kind, Enum) and rest):
        return build, untracked, *rest
    state, _, _, set_state = rest
    attributes = {member.name: member_attributes(member) for member in kind}
    return build, untracked, (set_state, state, attributes), None, None, _fill_enum


def _fill_enum(kind: type[Enum], parts: tuple[Any, Any, dict[str, dict[str, Any]]]) -> None:
    set_state, state, attributes = parts
    set_state(kind, state)
    for name, own in attributes.items():
        vars(kind[name]).update(own)
