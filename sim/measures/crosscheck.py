"""What the powers of a run on the linear receiver would give on the physical one."""

from models.common.arrays import Floats
from models.common.units import to_db
from models.plant.front_end import FrontEnd
from models.receivers import LinearReceiver, PhysicalReceiver
from sim.measures.reference import Reference


def on_physical_receiver(reference: Reference, power: Floats) -> dict[str, float] | None:
    """With that receiver's defaults. None for another receiver, a code without mean hits, or nobody served."""
    own = reference.front_end
    if type(own.receiver) is not LinearReceiver or own.code.mean_hits is None or not reference.served.size:
        return None
    physical = FrontEnd(PhysicalReceiver(), own.code, own.optics)
    snir = physical.snir((power[reference.lit] * reference.gain)[:, None])[reference.rows]
    return {
        "worst_snir_db": float(to_db(snir.min())),
        "worst_margin_db": float(to_db((snir / reference.target).min())),
        "worst_ber": float(physical.ber(snir).max()),
    }
