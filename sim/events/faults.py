"""Faults in the plant and at the OLT."""

from math import cos, tau
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import PlainValidator, model_validator

from models.common.errors import InputError
from models.common.settings import LossDb, Name, Rivals
from sim.devices.attenuation import MOST_READINGS
from sim.events.base import DryRun, Event, Lasting, SpanMs, Steps
from sim.events.replay import FromFile
from sim.network.network import Network

_READINGS = 32
"""In a ramp, or in one period of a drift."""


def _link(value: Any) -> str | tuple[str, ...]:
    if isinstance(value, list | tuple) and len(value) == 2:
        return tuple(map(str, value))
    if isinstance(value, str | int | np.integer):
        return str(value)
    raise ValueError("should be the node on the link's far side, or a list of its two ends")


LinkName = Annotated[str | tuple[str, ...], PlainValidator(_link)]


class Loss(FromFile, Lasting):
    """Added loss on a link or a splitter.

    It is a step by default, a ramp with `ramp_ms`, or a drift with `period_ms`. With `file`, it is a measured fade: the
    columns are `time_ms` and `loss_db`, and each value holds until the next row.
    """

    rivals: ClassVar[Rivals] = (
        ("link", "splitter"),
        ("ramp_ms", "period_ms", "file"),
        ("loss_db", "file"),
        ("duration_ms", "file"),
    )

    link: LinkName | None = None
    splitter: Name | None = None
    loss_db: LossDb = 3.0
    ramp_ms: SpanMs | None = None
    period_ms: SpanMs | None = None

    @model_validator(mode="after")
    def _ramp_fits(self) -> Self:
        if self.ramp_ms and self.duration_ms and self.ramp_ms > self.duration_ms:
            raise ValueError("ramp_ms is longer than duration_ms, which includes the ramp")
        return self

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        self.refuse_file()
        place: dict[str, Any] = {"link": self.link, "splitter": self.splitter, "smooth": True}
        if ramp_ms := self.ramp_ms:
            network.plays_out_in(ramp_ms / 1e3)
            undo = network.add_loss(lambda t: self.loss_db * t * 1e3 / ramp_ms, **place, step=ramp_ms / 1e3 / _READINGS)
            yield network.wait(ramp_ms / 1e3)
            undo()
        period_ms = self.period_ms
        loss = (lambda t: self.loss_db * (1 - cos(tau * t * 1e3 / period_ms)) / 2) if period_ms else self.loss_db
        undo = network.add_loss(loss, **place, step=period_ms and period_ms / 1e3 / _READINGS)
        yield from self.hold(network, undo, elapsed_ms=self.ramp_ms or 0.0)

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        stage.plant.locate(self.link, self.splitter)
        if self.period_ms and self.period_ms < (shortest := stage.duration_ms / MOST_READINGS * _READINGS / 4):
            stage.notices.append(
                f"the loss at {self.at_ms:g} ms drifts too fast to be followed in so long a run, so its dips may be "
                f"missed; set period_ms = {shortest:g} or more, or shorten the run"
            )


class Cut(Lasting):
    """A link passes neither light nor commands."""

    link: LinkName

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        return self.hold(network, network.cut(self.link))

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        link = stage.plant.link(self.link)
        if stage.cut is not None:
            stage.cut.add(link)


class Repair(Event):
    """A cut link is mended."""

    link: LinkName

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        network.repair(self.link)

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        link = stage.plant.link(self.link)
        if stage.cut is not None and link not in stage.cut:
            raise InputError(f"link {self.link!r} has not been cut by then")


class Outage(Lasting):
    """The controller misses every epoch. Lasers hold their powers."""

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        return self.hold(network, network.suspend_control())

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        """An outage suits any plant."""
