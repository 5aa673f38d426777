"""Losses and cuts that events put on the plant's links and splitters."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from math import inf
from typing import NamedTuple

from models.common.arrays import Ints
from sim.actions.disturbance import Disturbance
from sim.clock import later, now, ticks
from sim.devices.assembly import Devices
from sim.devices.attenuation import Profile, checked_loss

Undo = Callable[[], None]
Link = str | Sequence[str]


class Place(NamedTuple):
    """A link or a splitter. A link is struck at its end nearer the OLT."""

    node: str
    """The node that all the affected light passes."""
    onus: Ints
    delay: int
    """The ticks that light takes from there to the OLT."""


class Damage:
    """All events of a run share one. Each change is noted in the Disturbance of the event that makes it."""

    def __init__(self, devices: Devices) -> None:
        self._devices, self._env, self._plant = devices, devices.env, devices.plant
        self._behind = cache(self._plant.behind)
        self._cuts: dict[str, dict[object, Undo]] = {}

    def place(self, link: Link | None, splitter: str | None = None) -> Place:
        below, at = self._plant.locate(link, splitter)
        return Place(below, self._behind(below), ticks(self._plant.optics.delay(self._plant.node(at).distance_km)))

    def add_loss(self, event: Disturbance, place: Place, loss_db: float | Profile) -> Undo:
        """The OLT sees the loss, and its end, once the light that passed the place has arrived."""
        attenuation, key, began = self._devices.olt.attenuation, object(), now(self._env)
        later(self._env, place.delay, partial(attenuation.add, key, place.onus, loss_db))
        self._note(event, place)

        def undo() -> None:
            later(self._env, place.delay, partial(attenuation.remove, key))
            self._note(event, place)
            event.check_length(now(self._env) - began)

        return undo

    def cut(self, event: Disturbance, place: Place) -> Undo:
        restore_light, key = self.add_loss(event, place, checked_loss(inf)), object()
        cuts = self._cuts.setdefault(place.node, {})

        def tell_onus(change: int) -> None:
            for onu in map(self._devices.onus.__getitem__, place.onus.tolist()):
                later(self._env, max(onu.link.delay - place.delay, 0), partial(onu.note_cut, change))

        def mend() -> None:
            if cuts.pop(key, None):
                restore_light()
                tell_onus(-1)

        tell_onus(+1)
        cuts[key] = mend
        return mend

    def repair(self, event: Disturbance, place: Place) -> None:
        """End every cut of a link, whichever event made it."""
        for mend in list(self._cuts.get(place.node, {}).values()):
            mend()
            self._note(event, place)

    def _note(self, event: Disturbance, place: Place) -> None:
        """A change on a fibre that carries no light never reaches the OLT."""
        event.acted = True
        if self._devices.switched_on[place.onus].any() or self._devices.coupler.session[place.onus].any():
            event.note(now(self._env), place.delay)
