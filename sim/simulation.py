"""One run: to its end under a controller, or an epoch at a time under a script."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from traceback import format_exception

import simpy
from numpy.typing import ArrayLike

from controllers.base import Command, ControllerError, Observation
from controllers.distributed import OnuController
from controllers.feedback import Fixed
from controllers.margin import margin_of
from controllers.options import number
from controllers.plugins.calling import Answer, checked, counted_flops, reset
from controllers.plugins.copies import PrivateCopies
from controllers.plugins.registry import AnyController, describe, is_built_in
from controllers.plugins.usercode import describe_failure, in_user_code
from models.capacity.capacity import capacity
from models.common.errors import InputError, OcdmaError
from models.common.notices import notify
from models.common.streams import stream
from sim.actions.disturbance import Disturbance
from sim.actions.network import Shared
from sim.clock import Process, ms_ticks, now
from sim.control.onu_loop import Firmware, step_period
from sim.control.process import Decide, Decision, PowerControl, consult
from sim.devices.assembly import Devices
from sim.events.staging import event_notices, original, stage
from sim.measures.floor.witness import Witness
from sim.measures.recorder import Recorder
from sim.measures.records import Setup
from sim.measures.settings import TraceSettings
from sim.plan import Plan
from sim.results.result import Result

Progress = Callable[[float], None]
"""A function that is called with the share of the work that is done, from 0 to 1."""


class _Engine:
    """Starts the processes of a plan, and runs them until one calls a halt."""

    def __init__(
        self, plan: Plan, deciding: Decide | OnuController, flops: Callable[[], float | None], progress: Progress | None
    ) -> None:
        self.env = env = simpy.Environment()
        self._plan, self._halt = plan, env.event()
        self._failure: BaseException | None = None
        devices = Devices(env, plan.plant, plan.control.slew)
        self.control = control = PowerControl(
            devices,
            plan.timing,
            plan.control,
            plan.overload,
            plan.seed,
            plan.trace.commands,
            plan.metrics.qos_band_db,
            self._catch_up,
        )
        shared, self._disturbances = Shared(devices, control), _disturbances(plan)
        for cue in plan.cues:
            rng = partial(stream, plan.seed, cue.stream)
            env.process(stage(shared, cue.event, self._disturbances[cue.owner], rng))
        if isinstance(deciding, OnuController):
            firmware = Firmware(deciding, devices, control, plan.seed)
            flops = lambda: firmware.flops  # noqa: E731
        marks = [ms_ticks(cue.event.at_ms) for cue in plan.cues]
        witness = None
        if plan.metrics.floor and not isinstance(deciding, OnuController):
            events = [(event, done) for (event, _), done in zip(plan.timeline, self._disturbances, strict=True)]
            witness = Witness(devices, control, events, plan.metrics.qos_band_db)
        self._recorder = recorder = Recorder(
            devices, control, self._disturbances, marks, plan.metrics, plan.trace, flops, witness
        )
        env.process(devices.olt.watch(recorder.resolution, recorder.update))
        env.process(recorder.run()).callbacks.append(lambda _: self.halt())
        env.process(control.run(margin_of(deciding) if isinstance(deciding, OnuController) else deciding))
        if progress:
            env.process(self._report(progress))

    def advance(self) -> None:
        if self._failure is None:
            try:
                self.env.run(until=self._halt)
            except Exception as error:
                self._failure = _blamed(original(error))
            self._halt = self.env.event()
        if self._failure is not None:
            raise self._failure

    def _catch_up(self) -> None:
        self._recorder.update()

    def halt(self) -> None:
        if not self._halt.triggered:
            self._halt.succeed()

    def result(self, name: str, controller: AnyController | None, error: BaseException | None = None) -> Result:
        """The run so far. There is no `controller` in a run that a script steps."""
        plan, plant = self._plan, self._plan.plant
        setup = Setup(plan.description, plant.nodes, capacity(plant), plan.notices, plant.columns)
        notices = self._event_notices()
        # The built-in controllers return watts, so there is no need to ask about their unit.
        if not is_built_in(controller):
            notices += self.control.clipping.notices(name, plant)
        if isinstance(controller, OnuController) and plan.control.command_order != "round-robin":
            notices.append(
                f"control.command_order has no effect on {name}, since SNIR reports always go in round robin"
            )
        record = replace(
            self._recorder.record(name, setup),
            error=None if error is None else str(error),
            traceback=None if error is None else "".join(format_exception(error)),
            controller={} if controller is None else describe(controller),
            notices=tuple(notices),
        )
        return Result(**vars(record))

    def _event_notices(self) -> list[str]:
        """Start-up is left out, since a run may begin with no ONU on."""
        ended, names = now(self.env) == self._plan.timing.duration, self._plan.plant.names
        return list(event_notices(self._disturbances[1:], names, ended))

    def _report(self, progress: Progress) -> Process:
        duration = self._plan.timing.duration
        while True:
            try:
                progress(now(self.env) / duration)
            except Exception as error:  # the caller's own, perhaps to cancel the run
                self._failure = error
                self.halt()
            yield self.env.timeout(-(-duration // 200))


def _disturbances(plan: Plan) -> list[Disturbance]:
    starts = [ms_ticks(event.at_ms) for event, _ in plan.timeline]
    ends = dict(pairwise([*sorted(set(starts)), plan.timing.duration]))
    types, resolution = (event.type for event, _ in plan.timeline), plan.timing.resolution
    found = [Disturbance(kind, at, ends[at], resolution) for kind, at in zip(types, starts, strict=True)]
    for cue in plan.cues:
        if cue.event is not plan.timeline[cue.owner][0]:
            found[cue.owner].plays_out = ms_ticks(cue.event.at_ms)  # A replayed file goes on until its last row.
    return found


def _blamed(error: BaseException) -> BaseException:
    """A failure in the user's own code, such as a process that an event started, is bad input."""
    # Only an event of the user's can fail with an exception that was never raised, or interrupt a process.
    from_event = error.__cause__ is not None and error.__cause__.__traceback__ is None
    if isinstance(error, OcdmaError | MemoryError) or not (from_event or in_user_code(error)):
        return error
    failure = InputError(f"the scenario's own code failed: {describe_failure(error)}")
    failure.__cause__ = error
    return failure


