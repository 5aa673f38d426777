"""Table 1: the paper's parameters beside those of the `paper` preset, with the reason for each difference."""

from pandas import DataFrame
from scipy.optimize import brentq

from models.common.units import from_db
from models.optics import PLANCK, Optics
from scenarios.scenario import build_plant
from scenarios.studies.paper import experiment, published, trials
from scenarios.studies.paper.disturbances import PERTURBED_ITERATIONS

_NOT_GIVEN = "not given"


def table_one() -> DataFrame:
    rows = [*_physics(), *_service(), *_algorithms()]
    return DataFrame(rows, columns=["parameter", "paper", "ours", "reason"])


def _listed(values: tuple[float, ...] | list[float]) -> str:
    return ", ".join(f"{value:.3g}" for value in values)


def _physics() -> list[tuple[str, str, str, str]]:
    scenario = experiment.network("paper", experiment.SCENARIO_A_DB)
    optics, network = scenario.optics, scenario.network
    length, weight, variance = build_plant(scenario).code.figures()
    return [
        ("Modulation order", "2", "2", ""),
        ("Transponder inefficiency (W per Gb/s)", "2.7", f"{optics.transponder_w_per_gbps:g}", ""),
        ("σ", "0.032 dB, white noise", f"{variance**0.5:.3g}, cross-correlation",
         "The paper gives it no unit of power, so we use it as the deviation of the code's cross-correlation."),
        ("Noise power (W)", _NOT_GIVEN, f"{optics.noise:.3g}", "The spontaneous emission of a typical preamplifier."),
        ("Planck constant (J/Hz)", "6.63e-34", f"{PLANCK:.9g}", "The exact SI value."),
        ("Chip period (ps)", "9", f"{1e3 / optics.optical_bandwidth_ghz:.0f}",
         "One over our optical bandwidth. The paper's 121 chips of 9 ps would give 918 Mb/s, not its 34 Mb/s."),
        ("Sequence length", "121", f"{length}", ""),
        ("Code weight", _NOT_GIVEN, f"{weight}", "Our own choice."),
        ("Link length (km)", "4 to 100", "{:g} to {:g}, evenly spaced".format(*network.length_range_km),
         "The paper does not say where its users are."),
        ("Gains", "node to node", "to one OLT",
         "The paper gives no gains, and calls its control distributed. We model an access network with one OLT."),
        ("Coder loss (dB)", _NOT_GIVEN, f"{optics.coder_loss_db:g}", "Fitted to the paper's sum powers."),
        ("Most laser power (dBm)", "20", f"{network.p_max_dbm:g}", ""),
        ("Least laser power (dBm)", "-70", f"{network.p_min_dbm:g}", ""),
    ]  # fmt: skip


def _service() -> list[tuple[str, str, str, str]]:
    needed_db = _listed([_snir_db_for(rate) for rate in published.LEAST_RATES_MBPS])
    return [
        ("Users, scenario A", "8, 16, 32", _listed(experiment.SCENARIO_A_USERS), ""),
        ("SNIR target, scenario A (dB)", "20", f"{experiment.SCENARIO_A_DB}", ""),
        ("Users, scenario B", "48, 64, 128", _listed(experiment.SCENARIO_B_USERS), ""),
        ("SNIR targets, classes I to III (dB)", "17, 20, 22", _listed(experiment.SCENARIO_B_DB), ""),
        ("Least rates (Mb/s)", f"{_listed(published.LEAST_RATES_MBPS)}; 30 in scenario A", "no constraint",
         f"They need SNIRs of {needed_db} dB, which the SNIR targets already exceed."),
        ("Most BER", "1e-12", "no constraint", "The paper meets it through its SNIR target. Eq. (3) has no BER."),
    ]  # fmt: skip


def _algorithms() -> list[tuple[str, str, str, str]]:
    rule = f"feasibility ≤ {trials.FEASIBLE:g}, ξ < {trials.STATIONARY_W:g} W"
    return [
        ("Start", "uniform between the bounds", "uniform between the bounds", ""),
        ("Most iterations; under the perturbation", "10; 15", f"{trials.MOST_ITERATIONS}; {PERTURBED_ITERATIONS}", ""),
        ("Stopping rule", "feasibility ≤ 0.0001, ξ < 1e-06", rule, "The paper gives ξ no unit. We take watts."),
    ]


def _snir_db_for(rate_mbps: float) -> float:
    """Where the fitted rate formula gives this rate."""
    return brentq(lambda snir_db: Optics().rate(from_db(snir_db)) / 1e6 - rate_mbps, 0.0, 60.0)
