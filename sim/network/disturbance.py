"""When the changes that one scenario event makes reach the OLT."""

from dataclasses import dataclass, field


@dataclass(eq=False)
class Disturbance:
    """Times are in ticks. The event's window runs from `start` to `end`."""

    type: str
    start: int
    end: int
    arrivals: list[int] = field(default_factory=list)
    """When each of its changes reached the OLT, in any window."""
    last: int = 0
    """The latest of those in its own window. Those made as it began count even if they come too late for that."""
    plays_out: int = 0
    """When the event says that it will be over, or 0."""
    under_way: set[object] = field(default_factory=set)
    """Its churns and drifts that have not ended within the window."""

    def __str__(self) -> str:
        return f"the {self.type} event at {self.start / 1e9:g} ms"

    def note(self, time: int, delay: int) -> None:
        self.arrivals.append(time + delay)
        if time == self.start or time + delay < self.end:
            self.last = max(self.last, time + delay)

    def finish(self, key: object, time: int) -> None:
        if time < self.end:
            self.under_way.discard(key)

    @property
    def over_at(self) -> int | None:
        """None if it goes on to the window's end."""
        if not self.under_way:
            return max(self.last, self.start)
        # A loss function that levels off is still installed. Only the event can say that it has stopped changing.
        return max(self.last, self.plays_out) if 0 < self.plays_out < self.end else None
