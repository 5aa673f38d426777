"""One run: to its end under a controller, or an epoch at a time under a script."""

from collections.abc import Callable
from math import isfinite
from numbers import Real

import simpy
from numpy.typing import ArrayLike

from controllers.base import Controller, ControllerError, Observation, checked_powers
from controllers.feedback import Fixed
from controllers.options import number
from controllers.usercode import describe_failure
from models.arrays import Floats
from models.capacity import capacity
from models.errors import InputError, OcdmaError
from models.streams import stream
from sim.clock import Process, ms_ticks, now
from sim.control.process import Decision, PowerControl, consult
from sim.devices.assembly import Devices
from sim.devices.olt import Reading
from sim.events.base import Event
from sim.measures.recorder import Recorder
from sim.measures.records import Setup
from sim.network import Network
from sim.plan import Plan
from sim.results.result import Result

Progress = Callable[[float], None]
"""Is told the share of the work that is done."""


class _Engine:
    """Starts the processes of a plan, and runs them until one calls a halt."""

    def __init__(self, plan: Plan, decide: Callable[[Observation], Decision], progress: Progress | None) -> None:
        self.env, self._plan, self._progress = simpy.Environment(), plan, progress
        self.devices = Devices(self.env, plan.plant, plan.control.slew)
        self.control = PowerControl(self.devices, plan.timing, plan.control, plan.overload, plan.seed)
        events = [(ms_ticks(event.at_ms), event.type) for event, _ in plan.timeline]
        self.recorder = Recorder(plan.plant, self.control, plan.bands, plan.trace, events)
        self._visible_at: dict[int, int] = {}
        self._halt = self.env.event()
        self._failure: OcdmaError | None = None
        network = Network(self.devices, self.control, self._visible_at)
        for event, purpose in plan.timeline:
            self._visible_at[ms_ticks(event.at_ms)] = 0
            self.env.process(self._guard(self._stage(event, network, purpose)))
        self.env.process(self._guard(self._watch()))
        self.env.process(self._guard(self.control.run(decide)))

    def advance(self) -> None:
        if self._failure is None:
            self.env.run(until=self._halt)
            self._halt = self.env.event()
        if self._failure is not None:
            raise self._failure

    def halt(self) -> None:
        if not self._halt.triggered:
            self._halt.succeed()

    def result(self, name: str, flops: object, error: str | None = None) -> Result:
        control = self.control
        totals = {
            "commands_sent": control.sender.sent,
            "commands_lost": control.sender.lost,
            "missed_epochs": control.missed_epochs,
            "flops": float(flops) if isinstance(flops, Real) and isfinite(flops) else None,
        }
        setup = Setup(self._plan.description, self._plan.plant.nodes, capacity(self._plan.plant))
        return Result(**vars(self.recorder.result(name, setup, self._visible_at, totals, error)))

    def _guard(self, process: Process) -> Process:
        """SimPy would raise a copy of the error, which loses its cause."""
        try:
            yield from process
        except OcdmaError as error:
            self._failure = error
            self.halt()

    def _stage(self, event: Event, network: Network, purpose: str) -> Process:
        yield self.env.timeout(ms_ticks(event.at_ms))
        self.control.unseen_events.append(event)
        try:
            for step in event.apply(network, stream(self._plan.seed, purpose)) or ():
                if not isinstance(step, simpy.Event):
                    raise InputError(f"apply yielded {step!r:.40}; yield network.wait(seconds)")
                yield step
        except Exception as error:
            cause = describe_failure(error)
            raise InputError(f"the {event.type} event at {event.at_ms:g} ms failed: {cause}") from error

    def _watch(self) -> Process:
        times = self.recorder.times
        stride = max(times.size // 200, 1)

        def record(index: int, reading: Reading) -> None:
            self.recorder.record(index, reading)
            if self._progress and not index % stride:
                self._progress(now(self.env) / self._plan.timing.duration)

        yield from self.devices.olt.sample(times, record)
        self.halt()


def simulate(plan: Plan, controller: Controller, name: str, progress: Progress | None = None) -> Result:
    """Run to the end. A controller's failure raises a ControllerError that holds the run so far."""
    engine = _Engine(plan, consult(controller, count_flops=plan.control.processor_mflops is not None), progress)
    try:
        try:
            controller.reset()
        except (Exception, SystemExit) as error:
            raise ControllerError(describe_failure(error)) from error
        engine.advance()
    except ControllerError as error:
        when = f"epoch {engine.control.epoch} ({now(engine.env) / 1e9:g} ms)"
        failure = ControllerError(f"controller {name} failed at {when}: {error}")
        failure.result = engine.result(name, controller.flops, str(failure))
        raise failure from error.__cause__
    return engine.result(name, controller.flops)


def unstarted(plan: Plan, name: str, error: str) -> Result:
    """The empty result of a controller that could not be built."""
    return _Engine(plan, consult(Fixed(), count_flops=False), None).result(name, None, error)


class Simulation:
    """A run in which the caller plays the controller. It pauses at each epoch that has ONUs to control."""

    def __init__(self, plan: Plan, name: str) -> None:
        self._name, self._flops = name, 0.0
        self._engine = _Engine(plan, self._await_powers, None)
        self._waiting: tuple[Observation, simpy.Event] | None = None
        self._engine.advance()

    @property
    def observation(self) -> Observation | None:
        """What a controller would be given now, or None once the run has ended."""
        return self._waiting[0] if self._waiting else None

    def step(self, power: ArrayLike, flops: float = 0.0) -> Observation | None:
        """Command these watts, one for each of `observation.ids`, and run on to the next epoch.

        `flops` is the work that they cost, for `control.processor_mflops`. A refused step changes nothing.
        """
        if self._waiting is None:
            raise InputError("the run has ended; read result(), or start the scenario again")
        observation, answer = self._waiting
        try:
            checked = checked_powers(power, observation)
        except ControllerError as error:
            cause = str(error).replace("it returned", "was given", 1)
            raise InputError(f"step at epoch {observation.epoch} {cause}") from None
        answer.succeed((checked, number("flops", flops, 0, allow_low=True)))
        self._waiting = None
        self._flops += flops
        self._engine.advance()
        return self.observation

    def result(self) -> Result:
        """The run so far. Events whose windows are still open have no recovery times."""
        return self._engine.result(self._name, self._flops)

    def _await_powers(self, observation: Observation) -> Decision:
        answer = self._engine.env.event()
        self._waiting = observation, answer
        self._engine.halt()
        decision: tuple[Floats, float] = yield answer
        return decision
