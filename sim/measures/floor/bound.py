"""One window: what the lasers can reach at each time, and the outage that no choice of commands avoids."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from models.common.arrays import Floats, Ints
from sim.devices.coupler import Arrivals
from sim.devices.olt import ChannelState
from sim.measures.floor.refutation import Instant, Reach

_NEVER = np.iinfo(np.int64).max // 2


class Floor(NamedTuple):
    outage: int
    """In user·ticks."""
    recovery: int | None
    """In ticks. None if no controller could be back by the window's end, or if blocking ONUs could bring it back."""


@dataclass(frozen=True, eq=False)
class Situation:
    """All that the floor of a window follows from. Times are in ticks, and arrays cover all installed ONUs."""

    start: int
    end: int
    channels: dict[int, ChannelState]
    """The channel from each time on, which no controller can change."""
    power: Floats
    """The launch powers in watts that the OLT sees at the start."""
    arrivals: Arrivals
    """This run's changes of light since then. Only those that no free command can have caused are used."""
    epochs: Ints
    """The times at which a controller is free to decide."""
    loop: Ints
    """The time from a decision until the OLT sees its effect."""
    commands_per_epoch: int | None
    slew: float | None
    band: float
    """The least SNIR over target that is inside the QoS band."""
    may_block: bool
    """Whether the OLT may mute lasers and wake them, which no slew limit holds back."""


def floor_of(situation: Situation) -> Floor:
    outage, recovery = 0, 0
    for stretch in _Lasers(situation).stretches():
        outage += stretch.cut_off * (stretch.end - stretch.start)
        for start, end, short in stretch.steps():
            outage += short * (end - start)
            recovery = end - situation.start if short else recovery
    is_proven = situation.start + recovery < situation.end and not situation.may_block
    return Floor(outage, recovery if is_proven else None)


class _Lasers:
    """When each laser's free commands can be seen."""

    def __init__(self, situation: Situation) -> None:
        self.situation, self._epochs = situation, np.append(situation.epochs, _NEVER)
        heard_from = np.full(situation.power.size, _NEVER)
        for time, channel in reversed(situation.channels.items()):
            heard_from[channel.heard] = time
        self._first_epoch = self._epochs.searchsorted(heard_from)
        """An ONU gets no command before the OLT has heard it."""
        self.in_band = situation.power.size
        """The latest bound on the ONUs that can be in band. The next search starts from it."""

    def stretches(self) -> Iterator["_Stretch"]:
        """The window, cut wherever the channel changes or light arrives that was not the controller's choice."""
        situation, (times, ports, powers) = self.situation, self.situation.arrivals
        given = (times > situation.start) & (times < (self._epochs[self._first_epoch] + situation.loop)[ports])
        edges = sorted({*situation.channels, *times[given & (times < situation.end)].tolist(), situation.end})
        held, channel = situation.power.copy(), situation.channels[situation.start]
        for start, end in pairwise(edges):
            arriving = given & (times == start)
            held[ports[arriving]], channel = powers[arriving], situation.channels.get(start, channel)
            yield _Stretch(self, start, end, channel, held.copy())

    def rounds(self, time: int) -> tuple[Ints, int]:
        """How many free commands can have been seen from each laser by now, and from how many epochs in all."""
        seen = self._epochs.searchsorted(time - self.situation.loop, "right")
        each = np.maximum(seen - self._first_epoch, 0)
        return each, int(seen[each > 0].max() - self._first_epoch.min()) if each.any() else 0

    def next_change(self, time: int) -> int:
        """The first time after this one at which one more command can be seen."""
        loop = self.situation.loop
        coming = np.maximum(self._epochs.searchsorted(time - loop, "right"), self._first_epoch)
        return int((self._epochs[coming] + loop).min())


class _Stretch:
    """A time in which the lasers' reach can only widen. So the number of ONUs that must be short can only fall."""

    def __init__(self, lasers: _Lasers, start: int, end: int, channel: ChannelState, held: Floats) -> None:
        self._lasers, self.start, self.end, self._channel = lasers, start, end, channel
        self._ids = np.flatnonzero(channel.heard)
        self._held = held[self._ids]
        self.cut_off = int(np.count_nonzero(channel.session)) - self._ids.size

    def steps(self) -> Iterator[tuple[int, int, int]]:
        """The start and the end of each step of that number, and the number."""
        last = self._short(self.end - 1, 0, self._ids.size)
        is_one_step = self._lasers.next_change(self.start) >= self.end
        first = last if is_one_step else self._short(self.start, last, self._ids.size)
        return self._between(self.start, self.end, first, last)

    def _between(self, start: int, end: int, first: int, last: int) -> Iterator[tuple[int, int, int]]:
        """Bisect the time. `first` ONUs are short at its start, and at least `last` all through it."""
        if first == last or self._lasers.next_change(start) >= end:
            yield start, end, first
            return
        middle = (start + end) // 2
        middle = change if (change := self._lasers.next_change(middle)) < end else middle
        is_same = self._lasers.next_change(start) > middle
        short = first if is_same else self._short(middle, last, first)
        yield from self._between(start, middle, first, short)
        yield from self._between(middle, end, short, last)

    def _short(self, time: int, at_least: int, at_most: int) -> int:
        """How many ONUs must be below the QoS band at this time. It is known to be `at_least` that many."""
        situation, channel, ids = self._lasers.situation, self._channel, self._ids
        front_end = channel.plant.front_end
        target, lengths = channel.target[ids] * situation.band, front_end.lengths(channel.factor_of(ids))
        instant = Instant(self._reach(time), target, front_end.response, lengths)
        self._lasers.in_band = instant.most_in_band(ids.size - at_most, ids.size - at_least, self._lasers.in_band)
        return ids.size - self._lasers.in_band

    def _reach(self, time: int) -> Reach:
        situation, plant, ids, held = self._lasers.situation, self._channel.plant, self._ids, self._held
        each, in_all = self._lasers.rounds(time)
        low, high = plant.p_min[ids] * (not situation.may_block), plant.p_max[ids]
        if situation.slew and not situation.may_block:
            factor = np.exp(np.minimum(each[ids] * np.log(situation.slew), 100))
            low, high = np.maximum(low, held / factor), np.minimum(high, held * factor)
        moved, gain = each[ids] > 0, self._channel.gain[ids]
        low, high = np.where(moved, np.minimum(low, held), held), np.where(moved, np.maximum(high, held), held)
        return Reach(held * gain, low * gain, high * gain, in_all * (situation.commands_per_epoch or ids.size))
