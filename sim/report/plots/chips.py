"""The distributions of zeros and ones at chip level."""

import numpy as np
from matplotlib.figure import Figure

from models.chips.trial import LOWEST_BER, Measurement
from models.common.arrays import Floats
from sim.report.common.style import colour, grid, legend, literal, log_scale, styled

_BINS = 90


def distributions(found: Measurement, title: str) -> Figure:
    """The figure of the check by chips. Its lines come from the weighted bits, and its dots from plain counting."""
    edges = _edges(found)
    centres = (edges[1:] + edges[:-1]) / 2 * 1e3
    floor = min((found.ber or LOWEST_BER) / 30, 1e-7)
    with styled():
        figure, ((panel,),) = grid(1, height=3.6)
        for bit, name in enumerate(("Zeros", "Ones")):
            shares = found.distributions[bit].histogram(edges).clip(floor / 10)
            counts = np.histogram(found.counted[bit], edges)[0]
            panel.plot(centres, shares, color=colour(bit), linestyle=("-", "-.")[bit], label=name)
            seen = centres[counts > 0], counts[counts > 0] / found.counted[bit].size
            panel.plot(*seen, "os"[bit], color=colour(bit), markersize=2.5, label=f"{name}, counted")
        panel.axvline(found.threshold * 1e3, color="black", linestyle="--", linewidth=1, label="Best threshold")
        ber = "BER out of reach" if found.ber is None else f"BER {found.ber:.1e}"
        panel.set(
            title=f"{literal(title)}: {ber}",
            xlabel="Decision variable, as optical power on the taps (mW)",
            ylabel=f"Probability in a bin of {(edges[1] - edges[0]) * 1e3:.2g} mW",
            ylim=(floor, 2),
        )
        log_scale(panel)
        legend(figure)
    return figure


def _edges(found: Measurement) -> Floats:
    """The bulk of both, and the threshold. A strong interferer's rare pulses may lie far to the right."""
    low = min(np.quantile(found.counted[0], 1e-4), found.threshold)
    high = max(np.quantile(found.counted[1], 0.999), found.threshold)
    high = min(high, low + 6 * (max(np.median(found.counted[1]), found.threshold) - low))
    return np.linspace(low - 0.02 * (high - low), high + 0.02 * (high - low), _BINS + 1)
