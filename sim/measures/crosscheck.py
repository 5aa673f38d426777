"""What the powers of a run on the linear receiver would give on the physical one."""

from models.common.arrays import Floats
from models.common.errors import InputError
from models.common.units import to_db
from models.plant.front_end import FrontEnd
from models.receivers import LinearReceiver, PhysicalReceiver
from sim.measures.reference import Reference


def on_physical_receiver(reference: Reference, power: Floats) -> dict[str, float] | None:
    """The worst SNIR, margin and BER that these launch powers would give on the default physical receiver.

    It is None if the run's receiver is not the linear one, if the code does not suit, or if no ONU is served.
    """
    own = reference.front_end
    if type(own.receiver) is not LinearReceiver or not reference.served.size:
        return None
    physical = FrontEnd(PhysicalReceiver(), own.code, own.optics)
    received = (power[reference.lit] * reference.gain)[:, None]
    try:
        snir = physical.snir(received, reference.channel.lit_factor)[reference.rows]
    except InputError:
        return None
    return {
        "worst_snir_db": float(to_db(snir.min())),
        "worst_margin_db": float(to_db((snir / reference.target).min())),
        "worst_ber": float(physical.ber(snir).max()),
    }
