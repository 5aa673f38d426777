"""The [network] table of a scenario: where the plant comes from."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import networkx as nx
import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    PlainValidator,
    SerializeAsAny,
    TypeAdapter,
    ValidationError,
)

from models.common.files import fixed
from models.common.settings import LengthKm, Name, PowerDbm, TargetDb, Whole
from models.common.streams import stream
from models.plant.elements import Onu, Ports, QosClass
from models.plant.front_end import FrontEnd
from models.plant.graph import star
from models.plant.plant import Plant
from scenarios.readers.plants.fields import checked_columns
from scenarios.readers.plants.source import ParsedPlant, from_graph, from_table
from scenarios.readers.sheets.cells import Decimal
from scenarios.readers.sheets.sheet import Options, naming
from scenarios.readers.toml import refuse_escapes
from scenarios.schema import limits
from sim.events.membership import Start, StartPower

_SPAN: TypeAdapter[float | tuple[float, float]] = TypeAdapter(LengthKm | tuple[LengthKm, LengthKm])
_ACTIVE: TypeAdapter[int | tuple[str, ...]] = TypeAdapter(Annotated[Whole, Field(ge=0)] | tuple[Name, ...])
_SERVICE = {"target_db", "qos_class"}
_FILE_KEYS = ("encoding", "decimal", "sheet", "columns")
_PATH_OPTICS = ("fibre_loss_db_per_km", "splitter_excess_db")
_OWN_VALUES = {"target_db": _SERVICE, "qos_class": _SERVICE, "p_min_dbm": {"p_min_dbm"}, "p_max_dbm": {"p_max_dbm"}}


def _one_of(adapter: TypeAdapter[Any], wanted: str) -> PlainValidator:
    """A validator for a union that gives one error, where pydantic would give one for each member."""

    def validate(value: Any) -> Any:
        try:
            return adapter.validate_python(value)
        except ValidationError:
            raise ValueError(f"should be {wanted}") from None

    return PlainValidator(validate)


_Lengths = Annotated[
    float | tuple[float, float], _one_of(_SPAN, "a length from 0 to 1000 km, or [nearest, farthest]"), SerializeAsAny()
]
_Active = Annotated[
    int | tuple[str, ...], _one_of(_ACTIVE, "a number of ONUs or a list of their names"), SerializeAsAny()
]


def _file(path: Path) -> Path:
    refuse_escapes(str(path))
    return fixed(path)


def _graph(value: Any) -> Any:
    if value is None or isinstance(value, nx.Graph):
        return value
    if not isinstance(value, str | Path):
        raise ValueError("should be a GraphML file or a networkx graph")
    return _file(Path(value))


def _within_limit(onus: int) -> int:
    limits.check_onus(onus)
    return onus


def _optics_without_effect(graph: nx.Graph, plant: Plant) -> list[str]:
    """Notices for the keys of [optics] that measured path losses leave without effect."""
    if not 0 < plant.size == len(nx.get_node_attributes(graph, "path_loss_db")):
        return []
    keys = [key for key in _PATH_OPTICS if key in plant.optics.model_fields_set]
    return [f"optics.{key} has no effect, since every ONU has its own path_loss_db" for key in keys]


class NetworkSettings(StartPower):
    """The [network] table: the plant, the ONUs' targets and lasers, and which ONUs are on at the start.

    The plant is a generated star (`onus`), a table of ONUs (`table`), or a graph (`graph`). Give only one of the three.
    """

    rivals = (
        *StartPower.rivals,
        *((key, "table", "graph") for key in ("onus", "length_km", "placement")),
        *((key, "graph") for key in ("feeder_km", "ports")),
        ("target_db", "qos_class"),
    )
    start_power: Literal["random", "ranged", "optimal"] = "random"  # type: ignore[assignment]
    """The launch power of the ONUs that are on at the start.

    "random" is uniform in watts over the laser's range, as in the paper. "ranged" is the power that would meet the
    target against the interference at that moment. With "optimal", the run starts at the optimum, with its light
    already at the OLT. Give this or `start_power_dbm`.
    """
    onus: Annotated[Whole, Field(ge=0), AfterValidator(_within_limit)] = 128
    """The number of ONUs in a generated star, at most 100,000.

    They are named "0", "1" and so on. For a plant of your own, give `table` or `graph` in place of this.
    """
    length_km: _Lengths = (4.0, 100.0)
    """The lengths of the generated star's fibres, from the coupler to the ONUs, in km.

    Give [nearest, farthest], or one length for all.
    """
    placement: Literal["even", "random"] = "even"
    """How the generated ONUs lie between the nearest and the farthest length.

    "even" spaces them equally, with ONU "0" the nearest. "random" draws the lengths from the seed.
    """
    table: Annotated[Path, AfterValidator(_file)] | None = None
    """A CSV, TSV or xlsx file that describes the plant, with a row for each ONU.

    It needs the columns `onu` and `length_km`. It is a star, unless it has a column `parent`. A
    path in a scenario file is relative to that file.
    """
    graph: Annotated[Path | nx.Graph | None, PlainValidator(_graph), SerializeAsAny()] = None
    """A GraphML file that describes a tree with one OLT, for a plant with cascaded splitters.

    In Python it may also be a networkx graph. Each link needs `length_km` or `length_m`.
    """
    encoding: str | None = None
    """The text encoding of the plant's file, such as "cp1252". By default it is UTF-8."""
    decimal: Decimal | None = None
    """The decimal mark of the numbers in the plant's file: "." or ",". By default, the one that they show."""
    sheet: Name | None = None
    """The sheet to read, in a workbook that has several tables of ONUs."""
    columns: Annotated[dict[str, str], BeforeValidator(checked_columns)] | None = None
    """What each column of the table, or attribute of the graph, is.

    It maps a title to a field or to "ignore", as in `"Route (km)" = "length_km"`. A title that is a field's name
    need not be listed.
    """
    feeder_km: LengthKm = 0.0
    """The length of a star's feeder, the fibre from the coupler to the OLT, in km. It does not go with `graph`."""
    ports: Ports | None = None
    """The number of ports of a star's coupler, which sets its splitting loss.

    By default it is the least power of two that holds all the ONUs. It does not go with `graph`.
    """
    target_db: TargetDb = 22.0
    """The SNIR target in dB, for the ONUs that have no target or class of their own. Give this or `qos_class`."""
    qos_class: Name | None = None
    """The QoS class, such as "II", for the ONUs that have no target or class of their own.

    It takes the place of `target_db`.
    """
    p_min_dbm: PowerDbm = -70.0
    """The lowest launch power of a laser, in dBm, for the ONUs that have none of their own."""
    p_max_dbm: PowerDbm = 20.0
    """The highest launch power of a laser, in dBm, for the ONUs that have none of their own.

    It is a mean power, like every launch power here. A pulse's peak is 2F/w times as high, for a code of length F and
    weight w. That is 62 times on the default code.
    """
    active: _Active | None = None
    """The ONUs that are on at the start: a list of names, or a number of ONUs to draw from the seed.

    By default all are on. The others are idle until an event switches them on.
    """

    @property
    def generated(self) -> bool:
        """Whether the plant is a generated star, with no `table` or `graph`."""
        return self.table is None and self.graph is None

    @property
    def length_range_km(self) -> tuple[float, float]:
        """The nearest and the farthest fibre length of a generated star, in km. They may be the same."""
        return self.length_km if isinstance(self.length_km, tuple) else (self.length_km, self.length_km)

    def start(self) -> Start:
        """The event that switches the `active` ONUs on at time 0."""
        which = {"count" if isinstance(self.active, int) else "onus": self.active}
        return Start(**which, **{key: value for key, value in self.given().items() if key in StartPower.model_fields})

    def build_graph(self, classes: Mapping[str, QosClass], seed: int) -> nx.Graph:
        """The plant as a networkx graph. `classes` are the QoS classes by name, and `seed` places random ONUs."""
        return self._read(classes, seed).graph

    def build_plant(self, front_end: FrontEnd, classes: Mapping[str, QosClass], seed: int) -> Plant:
        """The plant, with each ONU's path gain, delay, target and laser range.

        Args:
            front_end: The receiver, the code and the optics.
            classes: The QoS classes by name.
            seed: The scenario's seed, for a random placement.
        """
        service = {"target_db": self.target_db} if self.qos_class is None else {"qos_class": self.qos_class}
        graph, notices, columns = self._read(classes, seed)
        with naming(self._source):
            default = Onu(**service, p_min_dbm=self.p_min_dbm, p_max_dbm=self.p_max_dbm)
            plant = Plant.from_graph(graph, front_end, classes, default)
        limits.check_onus(plant.size)
        notices += (*self._overridden(graph, plant.names), *_optics_without_effect(graph, plant))
        return replace(plant, notices=notices, columns=columns)

    def self_contained(self, classes: Mapping[str, QosClass]) -> Self:
        """A copy with the plant's file already read, for a machine that lacks that file.

        `classes` are the QoS classes that the file may name.
        """
        if self.generated:
            return self
        spent = ("table", "feeder_km", "ports", *_FILE_KEYS)
        kept = {key: value for key, value in self.given().items() if key not in spent}
        return type(self)(**kept | {"graph": self._read(classes, seed=0).packed()})

    def _read(self, classes: Mapping[str, QosClass], seed: int) -> ParsedPlant:
        options = Options(self.encoding, self.decimal, self.sheet, self.columns, prefix="network.")
        with naming(self._source):
            if self.table is not None:
                return from_table(self.table, classes, options, self.feeder_km, self.ports)
            if self.graph is not None:
                plant = from_graph(self.graph, classes, options)
                idle: tuple[str, ...] = ("sheet",) if isinstance(self.graph, Path) else ("sheet", "encoding")
            else:
                plant, idle = ParsedPlant(star(self._placed(seed), self.feeder_km, self.ports), (), {}), _FILE_KEYS
        unused = (f"network.{key} has no effect on this kind of plant" for key in idle if getattr(self, key))
        return plant._replace(notices=(*plant.notices, *unused))

    def _placed(self, seed: int) -> dict[str, dict[str, float]]:
        near, far = self.length_range_km
        random = self.placement == "random"
        shares = stream(seed, "placement").random(self.onus) if random else np.linspace(0, 1, self.onus)
        return {str(index): {"length_km": km} for index, km in enumerate((near + (far - near) * shares).tolist())}

    def _overridden(self, graph: nx.Graph, onus: Sequence[str]) -> Iterator[str]:
        """Notices of the keys that were changed for all ONUs, where each ONU has a value of its own."""
        attributes = {str(node): values for node, values in graph.nodes(data=True)}
        for key, own in _OWN_VALUES.items():
            changed = key in self.model_fields_set and getattr(self, key) != type(self).model_fields[key].default
            if changed and onus and all(own & attributes[name].keys() for name in onus):
                yield f"network.{key} has no effect, since every ONU has its own {' or '.join(sorted(own))}"

    @property
    def _source(self) -> str:
        return next((path.name for path in (self.table, self.graph) if isinstance(path, Path)), "network")