def simulate(plan: Plan, controller: AnyController, name: str, progress: Progress | None = None) -> Result:
    """Run to the end. A controller's failure raises a ControllerError that holds the run so far."""
    check_fit(plan, controller, name)
    timed = plan.control.processor_mflops is not None
    deciding = controller if isinstance(controller, OnuController) else consult(controller, count_flops=timed)
    engine = _Engine(plan, deciding, lambda: counted_flops(controller), progress)
    try:
        reset(controller)
        engine.advance()
    except ControllerError as error:
        when = f"epoch {engine.control.epoch} ({now(engine.env) / 1e9:g} ms)"
        failure = ControllerError(f"controller {name} failed at {when}: {error}")
        failure.__cause__ = error.__cause__
        failure.result = engine.result(name, controller, failure)
        raise failure from error.__cause__
    return engine.result(name, controller)


def check_fit(plan: Plan, controller: AnyController, name: str) -> None:
    """Refuse a controller whose steps would be past the limits of a run."""
    if isinstance(controller, OnuController):
        try:
            step_period(controller, plan.plant.size, plan.timing, plan.trace.commands)
        except InputError as error:
            raise InputError(f"controller {name}: {error}") from None


def unstarted(plan: Plan, name: str, error: BaseException) -> Result:
    """The empty result of a controller that could not be built or run."""
    plan = replace(
        plan,
        trace=TraceSettings(per_onu=False, commands=plan.trace.commands),
        timing=replace(plan.timing, sample=plan.timing.duration),
    )
    return _Engine(plan, consult(Fixed(), count_flops=False), lambda: None, None).result(name, None, error)


class Simulation:
    """A run in which your script plays the controller. `scenario.start()` makes one.

    The run pauses at each epoch that has ONUs to control. Read `observation`, and give your powers to `step`.

    Example:
        ```python
        simulation = scenarios.load("join").start()
        obs = simulation.observation
        while obs is not None:
            obs = simulation.step(obs.power * obs.target / obs.snir)
        print(simulation.result())
        ```
    """

    def __init__(self, plan: Plan, name: str) -> None:
        self._name, self._flops, self._copies = name, 0.0, PrivateCopies()
        self._engine = _Engine(plan, self._await_powers, lambda: self._flops, None)
        self._waiting: tuple[Observation, Observation, simpy.Event] | None = None
        """The script's copy of the observation, the engine's own, and the event that takes the answer."""
        self._engine.advance()

    @property
    def observation(self) -> Observation | None:
        """What a controller would be given now, or None once the run has ended."""
        return self._waiting[0] if self._waiting else None

    def step(self, power: ArrayLike | Command, flops: float = 0.0) -> Observation | None:
        """Send this epoch's commands, and run on to the next epoch.

        Args:
            power: The launch powers in watts, one for each of `observation.ids`. A `controllers.Command` sets the
                targets or the commands' order too.
            flops: The FLOPs that these powers cost to compute. They count in the metrics, and delay the commands if
                `control.processor_mflops` is set.

        Returns:
            The next observation, or None once the run has ended.

        Raises:
            InputError: If the powers cannot be used, or the run has ended. The simulation then stays as it was.
        """
        if self._waiting is None:
            raise InputError("the run has ended; read result(), or start the scenario again")
        shown, observation, answer = self._waiting
        try:
            decided = checked(power, observation, shown)
        except ControllerError as error:
            cause = str(error).replace("it returned", "was given", 1)
            raise InputError(f"step at epoch {observation.epoch} {cause}") from None
        answer.succeed((decided, number("flops", flops, 0, allow_low=True)))
        self._waiting = None
        self._flops += flops
        self._engine.advance()
        return self.observation

    def result(self) -> Result:
        """The Result of the run so far. An event whose window is still open has no recovery times yet."""
        result = self._engine.result(self._name, None)
        notify(result.notices)
        return result

    def _await_powers(self, observation: Observation) -> Decision:
        answer = self._engine.env.event()
        self._waiting = self._copies.observation(observation), observation, answer
        self._engine.halt()
        decision: tuple[Answer, float] = yield answer
        return decision
