"""The keys of a scenario."""

from collections.abc import Mapping
from numbers import Real
from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    PlainValidator,
    SerializeAsAny,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from models.codes.families import FAMILIES, PRESETS, Code, GivenCode
from models.common.errors import suggest
from models.common.settings import Name, Number, SettingError, Settings, Whole
from models.optics import Optics
from models.plant.elements import PAPER_CLASSES, QosClass
from scenarios.readers.codes.file import CodeFile
from scenarios.schema.limits import MOST_EVENTS
from scenarios.schema.network import NetworkSettings
from scenarios.schema.presets import over_preset
from scenarios.schema.receiver import ReceiverSettings
from scenarios.schema.selection import ControllerSettings
from sim.clock import ms_ticks
from sim.control.imperfections import Imperfections
from sim.control.overload import Overload
from sim.events import BUILT_IN
from sim.events.base import Event
from sim.measures.settings import MetricSettings, TraceSettings

FORMAT = 1

_Span = Annotated[Number, Field(ge=1e-6, le=1e9)]


def _tagged(value: Any, base: type[Settings], tag: str, known: Mapping[str, type[Any]]) -> Any:
    """Build settings from a table whose key `tag` names their class, or is that class. An instance is kept."""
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


def _event(value: Any) -> Any:
    return _tagged(value, Event, "type", BUILT_IN)


def _offset(value: Any) -> float | str:
    if isinstance(value, str) and value == "random":
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1e9:
        raise ValueError('should be a time of 0 or more, or "random"')
    return float(value)


def _over_built_in(name: str, keys: Any) -> Any:
    """A table for a built-in class, such as [classes.I], changes only the keys that it gives."""
    return PAPER_CLASSES[name].given() | dict(keys) if name in PAPER_CLASSES and isinstance(keys, Mapping) else keys


