"""ONUs that join, leave or change class."""

from typing import ClassVar, Literal

import numpy as np

from models.common.arrays import Floats, Ints
from models.common.errors import InputError
from models.common.settings import Name, PowerDbm, Rivals, Settings, TargetDb
from models.common.units import from_dbm
from sim.events.base import DryRun, Selecting
from sim.network.network import Network, start_at_optimum


class StartPower(Settings):
    """The power at which an ONU's laser comes on."""

    rivals: ClassVar[Rivals] = (("start_power", "start_power_dbm"),)
    start_power: Literal["random", "ranged"] = "random"
    start_power_dbm: PowerDbm | None = None

    def first_powers(self, network: Network, ids: Ints, uniform: Floats, qos_class: str | None = None) -> Floats:
        if self.start_power_dbm is not None:
            return np.full(ids.size, from_dbm(self.start_power_dbm))
        if self.start_power == "ranged":
            return network.ranged_power(ids, qos_class)
        return network.random_power(ids, uniform)

    def rehearse_powers(self, stage: DryRun, ids: Ints) -> None:
        if self.start_power_dbm is not None:
            stage.check_power("start_power_dbm", self.start_power_dbm, ids)


class Join(StartPower, Selecting):
    """Idle ONUs switch on."""

    rivals = Selecting.rivals + StartPower.rivals

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        ids = self.select(network, network.idle, rng)
        network.join(ids, self.first_powers(network, ids, rng.random(len(network.names))[ids]))

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        ids = self.rehearse_selection(stage, rng, among="idle")
        self.rehearse_powers(stage, ids)
        if stage.active is not None:
            if already := stage.active.intersection(ids.tolist()):
                name = stage.plant.names[min(already)]
                raise InputError(f"ONU {name!r} is already active by then; list network.active by name")
            stage.active.update(ids.tolist())
            stage.plant.check_codewords(len(stage.active))


class Start(Join):
    """Start-up, at time 0."""

    start_power: Literal["random", "ranged", "optimal"] = "random"  # type: ignore[assignment]

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        if self.start_power == "optimal":
            start_at_optimum(network, self.select(network, network.idle, rng))
        else:
            super().apply(network, rng)


class Leave(Selecting):
    """Active ONUs switch off."""

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        network.leave(self.select(network, network.active, rng))

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        self.require_selection()
        ids = set(self.rehearse_selection(stage, rng).tolist())
        if stage.active is not None:
            if absent := ids - stage.active:
                name = stage.plant.names[min(absent)]
                raise InputError(f"ONU {name!r} is not active by then; list network.active by name")
            stage.active -= ids


class Qos(Selecting):
    """ONUs move to another class or target. The OLT knows at once."""

    rivals = (*Selecting.rivals, ("qos_class", "target_db"))
    qos_class: Name | None = None
    target_db: TargetDb | None = None

    def apply(self, network: Network, rng: np.random.Generator) -> None:
        network.set_service(self.select(network, network.active, rng), self.qos_class, target_db=self.target_db)

    def rehearse(self, stage: DryRun, rng: np.random.Generator) -> None:
        self.rehearse_selection(stage, rng)
        if self.qos_class is not None:
            stage.plant.qos_class(self.qos_class)
        elif self.target_db is None:
            raise InputError("give the new qos_class or target_db")
