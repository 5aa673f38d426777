"""Faults in the plant and at the OLT."""

from math import cos, tau
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import PlainValidator, SerializeAsAny, model_validator

from models.common.errors import InputError
from models.common.settings import File, LossDb, Name, Number, Rivals
from sim.actions.network import Network
from sim.devices.attenuation import MOST_READINGS
from sim.events.base import DryRun, Event, Lasting, SpanMs, Steps
from sim.events.replay import FromFile

_READINGS = 32
"""How many times a varying loss is read during a ramp, or during one period of a drift."""


def _link(value: Any) -> str | tuple[str, ...]:
    if isinstance(value, list | tuple) and len(value) == 2:
        return tuple(map(str, value))
    if isinstance(value, str | int | np.integer):
        return str(value)
    raise ValueError(
        "should be the name of the node on the link's far side from the OLT, or a list of the link's two ends"
    )


LinkName = Annotated[str | tuple[str, ...], PlainValidator(_link), SerializeAsAny()]


class Loss(FromFile, Lasting):
    """Extra loss appears on a link or a splitter.

    By default it is a step of `loss_db`. It is a ramp with `ramp_ms`, a sinusoidal drift with `period_ms`, or a
    measured fade with `file`. Losses that overlap add up. A loss on a link sits at the link's end nearer the OLT.
    """

    rivals: ClassVar[Rivals] = (
        ("link", "splitter"),
        ("ramp_ms", "period_ms", "file"),
        ("loss_db", "file"),
        ("duration_ms", "file"),
    )
    file_keys = ("missing", "repeats")

    duration_ms: SpanMs | None = None
    """How long the loss lasts, in ms, including any ramp. By default it lasts to the end of the run."""
    file: File | None = None
    """A measured fade, as a CSV, TSV or xlsx file with a column of times, and one of losses or of received powers.

    Its times count from `at_ms`. Each loss holds until the next row, and the last one to the end of the run. It takes
    the place of `loss_db`, `ramp_ms`, `period_ms` and `duration_ms`. With a column `onu`, each row acts on that ONU's
    own link, and `link` is needed only to pick one of them.
    """
    missing: tuple[Number, ...] | None = None
    """The numbers that stand for "no reading" in the fade, such as [0] or [-99]. The loss before such a row holds.

    Until it is given, a reading of exactly 0 dBm is an error. With [], that is a real reading.
    """
    repeats: Literal["worst"] | None = None
    """With "worst", the deepest loss holds where the fade has several readings at one time. Else that is an error."""
    link: LinkName | None = None
    """The link that gets the loss.

    Name the node on its far side from the OLT, as in "63", or both its ends, as in ["olt", "coupler"]. Give this or
    `splitter`.
    """
    splitter: Name | None = None
    """The name of the splitter that gets the loss, such as "coupler" in a star. Give this or `link`."""
    loss_db: LossDb = 3.0
    """The added loss in dB, as a positive number. For a ramp or a drift, it is the deepest loss."""
    ramp_ms: SpanMs | None = None
    """Makes the loss a ramp: it rises from 0 to `loss_db` in this many ms, linearly in dB, and then stays."""
    period_ms: SpanMs | None = None
    """Makes the loss a sinusoidal drift: it goes from 0 to `loss_db` and back in each period of this many ms."""

    @model_validator(mode="after")
    def _ramp_fits(self) -> Self:
        if self.ramp_ms and self.duration_ms and self.ramp_ms > self.duration_ms:
            raise ValueError(
                f"ramp_ms is longer than duration_ms ({self.ramp_ms:g} against {self.duration_ms:g}). "
                "The duration includes the ramp, so make it at least as long"
            )
        return self

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        self._refuse_file()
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
        stage.note_length(self.ramp_ms)
        stage.note_length(self.duration_ms and self.duration_ms - (self.ramp_ms or 0))
        if self.period_ms and self.period_ms < (shortest := stage.duration_ms / MOST_READINGS * _READINGS / 4):
            raise InputError(
                f"period_ms = {self.period_ms:g} is too short for the drift to be followed in so long a run; "
                f"set period_ms = {shortest:g} or more, or shorten the run"
            )


class Cut(Lasting):
    """A fibre breaks, so that no light and no commands pass the link.

    The ONUs behind it are cut off, and their lasers keep their settings. The break sits at the link's end nearer the
    OLT. It ends after `duration_ms`, or with a `repair` event.
    """

    link: LinkName
    """The link to cut.

    Name the node on its far side from the OLT, as in "63", or both its ends, as in ["olt", "coupler"].
    """

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        return self.hold(network, network.cut(self.link))

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        link = stage.plant.link(self.link)
        stage.note_length(self.duration_ms)
        if stage.cut is not None:
            stage.cut.add(link)


class Repair(Event):
    """A cut link is mended. The lasers behind it have kept their settings, so their light returns at those powers."""

    link: LinkName
    """The link to mend, which an earlier event must have cut.

    Name the node on its far side from the OLT, as in "63", or both its ends, as in ["olt", "coupler"].
    """

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        network.repair(self.link)

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        link = stage.plant.link(self.link)
        if stage.cut is not None and link not in stage.cut:
            raise InputError(f"link {self.link!r} has not been cut before that time, so there is nothing to repair")


class Outage(Lasting):
    """The controller is down, and misses every epoch. The lasers keep their settings."""

    def apply(self, network: Network, rng: np.random.Generator) -> Steps:
        return self.hold(network, network.suspend_control())

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        """An outage works on any plant, so it needs no check. It leaves `stage` and `rng` alone."""
