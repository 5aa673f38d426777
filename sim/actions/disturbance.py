"""What one scenario event has done to the network, and when that reached the OLT."""

from dataclasses import dataclass, field

from models.common.errors import InputError

_FEW_STEPS = 5
"""A pulse that lasts this many steps of the resolution is measured to within a fifth of its length."""


@dataclass(eq=False)
class Disturbance:
    """Times are in ticks. The event's window runs from `start` to `end`."""

    type: str
    start: int
    end: int
    resolution: int
    """The step to which the metrics round times."""
    acted: bool = False
    """Whether the event has changed anything, even something that the OLT cannot see."""
    arrivals: list[int] = field(default_factory=list)
    """When each of its changes reached the OLT, in any window."""
    plays_out: int | None = None
    """When the event says that it will make its last change."""
    under_way: set[object] = field(default_factory=set)
    """Its churns and drifts that have not ended within the window."""
    onus_on: set[int] = field(default_factory=set)
    onus_off: set[int] = field(default_factory=set)
    """The ONUs that were switched on, and off, when the event acted on their lasers."""
    forgot_a_wait: bool = False
    _last: int = 0
    _last_seen: int = 0
    _longest_delay: int = 0

    def __str__(self) -> str:
        return f"the {self.type} event at {self.start / 1e9:g} ms"

    def note(self, time: int, delay: int) -> None:
        """Note a change that was made at `time`, and that the OLT sees `delay` later."""
        self.acted = True
        self.arrivals.append(time + delay)
        if time < self.end:
            self._last, self._longest_delay = max(self._last, time + delay), max(self._longest_delay, delay)
        if time == self.start or time + delay < self.end:
            self._last_seen = max(self._last_seen, time + delay)

    def check_length(self, length: int) -> None:
        """Refuse a pulse, a loss or a fault that was too short for the metrics to see."""
        if length % self.resolution and length < _FEW_STEPS * self.resolution:
            raise InputError(
                f"it made a pulse of only {length / 1e9:g} ms, and with this many ONUs the metrics move in steps of "
                f"{self.resolution / 1e9:g} ms. To make the steps finer, call stage.note_length({length / 1e9:g}) in "
                "the event's method rehearse"
            )

    def finish(self, key: object, time: int) -> None:
        """End a churn or drift that was put into `under_way`."""
        if time < self.end:
            self.under_way.discard(key)

    @property
    def over_at(self) -> int | None:
        """When the last change made in the window has reached the OLT. None if changes go on to the window's end."""
        if not self.under_way:
            return max(self._last, self.start)
        # A loss function that levels off is still installed. Only the event can say that it has stopped changing.
        return max(self._last, self._played_out) if self.plays_out is not None and self.fits else None

    @property
    def calm_from(self) -> int:
        """When the last change that the OLT sees inside the window has reached it."""
        return max(self._last_seen, self.start, self._played_out if self.under_way else 0)

    @property
    def fits(self) -> bool:
        """Whether the window is long enough to show the event's first changes, and all that it announced."""
        return max(self._last_seen, self._played_out) < self.end

    @property
    def _played_out(self) -> int:
        return 0 if self.plays_out is None else self.plays_out + self._longest_delay
