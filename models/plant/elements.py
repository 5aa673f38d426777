"""The attributes of a plant's links, splitters and ONUs, and the QoS classes."""

from collections.abc import Mapping
from functools import cache
from typing import Annotated, Any, Self, TypeVar

from pydantic import Field, model_validator

from models.common.errors import InputError, suggest
from models.common.settings import LengthKm, LossDb, Name, Number, PowerDbm, Settings, TargetDb, Whole, whole_name
from models.optics import Optics

Ports = Annotated[Whole, Field(ge=1, le=2**24)]


class QosClass(Settings):
    """A class of service: the target SNIR, the priority and the length of the codewords that its ONUs share."""

    target_db: TargetDb
    """The SNIR that the class's ONUs need, from -30 to 60 dB."""
    priority: Number = 0.0
    """Under the overload policy "priority", the ONUs of a class with a higher number are admitted first."""
    length_factor: Annotated[Whole, Field(ge=1, le=10_000)] = 1
    """The class's codewords are this many times as long as the code's, and its bit rate is this many times lower.

    It is a whole number from 1 to 10,000.
    """


PAPER_CLASSES = {"I": QosClass(target_db=17), "II": QosClass(target_db=20), "III": QosClass(target_db=22)}


def find_class(name: str, classes: Mapping[str, QosClass]) -> QosClass:
    """The class of this name. An exact match is preferred, but the case of the letters may differ."""
    folded = {key.casefold(): value for key, value in classes.items()}
    if found := classes.get(name) or folded.get(name.casefold()) or classes.get(whole_name(name)):
        return found
    raise InputError(f"unknown QoS class {name!r}; {suggest(name, classes)}")


class Link(Settings):
    """A fibre between two nodes of the plant."""

    length_km: LengthKm
    """The fibre's length in km, which sets its delay."""
    loss_db: LossDb | None = None
    """The fibre's whole loss in dB. None takes the length times the loss per km."""
    loss_db_per_km: LossDb | None = None
    """The fibre's attenuation in dB/km. None takes `optics.fibre_loss_db_per_km`."""
    extra_loss_db: LossDb = 0.0
    """A further loss in dB, as of connectors and splices."""

    def loss(self, optics: Optics) -> float:
        """The link's loss in dB, with the extra loss."""
        per_km = optics.fibre_loss_db_per_km if self.loss_db_per_km is None else self.loss_db_per_km
        own = per_km * self.length_km if self.loss_db is None else self.loss_db
        return own + self.extra_loss_db


class Splitter(Settings):
    """A passive splitter, which joins the light of several links on its way to the OLT."""

    ports: Ports | None = None
    """The number of ports on the ONUs' side. None takes the least power of two that holds its links."""
    loss_db: LossDb | None = None
    """The splitter's loss in dB. None computes it from the number of ports."""
    extra_loss_db: LossDb = 0.0
    """A further loss in dB, as of connectors and splices."""

    def loss(self, optics: Optics, children: int) -> float:
        """The splitter's loss in dB, with the extra loss. `children` is the number of links on the ONUs' side."""
        ports = self.ports or 1 << max(children - 1, 0).bit_length()
        if children > ports:
            raise InputError(
                f"{children} links leave its {ports} ports; raise ports to {children} or more, or move some links to "
                "another splitter"
            )
        return (optics.splitter_loss_db(ports) if self.loss_db is None else self.loss_db) + self.extra_loss_db


class Onu(Settings):
    """What one ONU sets for itself. For a target, class or laser limit of None, the network's value is used."""

    target_db: TargetDb | None = None
    """The SNIR that the ONU needs, in dB. It replaces the target of its class."""
    qos_class: Name | None = None
    """The name of the ONU's QoS class."""
    p_min_dbm: PowerDbm | None = None
    """The laser's lowest launch power, in dBm."""
    p_max_dbm: PowerDbm | None = None
    """The laser's highest launch power, in dBm."""
    extra_loss_db: LossDb = 0.0
    """A further loss in dB at the ONU, as of its connector."""
    path_loss_db: LossDb | None = None
    """The whole measured loss from the ONU to the OLT, in dB.

    It replaces the losses of the path's links and splitters. None adds those up.
    """

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.p_min_dbm is not None and self.p_max_dbm is not None and self.p_min_dbm > self.p_max_dbm:
            raise ValueError(f"p_min_dbm = {self.p_min_dbm:g} is above p_max_dbm = {self.p_max_dbm:g}")
        return self

    def service(self, classes: Mapping[str, QosClass]) -> QosClass | None:
        """The ONU's class, with the ONU's own target if it has one. None if it has neither a class nor a target."""
        if self.qos_class is None:
            return None if self.target_db is None else QosClass(target_db=self.target_db)
        named = find_class(self.qos_class, classes)
        return named if self.target_db is None else named.model_copy(update={"target_db": self.target_db})


_Part = TypeVar("_Part", Link, Splitter, Onu)
_ATTRIBUTES = frozenset(Link.model_fields | Splitter.model_fields | Onu.model_fields)


def read_part(part: type[_Part], attributes: Mapping[str, Any]) -> _Part:
    """Check the attributes of a link or a node, and return them as a Link, a Splitter or an Onu.

    An attribute that belongs to another of these three is an error. Others, such as a node's kind and id, are skipped.
    """
    values = {key: value for key, value in attributes.items() if key in _ATTRIBUTES}
    return part(**values) if values else _with_defaults(part)


@cache
def _with_defaults(part: type[_Part]) -> _Part:
    """Most ONUs say nothing about themselves, and can share one frozen instance."""
    return part(**{})
