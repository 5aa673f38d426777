"""The worked study: draw outage against energy on `access`, tune within a budget, and compare on other seeds."""

import scenarios

CONTROLLERS = ["mhnn", "fm", "planner"]
MARGIN, OUTAGE, ENERGY = "controller.margin_db", "score_outage_user_ms", "score_energy_j"

if __name__ == "__main__":
    access = scenarios.load("access").with_values({"control.command_order": "largest-change"})
    curves = scenarios.sweep(access, CONTROLLERS, vary={MARGIN: [0, 1, 2, 2.5, 3]}, out="results/study/curves")
    print(curves)

    best = curves.best(OUTAGE, within={ENERGY: 0.003}).dropna(subset=MARGIN)
    print(best[["controller", MARGIN, "mean", ENERGY]].to_string(index=False))

    tuned = [f"{name}:margin_db={margin:g}" for name, margin in zip(best["controller"], best[MARGIN], strict=True)]
    print(scenarios.sweep(access.with_values({"seed": 1000}), tuned, repeat=20, out="results/study/contest").details())
