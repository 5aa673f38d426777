"""The waits that one event asks for. Calling `network.wait` without yielding it is an easy slip."""

import simpy


class Waits:
    """Keeps the waits that the event's own process has made and that nothing has waited for."""

    def __init__(self, env: simpy.Environment) -> None:
        """Make it in the process that runs the event's `apply`."""
        self._env, self._process = env, env.active_process
        self.unattended: list[simpy.Event] = []

    def new(self, delay: int) -> simpy.Event:
        wait = self._env.timeout(delay)
        if delay and self._env.active_process is self._process:
            self.unattended.append(wait)
        return wait

    def review(self, yielded: object) -> bool:
        """Forget the waits that are in use or over. Returns whether one has passed with nothing waiting for it."""
        unused = [wait for wait in self.unattended if wait is not yielded and not wait.callbacks]
        self.unattended = [wait for wait in unused if not wait.processed]
        return len(self.unattended) < len(unused)
