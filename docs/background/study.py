"""The worked study: tune each controller's gain by a sweep, and then compare them on other seeds."""

from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

import scenarios

SOLVER = "control.estimate_weight", [0.1, 0.25, 0.5, 1.0]
GAINS = {
    "mhnn": SOLVER,
    "sqp": SOLVER,
    "alm": SOLVER,
    "pso": SOLVER,
    "fm": ("controller.alpha", [0.4, 0.6, 0.8, 0.9, 1.0, 1.1]),
    "fm-onu": ("controller.alpha", [0.2, 0.4, 0.6, 0.8, 1.0]),
    "verhulst": ("controller.alpha", [0.1, 0.3, 0.5, 0.7, 0.9]),
    "pid": ("controller.ki", [0.4, 0.6, 0.8, 0.9, 1.0, 1.1]),
    "alp": ("controller.delta", [1.05, 1.1, 1.2, 1.5, 2.0, 3.0, 5.0]),
}
CASES = list(product(["linear", "physical"], [32, 96]))
METRICS = {
    "qos_recovery_ms": "QoS recovery (ms)",
    "outage_user_ms": "Outage (user·ms)",
    "excess_energy_j": "Excess energy (J)",
    "steady_error_db": "Steady RMS error (dB)",
}


def contest(out, gains=GAINS, cases=CASES, tuning=5, repeat=20, jobs=None):
    """A row for each case, controller and metric, at the gain that gave that controller the least outage."""
    base, rows = scenarios.load(Path(__file__).with_name("study.toml")), []
    for (receiver, joining), (name, (key, values)) in product(cases, gains.items()):
        scenario = base.with_values({"receiver.model": receiver, "events.0.count": joining})
        folder, how = Path(out, f"{receiver}-{joining}-{name}"), {"jobs": jobs, "report": False, "quiet": True}
        tuned = scenarios.sweep(scenario, name, vary={key: values}, repeat=tuning, out=folder / "tuning", **how)
        outage = tuned.summary.query("type == 'join' and metric == 'outage_user_ms'")
        best = outage[key][outage["mean"].idxmin()]
        fresh = scenario.with_values({key: best, "seed": 1000})
        summary = scenarios.sweep(fresh, name, repeat=repeat, out=folder / "contest", **how).summary
        found = summary[(summary.type == "join") & summary.metric.isin(METRICS)]
        rows.append(found.assign(receiver=receiver, joining=joining, gain=best))
    return pd.concat(rows)


def draw(table):
    figure = Figure(figsize=(10, 4.2), dpi=130, layout="constrained")
    names = list(table.controller.unique())
    for panel, (metric, label) in zip(figure.subplots(1, len(METRICS), sharey=True), METRICS.items(), strict=True):
        for index, ((receiver, joining), rows) in enumerate(
            table[table.metric == metric].groupby(["receiver", "joining"])
        ):
            rows = rows[rows.not_recovered == 0]
            places = [names.index(name) + 0.17 * (index - 1.5) for name in rows.controller]
            bars = rows["mean"] - rows.ci95_low, rows.ci95_high - rows["mean"]
            look = {"color": "#0072B2" if receiver == "linear" else "#D55E00", "mfc": "white" if joining < 64 else None}
            panel.errorbar(rows["mean"], places, xerr=bars, fmt="o", ms=4, label=f"{receiver}, {joining} join", **look)
        panel.set(
            xscale="log", xlabel=label, yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5)
        )
        panel.xaxis.set_major_formatter("{x:g}")
        panel.xaxis.set_minor_formatter(NullFormatter())
        panel.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if metric == "qos_recovery_ms" else (1,)))
        panel.hlines(
            [place + 0.5 for place in range(len(names))], 0, 1, "#DDDDDD", transform=panel.get_yaxis_transform()
        )
    figure.legend(*panel.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel("Means with 95 % intervals. A recovery time is drawn only if every run recovered.", fontsize=9)
    return figure


if __name__ == "__main__":
    table = contest("results/study")
    draw(table).savefig("results/study/study.png")
    means = table.pivot(index=["receiver", "joining", "controller", "gain"], columns="metric", values="mean")
    means["not_recovered"] = table.groupby(["receiver", "joining", "controller", "gain"]).not_recovered.max()
    print(means.to_string(float_format="{:.3g}".format))
