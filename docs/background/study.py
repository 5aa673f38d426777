"""The worked study: tune each feedback law's gain with `best`, and then `compare` everyone on other seeds."""

from itertools import product
from pathlib import Path

from matplotlib.figure import Figure

import scenarios

GAINS = {
    "fm": ("alpha", [0.6, 0.8, 0.9, 1.0, 1.1]),
    "fm-onu": ("alpha", [0.2, 0.4, 0.6, 0.8, 1.0]),
    "verhulst": ("alpha", [0.3, 0.5, 0.7, 0.9]),
    "pid": ("ki", [0.4, 0.6, 0.8, 0.9, 1.0]),
    "alp": ("delta", [1.05, 1.1, 1.5, 2.0, 3.0, 5.0]),
}
METRICS = ["qos_recovery_ms", "outage_user_ms", "excess_energy_j", "steady_error_db"]


def contest(scenario, out, solvers=("mhnn", "sqp", "alm", "pso"), gains=GAINS, repeat=20):
    for name, (option, values) in gains.items():
        key = f"controllers.{name}.{option}"
        tuning = scenarios.sweep(scenario, name, vary={key: values}, repeat=8, out=f"{out}-{name}", report=False)
        scenario = scenario.with_values({key: tuning.best("outage_user_ms")[key].item()})
    print(scenario.controllers)
    fresh = scenario.with_values({"seed": 1000})
    return scenarios.sweep(fresh, [*solvers, *gains], repeat=repeat, out=out, report=False)


if __name__ == "__main__":
    study, figure = scenarios.load(Path(__file__).with_name("study.toml")), Figure((13, 11), layout="constrained")
    for row, (receiver, count) in zip(figure.subplots(4, 4), product(["linear", "physical"], [32, 96]), strict=True):
        case = study.with_values({"receiver.model": receiver, "events.0.count": count})
        result = contest(case, f"results/study/{receiver}-{count}")
        for panel, metric in zip(row, METRICS, strict=True):
            print(metric, result.compare(metric).to_string(), sep="\n")
            result.plot(metric, event="join", ax=panel)
            panel.set_title(f"{receiver} receiver, {count} join")
            panel.get_legend().remove()
    figure.supxlabel("Means with 95 % intervals. A count such as 17/20 is the number of runs that did not recover.")
    figure.savefig("results/study/study.png")
