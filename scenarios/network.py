"""The [network] table of a scenario: where the plant comes from."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import networkx as nx
import numpy as np
from pydantic import AfterValidator, Field, PlainValidator, TypeAdapter, ValidationError

from models.errors import InputError
from models.parts import Onu, Ports, QosClass
from models.plant import Plant
from models.receivers.detector import Detector
from models.settings import LengthKm, Name, PowerDbm, TargetDb, Whole
from models.streams import stream
from models.topology import star
from scenarios import limits
from scenarios.readers.fields import Decimal
from scenarios.readers.graph import normalised, read_graphml
from scenarios.readers.table import read_table
from sim.events.membership import Start, StartPower

_SPAN: TypeAdapter[float | tuple[float, float]] = TypeAdapter(LengthKm | tuple[LengthKm, LengthKm])
_ACTIVE: TypeAdapter[int | tuple[str, ...]] = TypeAdapter(Annotated[Whole, Field(ge=0)] | tuple[Name, ...])


def _one_of(adapter: TypeAdapter[Any], wanted: str) -> PlainValidator:
    """One complaint in place of one for each member of a union."""

    def validate(value: Any) -> Any:
        try:
            return adapter.validate_python(value)
        except ValidationError:
            raise ValueError(f"should be {wanted}") from None

    return PlainValidator(validate)


def _graph(value: Any) -> Any:
    if not isinstance(value, nx.Graph | str | Path):
        raise ValueError("should be a GraphML file or a networkx graph")
    return value if isinstance(value, nx.Graph) else Path(value)


def _within_limit(onus: int) -> int:
    limits.check_onus(onus)
    return onus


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
    table: Path | None = None
    graph: Annotated[Any, PlainValidator(lambda value: None if value is None else _graph(value))] = None
    encoding: str | None = None
    decimal: Decimal | None = None
    sheet: Name | None = None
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
        if self.graph is not None:
            graph = self.graph if isinstance(self.graph, nx.Graph) else read_graphml(self.graph, self.encoding)
            return normalised(graph, self.decimal)
        if self.table is not None:
            onus = read_table(self.table, classes, self.encoding, self.decimal, self.sheet)
        else:
            near, far = np.broadcast_to(self.length_km, 2)
            shares = (
                stream(seed, "placement").random(self.onus)
                if self.placement == "random"
                else np.linspace(0, 1, self.onus)
            )
            onus = {
                str(index): {"length_km": length}
                for index, length in enumerate((near + (far - near) * shares).tolist())
            }
        return star(onus, self.feeder_km, self.ports)

    def build_plant(self, detector: Detector, classes: Mapping[str, QosClass], seed: int) -> Plant:
        service = {"target_db": self.target_db} if self.qos_class is None else {"qos_class": self.qos_class}
        source = next((path.name for path in (self.table, self.graph) if isinstance(path, Path)), "network")
        try:
            default = Onu(**service, p_min_dbm=self.p_min_dbm, p_max_dbm=self.p_max_dbm)
            plant = Plant.from_graph(self.build_graph(classes, seed), detector, classes, default)
        except InputError as error:
            raise InputError(str(error) if source in str(error) else f"{source}: {error}") from None
        limits.check_onus(plant.size)
        return plant

    def self_contained(self, classes: Mapping[str, QosClass]) -> Self:
        """The same network with its file read, so that it can go to a machine without that file."""
        if self.generated:
            return self
        kept = {key: value for key, value in self.given().items() if key not in ("table", "feeder_km", "ports")}
        return type(self)(**kept | {"graph": self.build_graph(classes, seed=0)})
