"""Draw the figure of docs/background/validation.md, and print the page's table of error estimates."""

from argparse import ArgumentParser
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.convolution import convolved_ber
from models import CarrierHoppingCode, LinearReceiver, PhysicalReceiver
from models.chips.decoder import Decoder
from models.chips.noise import Noise
from models.chips.trial import measure
from models.common.streams import stream
from models.common.units import from_dbm
from models.optics import Optics
from models.plant.front_end import FrontEnd
from sim.report.common.style import grid, legend, log_scale, marked, render, styled
from sim.results.files import write_atomically

CODE, OPTICS = CarrierHoppingCode(), Optics()
RECEIVED_DBM = -30.0
USERS = (16, 32, 48, 64, 96, 128, 160, 192, 256, 320)
CASES = ((128, "random"), (24, "random"), (24, "aligned"), (12, "random"), (6, "random"))
ASE = 0.012
"""One mode's power over a pulse's, which is about that of the figure."""


def ber_against_users() -> Figure:
    physical, received = PhysicalReceiver(), [np.full(users, from_dbm(RECEIVED_DBM)) for users in USERS]
    noise = Noise.of(physical, OPTICS, CODE.weight)
    chips = [measure(Decoder.of(CODE, each, 0, physical.beat), noise, stream(1, "chips")) for each in received]
    bers, errors = np.array([(found.ber, found.ber_error) for found in chips], dtype=float).T
    formulas = {"Linear": LinearReceiver(), "Physical, Gaussian": physical}
    with styled():
        figure, ((panel,),) = grid(1, width=7, height=3.6)
        for index, (label, receiver) in enumerate(formulas.items()):
            snir = np.array([FrontEnd(receiver, CODE, OPTICS).snir(each)[0] for each in received])
            panel.plot(USERS, receiver.ber(snir), label=label, **marked(index))
        panel.errorbar(USERS, bers, 2 * errors, label="Physical, chip level", **marked(2))
        title = f"The loaded code, with every user received at {RECEIVED_DBM:g} dBm after the preamplifier"
        panel.set(title=title, xlabel="Users", ylabel="BER", ylim=(1e-24, 1e-2))
        log_scale(panel)
        legend(figure)
    return figure


def calibration(users: int, beat: str, seeds: int) -> str:
    """A row of the table: the chips, under several seeds, against a convolution at the same thresholds."""
    decoder = Decoder.of(CODE, np.full(users, CODE.weight / (2 * CODE.spreading)), 0, beat)
    noise = Noise(2 * CODE.weight, ASE)
    found = [measure(decoder, noise, stream(seed, "chips")) for seed in range(seeds)]
    given = [each for each in found if each.ber is not None]
    bers, errors = np.array([(each.ber, each.ber_error) for each in given]).T
    exact = np.array([convolved_ber(CODE.weight, CODE.mean_hits, users - 1, beat, ASE, f.threshold) for f in given])
    off = np.abs(bers - exact) / errors
    cells = f"{exact.mean():.2e}", f"{bers.mean():.2e}", f"{np.mean(errors / bers):.0%}", f"{off.max():.1f}"
    return f"| {users} | {beat} | {' | '.join(cells)} | {np.sum(off < 2)} of {len(given)} |"


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.validation", description=__doc__)
    parser.add_argument(
        "--out", type=Path, default=Path(__file__).parents[1] / "docs" / "background" / "validation.png"
    )
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    write_atomically({options.out: render({"ber": ber_against_users}, ())["ber.png"]})
    print("| Users | `beat` | Convolution | Chips, mean | Stated error | Worst miss, in errors | Within two errors |")
    print("| --- " * 7 + "|")
    for users, beat in CASES:
        print(calibration(users, beat, options.seeds), flush=True)


if __name__ == "__main__":
    main()
