"""schedctl beside other tools on the same cases, with every plan held to the same check."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from .cases import DEMAND_RESPONSE, label
from .measure import BUILD, Bench, Measurement, measure, print_table, profit_text

REACTOR_PEERS = {
    "CasADi, given the pattern": "casadi_pattern",
    "CasADi": "casadi_recipe",
    "GEKKO": "gekko_recipe",
}
CONTESTS = [
    *((case, REACTOR_PEERS) for case in DEMAND_RESPONSE),
    ("uncertain-demand/three-tanks", {"Pyomo, HiGHS": "pyomo_drto"}),
    ("distributed-mpc/parallel-reactors", {"Pyomo, HiGHS": "pyomo_drto"}),
]


def peers_python() -> Path:
    """The peers' packages live in an environment of their own."""
    home = Path(os.environ.get("SCHEDCTL_PEERS", "build-peers"))
    if not home.exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
    subprocess.run(
        [home / "bin/pip", "install", "-q", "-r", "scripts/benchmarks/peers/requirements.txt"],
        check=True,
        stdout=sys.stderr,
    )
    return home / "bin/python"


def verdict(run: Measurement, case: Path, trajectory: Path) -> str:
    if run.capped:
        return "none within the cap"
    if run.status != 0:
        return "none: the solver failed"
    judged = subprocess.run(
        [BUILD / "benchmarks/benchmark_judge", case, trajectory], check=True, capture_output=True, text=True
    )
    profit, *faults = judged.stdout.splitlines()
    notes = [f"fails the check in {len(faults)} places"] * bool(faults) + ["gap not closed"] * (
        "gap was closed" in run.output
    )
    return ", ".join([f"{float(profit):.6g}", *notes])


def rows(bench: Bench, python: Path) -> Iterator[list[str]]:
    for case, peers in CONTESTS:
        peers = {name: module for name, module in peers.items() if bench.only in f"{case} {module}"}
        if not peers:
            continue
        ours = bench.schedctl("solve", case)
        results = [("schedctl", ours, profit_text(ours))]
        for name, module in peers.items():
            trajectory = bench.scratch / "peer.csv"
            run = bench.median([python, "-m", f"benchmarks.peers.{module}", bench.result, trajectory])
            results.append((name, run, verdict(run, bench.result / "case.yaml", trajectory)))
        for name, run, profit in results:
            times = [f"{run.seconds:.2f}", f"{run.cpu_seconds:.2f}", f"{run.seconds / ours.seconds:.1f}"]
            yield [label(case, []), name, profit, *times, f"{run.megabytes:.0f}"]


def map_rows(bench: Bench, python: Path) -> Iterator[list[str]]:
    case = "cases/explicit/one-reactor.yaml"
    if bench.only not in case:
        return
    problems = bench.scratch / "problems.json"
    problems.write_text(measure([BUILD / "benchmarks/benchmark_mpqp", case]).output)
    ours = json.loads(problems.read_text())
    yield ["schedctl", str(ours["regions"]), f"{ours['seconds']:.2f}", "1.0"]
    run = bench.median([python, "-m", "benchmarks.peers.ppopt_controller", problems])
    regions = "none within the cap" if run.capped else run.output.strip() or "none: the solver failed"
    yield ["PPOPT", regions, f"{run.seconds:.2f}", f"{run.seconds / ours['seconds']:.1f}"]


def peers(bench: Bench) -> None:
    python = peers_python()
    header = ["Case", "Tool", "Profit", "Seconds", "CPU seconds", "Ratio", "MB"]
    print_table("Peers", header, rows(bench, python))
    header = ["Tool", "Regions", "Seconds", "Ratio"]
    print_table("The largest controller's map", header, map_rows(bench, python))