class ScenarioSettings(Settings):
    """The keys of a scenario, with the checks that need no plant."""

    format: Whole = FORMAT
    """The version of these keys. A file of a newer format than this release knows is refused."""
    name: Name = "scenario"
    """The title of the report, and the name of the default output folder.

    A scenario that is loaded from a file takes the file's name by default.
    """
    description: str = ""
    """A sentence or two for the report, which say what the scenario studies."""
    preset: Literal["loaded", "paper", "access"] = "loaded"
    """A set of defaults. The scenario's own keys win over them.

    "loaded" is a carrier-hopping prime code of weight 23 and length 713, with which the ONUs interfere strongly.
    "paper" is the code of arXiv:1908.10391, with which they hardly affect one another. "access" is a network
    that could be built. Besides its code, of weight 17 and length 629, it sets defaults in `network`, `optics` and
    `receiver`: 1 to 20 km, a target of 17 dB, lasers of up to 0 dBm, realistic losses and the physical receiver.
    """
    duration_ms: _Span = 200.0
    """The length of the run, in ms of simulated time."""
    epoch_ms: _Span = 2.0
    """The control period, in ms. Once in each epoch, the OLT measures the SNIRs and calls the controller."""
    epoch_offset_ms: Annotated[float | Literal["random"], PlainValidator(_offset), SerializeAsAny()] = "random"
    """The time of the first epoch, in ms.

    With "random", an epoch falls u·`epoch_ms` after the first event, or after time 0 if there is none. The seed draws u
    from 0 to 1, so each seed meets the events at another moment of the epoch.
    """
    sample_ms: _Span = 0.25
    """The time between two samples of the trace, in ms.

    The metrics are judged at every change of light, so a longer time does not make them coarser.
    """
    seed: Annotated[Whole, Field(ge=0, lt=2**63)] = 1
    """The seed of every random draw, a whole number from 0. The same scenario and seed give the same numbers."""
    network: NetworkSettings = Field(NetworkSettings(), validate_default=True)
    """The plant, the ONUs' targets and lasers, and which ONUs are on at the start."""
    code: Annotated[Code | CodeFile | None, PlainValidator(_code), SerializeAsAny()] = None
    """The optical code, in place of the preset's.

    `family` is "prime", "carrier-hopping", "prime-hop", "given" or "table", and the other keys are that family's.
    `file` reads your own codewords. Without `family` or `file`, the keys change the preset's code. In Python it may
    also be a code, such as `models.PrimeCode(p=7)`.
    """
    receiver: Annotated[ReceiverSettings, PlainValidator(ReceiverSettings.of), SerializeAsAny()] = Field(
        ReceiverSettings(), validate_default=True
    )
    """The receiver model, which turns light into an SNIR, a BER and a rate.

    Give a table, or the model alone, as in `receiver = "physical"`.
    """
    optics: Optics = Field(Optics(), validate_default=True)
    """The physical constants of the fibres, the splitters, the coders and the amplifier."""
    classes: dict[str, QosClass] = Field(default_factory=dict)
    """QoS classes by name, as in `[classes.gold]`.

    Each has a `target_db`, and may have a `priority` (0 by default) and a `length_factor` (1 by default). The classes
    I, II and III are built in, with targets of 17, 20 and 22 dB. A table with one of those names changes only the keys
    that it gives.
    """
    controller: ControllerSettings = ControllerSettings()
    """The controller that runs when no other is named, and options for all the controllers of a run.

    Any key besides those listed goes to each controller whose constructor takes it.
    """
    controllers: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """Options for single controllers, by name, as in `[controllers.fm]` with `alpha = 0.5`.

    They win over those in `controller`. Inline options, as in `fm:alpha=0.5`, win over both. An option that is set from
    outside the file, as by `--set`, wins over the file's.
    """
    control: Imperfections = Imperfections()
    """Imperfect control: measurement noise, a limit on commands, lost commands, power steps and delays.

    All are off by default. Noise and steps keep the SNIRs moving, so widen the bands in `metrics` to match.
    """
    overload: Overload = Overload()
    """What the OLT does when the targets cannot all be met."""
    metrics: MetricSettings = MetricSettings()
    """When the network counts as recovered and as settled, the frames that it sends, and the floor."""
    trace: TraceSettings = TraceSettings()
    """What a run keeps about single ONUs and commands."""
    events: tuple[Annotated[Event, PlainValidator(_event), SerializeAsAny()], ...] = ()
    """What happens during the run.

    Each event is a table with `type`, `at_ms` and the keys of that type, and starts with `[[events]]` in a file. In
    Python it may also be an object, such as `sim.Join(at_ms=30)`. Events may overlap, and their losses and
    perturbations then add up. An event that cannot work, such as a join of more ONUs than are idle, is refused before
    the run.
    """

    @model_validator(mode="before")
    @classmethod
    def _prepare(cls, values: Any) -> Any:
        if not isinstance(values, Mapping):
            return values
        if values.get("format", FORMAT) not in range(1, FORMAT + 1):
            raise SettingError(
                "format", f"this release reads format {FORMAT}, not {values['format']!r}; upgrade ocdma-sim"
            )
        if isinstance(events := values.get("events"), list | tuple) and len(events) > MOST_EVENTS:
            mend = "use a churn event for random arrivals, or a replay event for a long log"
            raise SettingError("events", f"{len(events):,} events exceed the limit of {MOST_EVENTS:,}; {mend}")
        if isinstance(classes := values.get("classes"), Mapping):
            values = {**values, "classes": {name: _over_built_in(name, keys) for name, keys in classes.items()}}
        code, preset = values.get("code"), PRESETS.get(str(values.get("preset", "loaded")))
        if isinstance(code, Mapping) and "family" not in code and "file" in code:
            return {**values, "code": {"family": CodeFile, **code}}
        if isinstance(code, Mapping) and "family" not in code and preset is not None:
            # Without a family, the keys change the preset's code. `length` or `variance` means the family "given".
            by_figures = bool(code.keys() & {"length", "variance"}) and not isinstance(preset, GivenCode)
            base = {"family": GivenCode} if by_figures else {"family": type(preset), **preset.given()}
            return {**values, "code": {**base, **code}}
        return values

    @field_validator("network", "optics", "receiver", mode="wrap")
    @classmethod
    def _over_preset(cls, table: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        return over_preset(
            info.data.get("preset", ""), name, table, ScenarioSettings.model_fields[name].default.rivals, validate
        )

    @model_validator(mode="after")
    def _events_fit(self) -> Self:
        if self.epoch_offset_ms != "random" and self.epoch_offset_ms >= self.duration_ms:
            raise SettingError(
                "epoch_offset_ms",
                f"the first epoch is at {self.epoch_offset_ms:g} ms, but the run ends at duration_ms = "
                f"{self.duration_ms:g}; lengthen the run or lower the offset",
            )
        for index, event in enumerate(self.events):
            if event.at_ms >= self.duration_ms or ms_ticks(event.at_ms) >= ms_ticks(self.duration_ms):
                mend = f"the run ends at duration_ms = {self.duration_ms:g}; lengthen it or move the event"
                raise SettingError(f"events.{index}.at_ms", f"the {event.type} is at {event.at_ms:g} ms, but {mend}")
        return self
