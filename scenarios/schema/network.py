"""The [network] table of a scenario: where the plant comes from."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import networkx as nx
import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, TypeAdapter, ValidationError

from models.common.errors import InputError
from models.common.settings import LengthKm, Name, PowerDbm, TargetDb, Whole
from models.common.streams import stream
from models.plant.elements import Onu, Ports, QosClass
from models.plant.front_end import FrontEnd
from models.plant.graph import star
from models.plant.plant import Plant
from scenarios.readers.plants.mapping import checked_mapping
from scenarios.readers.plants.source import Options, PlantReader, Reading
from scenarios.readers.sheets.cells import Decimal
from scenarios.readers.toml import refuse_escapes
from scenarios.schema import limits
from sim.events.membership import Start, StartPower

_SPAN: TypeAdapter[float | tuple[float, float]] = TypeAdapter(LengthKm | tuple[LengthKm, LengthKm])
_ACTIVE: TypeAdapter[int | tuple[str, ...]] = TypeAdapter(Annotated[Whole, Field(ge=0)] | tuple[Name, ...])
_SERVICE = {"target_db", "qos_class"}
_PATH_OPTICS = ("fibre_loss_db_per_km", "splitter_excess_db")
_OWN_VALUES = {"target_db": _SERVICE, "qos_class": _SERVICE, "p_min_dbm": {"p_min_dbm"}, "p_max_dbm": {"p_max_dbm"}}


def _one_of(adapter: TypeAdapter[Any], wanted: str) -> PlainValidator:
    """One complaint in place of one for each member of a union."""

    def validate(value: Any) -> Any:
        try:
            return adapter.validate_python(value)
        except ValidationError:
            raise ValueError(f"should be {wanted}") from None

    return PlainValidator(validate)


def _file(path: Path) -> Path:
    refuse_escapes(str(path))
    return path


def _graph(value: Any) -> Any:
    if not isinstance(value, nx.Graph | str | Path):
        raise ValueError("should be a GraphML file or a networkx graph")
    return value if isinstance(value, nx.Graph) else _file(Path(value))


def _within_limit(onus: int) -> int:
    limits.check_onus(onus)
    return onus


def _idle_optics(graph: nx.Graph, plant: Plant) -> list[str]:
    if not 0 < plant.size == len(nx.get_node_attributes(graph, "path_loss_db")):
        return []
    keys = [key for key in _PATH_OPTICS if key in plant.optics.model_fields_set]
    return [f"optics.{key} has no effect, since every ONU has its own path_loss_db" for key in keys]


class NetworkSettings(StartPower):
    rivals = (
        *StartPower.rivals,
        *((key, "table", "graph") for key in ("onus", "length_km", "placement")),
        *((key, "graph") for key in ("feeder_km", "ports")),
        ("target_db", "qos_class"),
    )
    start_power: Literal["random", "ranged", "optimal"] = "random"  # type: ignore[assignment]
    onus: Annotated[Whole, Field(ge=0), AfterValidator(_within_limit)] = 128
    length_km: Annotated[Any, _one_of(_SPAN, "a length from 0 to 1000 km, or [nearest, farthest]")] = (
        4.0,
        100.0,
    )
    placement: Literal["even", "random"] = "even"
    table: Annotated[Path, AfterValidator(_file)] | None = None
    graph: Annotated[Any, PlainValidator(lambda value: None if value is None else _graph(value))] = None
    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: Name | None = None
    columns: Annotated[dict[str, str], BeforeValidator(checked_mapping)] | None = None
    """The field that a table's column or a graph's attribute feeds, or "ignore", by its title."""
    feeder_km: LengthKm = 0.0
    ports: Ports | None = None
    target_db: TargetDb = 22.0
    qos_class: Name | None = None
    p_min_dbm: PowerDbm = -70.0
    p_max_dbm: PowerDbm = 20.0
    active: Annotated[Any, _one_of(_ACTIVE, "a number of ONUs or a list of their names")] | None = None

    @property
    def generated(self) -> bool:
        return self.table is None and self.graph is None

    def start(self) -> Start:
        which = {"count" if isinstance(self.active, int) else "onus": self.active}
        return Start(**which, **{key: value for key, value in self.given().items() if key in StartPower.model_fields})

    def build_graph(self, classes: Mapping[str, QosClass], seed: int) -> nx.Graph:
        return self._read(classes, seed).graph

    def build_plant(self, front_end: FrontEnd, classes: Mapping[str, QosClass], seed: int) -> Plant:
        service = {"target_db": self.target_db} if self.qos_class is None else {"qos_class": self.qos_class}
        graph, notices, columns = self._read(classes, seed)
        with self._naming_source():
            default = Onu(**service, p_min_dbm=self.p_min_dbm, p_max_dbm=self.p_max_dbm)
            plant = Plant.from_graph(graph, front_end, classes, default)
        limits.check_onus(plant.size)
        notices += (*self._overridden(graph, plant.names), *_idle_optics(graph, plant))
        return replace(plant, notices=notices, columns=columns)

    def self_contained(self, classes: Mapping[str, QosClass]) -> Self:
        """The same network with its file read, so that it can go to a machine without that file."""
        if self.generated:
            return self
        spent = ("table", "feeder_km", "ports", *Options._fields)
        kept = {key: value for key, value in self.given().items() if key not in spent}
        return type(self)(**kept | {"graph": self._read(classes, seed=0).packed()})

    def _read(self, classes: Mapping[str, QosClass], seed: int) -> Reading:
        options = Options(self.encoding, self.decimal, self.sheet, self.columns)
        reader = PlantReader(classes, options, has_target=any(self.given().get(key) is not None for key in _SERVICE))
        with self._naming_source():
            if self.graph is not None:
                return reader.from_graph(self.graph)
            if self.table is not None:
                return reader.from_table(self.table, self.feeder_km, self.ports)
        return Reading(star(self._placed(seed), self.feeder_km, self.ports), options.idle(), {})

    def _placed(self, seed: int) -> dict[str, dict[str, float]]:
        near, far = np.broadcast_to(self.length_km, 2)
        random = self.placement == "random"
        shares = stream(seed, "placement").random(self.onus) if random else np.linspace(0, 1, self.onus)
        return {str(index): {"length_km": km} for index, km in enumerate((near + (far - near) * shares).tolist())}

    def _overridden(self, graph: nx.Graph, onus: Sequence[str]) -> Iterator[str]:
        """Notices of the keys that were changed for all ONUs, where each ONU has a value of its own."""
        attributes = {str(node): values for node, values in graph.nodes(data=True)}
        for key, own in _OWN_VALUES.items():
            changed = getattr(self, key) != type(self).model_fields[key].default
            if changed and onus and all(own & attributes[name].keys() for name in onus):
                yield f"network.{key} has no effect, since every ONU has its own {' or '.join(sorted(own))}"

    @contextmanager
    def _naming_source(self) -> Iterator[None]:
        source = next((path.name for path in (self.table, self.graph) if isinstance(path, Path)), "network")
        try:
            yield
        except InputError as error:
            named = source in str(error) if source != "network" else str(error).startswith(source)
            raise InputError(str(error) if named else f"{source}: {error}") from None
