"""ONUs that join, leave or change class."""

from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.common.settings import Name, PowerDbm, Rivals, Settings, TargetDb, Whole
from models.common.units import from_dbm
from sim.actions.network import Network
from sim.events.base import DryRun, Selecting, SpanMs, Steps

_CHOOSE_ACTIVE = "To choose which ONUs are on at the start, list their names in network.active"


class StartPower(Settings):
    """The keys that set the launch power at which an ONU's laser comes on."""

    rivals: ClassVar[Rivals] = (("start_power", "start_power_dbm"),)
    start_power: Literal["random", "ranged"] = "random"
    """The launch power at which a laser comes on.

    "random" is uniform in watts over the laser's range, as in the paper. "ranged" is the power that would meet the
    target against the interference at that moment. Give this or `start_power_dbm`.
    """
    start_power_dbm: PowerDbm | None = None
    """One launch power for all the lasers that come on, in dBm, in place of `start_power`.

    It must be within their range. Like any start power, it is rounded to `control.power_step_db`.
    """

    def first_powers(self, network: Network, ids: Ints, uniform: Floats, qos_class: str | None = None) -> Floats:
        """The launch powers at which some ONUs come on, in watts.

        Args:
            network: The running network.
            ids: The ONUs that come on.
            uniform: A random number from 0 to 1 for each of them, for a "random" start.
            qos_class: The class whose target a "ranged" start aims at. By default, each ONU's own target.
        """
        if self.start_power_dbm is not None:
            return np.full(ids.size, from_dbm(self.start_power_dbm))
        if self.start_power == "ranged":
            return network.ranged_power(ids, qos_class)
        return network.random_power(ids, uniform)

    def rehearse_powers(self, stage: DryRun, ids: Ints) -> None:
        """Raise InputError if `start_power_dbm` is outside the range of any of the lasers `ids` on the `stage`."""
        if self.start_power_dbm is not None:
            stage.check_power("start_power_dbm", self.start_power_dbm, ids)


class Join(StartPower, Selecting):
    """Idle ONUs switch on. Without `onus` or `count`, all idle ONUs do."""

    rivals = Selecting.rivals + StartPower.rivals
    count: Annotated[Whole, Field(ge=0)] | None = None
    """The number of ONUs that join, drawn from the seed among those that are idle. Give this or `onus`."""
    interval_ms: SpanMs | None = None
    """The ONUs come on one at a time, this many ms apart and in random order, as they do when an OLT ranges them.

    The first comes on at `at_ms`, and the join is still one event. By default they all come on at once.
    """

    def apply(self, network: Network, rng: np.random.Generator) -> Steps | None:
        ids = self.select(network, network.idle, rng)
        uniform = rng.random(len(network.names))
        if self.interval_ms:
            return self._one_at_a_time(network, rng.permutation(ids), uniform, self.interval_ms / 1e3)
        network.join(ids, self.first_powers(network, ids, uniform[ids]))
        return None

    def _one_at_a_time(self, network: Network, ids: Ints, uniform: Floats, interval: float) -> Steps:
        network.plays_out_in(max(ids.size - 1, 0) * interval)
        for number, onu in enumerate(ids[:, None]):
            if number:
                yield network.wait(interval)
            network.join(onu, self.first_powers(network, onu, uniform[onu]))

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        ids = self.rehearse_selection(stage, rng, among="idle")
        self.rehearse_powers(stage, ids)
        if self.interval_ms:
            stage.note_slow_join(self.at_ms, self.interval_ms * (min(ids.size, self.count or ids.size) - 1))
        if stage.active is not None:
            if already := stage.active.intersection(ids.tolist()):
                name = stage.plant.names[min(already)]
                raise InputError(f"ONU {name!r} is already active at that time, so it cannot join. {_CHOOSE_ACTIVE}")
            stage.active.update(ids.tolist())
            stage.plant.check_codewords(len(stage.active))


class Start(Join):
    """Start-up: the join at time 0 of the ONUs in `network.active`."""

    start_power: Literal["random", "ranged", "optimal"] = "random"  # type: ignore[assignment]

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        if self.start_power == "optimal":
            network.start_at_optimum(self.select(network, network.idle, rng))
        else:
            super().apply(network, rng)


class Leave(Selecting):
    """Active ONUs switch off. Say which with `onus` or `count`."""

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        network.leave(self.select(network, network.active, rng))

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        self.require_selection()
        ids = set(self.rehearse_selection(stage, rng).tolist())
        if stage.active is not None:
            if absent := ids - stage.active:
                name = stage.plant.names[min(absent)]
                raise InputError(f"ONU {name!r} is not active at that time, so it cannot leave. {_CHOOSE_ACTIVE}")
            stage.active -= ids


class Qos(Selecting):
    """ONUs get another SNIR target, or move to another QoS class. The OLT knows of it at once.

    Without `onus` or `count`, all active ONUs change.
    """

    rivals = (*Selecting.rivals, ("qos_class", "target_db"))
    qos_class: Name | None = None
    """The name of the new class, which brings its target, its priority and its `length_factor`.

    Give this or `target_db`.
    """
    target_db: TargetDb | None = None
    """The new SNIR target, in dB. The priority and the length factor stay as they are. Give this or `qos_class`."""

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        network.set_service(self.select(network, network.active, rng), self.qos_class, target_db=self.target_db)

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        self.rehearse_selection(stage, rng)
        if self.qos_class is not None:
            stage.plant.qos_class(self.qos_class)
        elif self.target_db is None:
            raise InputError("give the new qos_class or target_db")
