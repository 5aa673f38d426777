"""Run the benchmarks and print a Markdown table. The exit status is 1 if a target is missed."""

import os
import platform
import sys
from argparse import ArgumentParser

from threadpoolctl import threadpool_limits

from benchmarks import commands, multirate, physical, release, simulation, solvers, subproblem, swarm
from sim.results.store import versions

GROUPS = {
    "solvers": (solvers.against_peers, solvers.scaling, solvers.memory, subproblem.piqp_against_clarabel),
    "physical": (physical.against_peers, physical.scaling),
    "multirate": (multirate.scaling,),
    "swarm": (swarm.accuracy,),
    "simulation": (simulation.against_textbook, simulation.scaling, simulation.replay, simulation.command_limit),
    "planner": (simulation.planner_and_floor,),
    "commands": (commands.main_job_and_paper, commands.sweeps),
    "release": (release.against_release,),
}


def main() -> int:
    parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--only", choices=GROUPS, action="append", help="one group; repeatable")
    chosen = parser.parse_args().only or GROUPS
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, one BLAS thread, {versions()}\n")
    print("| Work | Measured | Target | Met |\n| --- | --- | --- | --- |")
    missed = False
    with threadpool_limits(1):
        for line in (line for group in chosen for benchmark in GROUPS[group] for line in benchmark()):
            verdict = "" if line.met is None else "yes" if line.met else "NO"
            print(f"| {line.work} | {line.measured} | {line.target} | {verdict} |", flush=True)
            missed |= verdict == "NO"
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
