"""What a link, a splitter and an ONU of the graph may say about themselves."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, model_validator

from models.common.errors import InputError, suggest
from models.common.settings import LengthKm, LossDb, Name, Number, PowerDbm, Settings, TargetDb, Whole
from models.optics import Optics

Ports = Annotated[Whole, Field(ge=1, le=2**24)]


class QosClass(Settings):
    """A service class. Under admission control a higher priority is served first."""

    target_db: TargetDb
    """The SNIR that its users need."""
    priority: Number = 0.0
    length_factor: Annotated[Whole, Field(ge=1, le=10_000)] = 1
    """Its codewords are this many times as long as the code's, and its bit rate is this many times lower."""


PAPER_CLASSES = {"I": QosClass(target_db=17), "II": QosClass(target_db=20), "III": QosClass(target_db=22)}


def find_class(name: str, classes: Mapping[str, QosClass]) -> QosClass:
    folded = {key.casefold(): value for key, value in classes.items()}
    if found := classes.get(name) or folded.get(name.casefold()):
        return found
    raise InputError(f"unknown QoS class {name!r}; {suggest(name, classes)}")


class Link(Settings):
    length_km: LengthKm
    loss_db: LossDb | None = None
    loss_db_per_km: LossDb | None = None
    extra_loss_db: LossDb = 0.0

    def loss(self, optics: Optics) -> float:
        per_km = optics.fibre_loss_db_per_km if self.loss_db_per_km is None else self.loss_db_per_km
        own = per_km * self.length_km if self.loss_db is None else self.loss_db
        return own + self.extra_loss_db


class Splitter(Settings):
    ports: Ports | None = None
    loss_db: LossDb | None = None
    extra_loss_db: LossDb = 0.0

    def loss(self, optics: Optics, children: int) -> float:
        ports = self.ports or 1 << max(children - 1, 0).bit_length()
        if children > ports:
            raise InputError(f"{children} links leave its {ports} ports; raise ports or move some links")
        return (optics.splitter_loss_db(ports) if self.loss_db is None else self.loss_db) + self.extra_loss_db


class Onu(Settings):
    """A missing value falls back on the network's."""

    target_db: TargetDb | None = None
    qos_class: Name | None = None
    p_min_dbm: PowerDbm | None = None
    p_max_dbm: PowerDbm | None = None
    extra_loss_db: LossDb = 0.0
    path_loss_db: LossDb | None = None
    """The whole measured loss from the ONU to the OLT. It replaces the losses of the path's links and splitters."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.p_min_dbm is not None and self.p_max_dbm is not None and self.p_min_dbm > self.p_max_dbm:
            raise ValueError(f"p_min_dbm = {self.p_min_dbm:g} is above p_max_dbm = {self.p_max_dbm:g}")
        return self

    def service(self, classes: Mapping[str, QosClass]) -> QosClass | None:
        """Its class, with its own target in place of the class's where it gives both."""
        if self.qos_class is None:
            return None if self.target_db is None else QosClass(target_db=self.target_db)
        named = find_class(self.qos_class, classes)
        return named if self.target_db is None else named.model_copy(update={"target_db": self.target_db})


_Part = TypeVar("_Part", Link, Splitter, Onu)
_ATTRIBUTES = frozenset(Link.model_fields | Splitter.model_fields | Onu.model_fields)


def read_part(part: type[_Part], attributes: Mapping[str, Any]) -> _Part:
    """A node's kind and id are not among its part's values. A misplaced value is an error."""
    values = {key: value for key, value in attributes.items() if key in _ATTRIBUTES}
    return part(**values) if values else _with_defaults(part)


@cache
def _with_defaults(part: type[_Part]) -> _Part:
    """Most ONUs say nothing about themselves, and can share one frozen instance."""
    return part(**{})
