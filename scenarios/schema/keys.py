"""The keys of a scenario."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from models.codes.families import FAMILIES, PRESETS, Code, GivenCode
from models.common.errors import suggest
from models.common.settings import Name, Number, SettingError, Settings, Whole
from models.optics import Optics
from models.plant.elements import PAPER_CLASSES, QosClass
from scenarios.readers.codes.file import CodeFile
from scenarios.schema.limits import MOST_EVENTS
from scenarios.schema.network import NetworkSettings
from scenarios.schema.receiver import ReceiverSettings
from scenarios.schema.selection import ControllerSettings
from sim.clock import ms_ticks
from sim.control.imperfections import Imperfections
from sim.control.overload import Overload
from sim.events import BUILT_IN
from sim.events.base import Event
from sim.measures.settings import Bands, TraceSettings

FORMAT = 1

_Span = Annotated[Number, Field(ge=1e-6, le=1e9)]


def _tagged(value: Any, base: type[Settings], tag: str, known: Mapping[str, type[Any]]) -> Any:
    """An instance, or a table whose `tag` key names its class or is that class."""
    if isinstance(value, base):
        return value
    if not isinstance(value, Mapping):
        raise ValueError(f"should be a table with the key {tag!r}")
    if tag not in value:
        raise SettingError(tag, f"is required; choose from {', '.join(known)}")
    kind = value[tag]
    if not (isinstance(kind, type) and issubclass(kind, base)):
        if not isinstance(kind, str) or kind not in known:
            raise SettingError(tag, f"unknown {tag} {kind!r}; {suggest(str(kind), known)}")
        kind = known[kind]
    return kind(**{key: item for key, item in value.items() if key != tag})


def _code(value: Any) -> Any:
    if not value or isinstance(value, CodeFile):
        return value
    if isinstance(value, Mapping) and value.get("family") in (CodeFile.family, CodeFile) and "codewords" not in value:
        return CodeFile(**{key: item for key, item in value.items() if key != "family"})
    return _tagged(value, Code, "family", FAMILIES)


def _offset(value: Any) -> float | str:
    if isinstance(value, str) and value == "random":
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1e9:
        raise ValueError('should be a time of 0 or more, or "random"')
    return float(value)


def _over_built_in(name: str, keys: Any) -> Any:
    return PAPER_CLASSES[name].given() | dict(keys) if name in PAPER_CLASSES and isinstance(keys, Mapping) else keys


class ScenarioSettings(Settings):
    format: Whole = FORMAT
    name: Name = "scenario"
    description: str = ""
    preset: Literal["loaded", "paper"] = "loaded"
    duration_ms: _Span = 200.0
    epoch_ms: _Span = 2.0
    epoch_offset_ms: Annotated[Any, PlainValidator(_offset)] = 0.0
    sample_ms: _Span = 0.25
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    network: NetworkSettings = NetworkSettings()
    code: Annotated[Any, PlainValidator(_code)] = None
    receiver: Annotated[ReceiverSettings, PlainValidator(ReceiverSettings.of)] = ReceiverSettings()
    optics: Optics = Optics()
    classes: dict[str, QosClass] = Field(default_factory=dict)
    controller: ControllerSettings = ControllerSettings()
    controllers: dict[str, dict[str, Any]] = Field(default_factory=dict)
    control: Imperfections = Imperfections()
    overload: Overload = Overload()
    metrics: Bands = Bands()
    trace: TraceSettings = TraceSettings()
    events: tuple[Annotated[Any, PlainValidator(lambda event: _tagged(event, Event, "type", BUILT_IN))], ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        if values.get("format", FORMAT) not in range(1, FORMAT + 1):
            raise SettingError("format", f"{values['format']!r} is unknown to this release; upgrade ocdma-sim")
        if isinstance(events := values.get("events"), list | tuple) and len(events) > MOST_EVENTS:
            raise SettingError("events", f"{len(events):,} exceed the limit of {MOST_EVENTS:,}; use churn")
        if isinstance(classes := values.get("classes"), Mapping):
            values = {**values, "classes": {name: _over_built_in(name, keys) for name, keys in classes.items()}}
        code, preset = values.get("code"), PRESETS.get(str(values.get("preset", "loaded")))
        if isinstance(code, Mapping) and "family" not in code and "file" in code:
            return {**values, "code": {"family": CodeFile, **code}}
        if isinstance(code, Mapping) and "family" not in code and preset is not None:
            # Without a family, the keys change the preset's code, or else give a code by its figures.
            by_figures = bool(code.keys() & {"length", "variance"}) and not isinstance(preset, GivenCode)
            base = {"family": GivenCode} if by_figures else {"family": type(preset), **preset.given()}
            return {**values, "code": {**base, **code}}
        return values

    @model_validator(mode="after")
    def _events_fit(self) -> Self:
        if self.epoch_offset_ms != "random" and self.epoch_offset_ms >= self.duration_ms:
            raise SettingError("epoch_offset_ms", f"the first epoch would miss the run of {self.duration_ms:g} ms")
        for index, event in enumerate(self.events):
            if event.at_ms >= self.duration_ms or ms_ticks(event.at_ms) >= ms_ticks(self.duration_ms):
                mend = f"the run ends at duration_ms = {self.duration_ms:g}; lengthen it or move the event"
                raise SettingError(f"events.{index}.at_ms", f"the {event.type} is at {event.at_ms:g} ms, but {mend}")
        return self
