"""The default search: its distance from proven optima, its growth, and its speed beside another build."""

import json
import math
import os
import statistics
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import yaml

from .cases import DEMAND_RESPONSE
from .measure import BUILD, Bench, Measurement, comparison_cells, print_table, profit_text

SEEDS = range(6, 26)
HIGHS_SECONDS = 150
FAMILIES = ("orders", "firm", "overlap", "changeovers", "backlog", "lines", "load", "switched")
# SciPy is loaded only there. A command's peak memory counts that of the process which starts it.
worker = ProcessPoolExecutor(1)


def draw_apart(family: str, seed: int) -> dict[str, Any]:
    from . import families

    return families.draw(family, seed)


def prove_apart(family: str, seed: int) -> list[float]:
    from . import families

    start = time.process_time()
    found = families.best_profit(family, families.draw(family, seed), HIGHS_SECONDS)
    return [*found, time.process_time() - start]


def draw(family: str, seed: int) -> dict[str, Any]:
    return worker.submit(draw_apart, family, seed).result()


def solve(bench: Bench, case: Path, *settings: str) -> Measurement:
    overrides = [word for setting in settings for word in ("--set", setting)]
    options: list[str | Path] = [*overrides, "--json", "--quiet", "--out", bench.result]
    return bench.median([BUILD / "schedctl", "solve", case, *options])


def written(bench: Bench, case: dict[str, Any]) -> Path:
    file = bench.scratch / f"{case['name'].replace(' ', '-')}.yaml"
    file.write_text(yaml.safe_dump(case, sort_keys=False))
    return file


def optimum(family: str, seed: int) -> tuple[float, float, float]:
    """HiGHS's best profit, its bound and its CPU seconds. They take long, so the build folder keeps them."""
    file = BUILD / "optima" / f"{family}-{seed}.json"
    if not file.exists():
        file.parent.mkdir(exist_ok=True)
        file.write_text(json.dumps(worker.submit(prove_apart, family, seed).result()))
    best, bound, seconds = json.loads(file.read_text())
    return best, bound, seconds


def quality(bench: Bench) -> None:
    def row(family: str) -> list[str]:
        losses, ours, theirs, megabytes, unproven, missed = [], [], [], 0.0, 0, 0
        for seed in SEEDS:
            best, bound, seconds = optimum(family, seed)
            run = solve(bench, written(bench, draw(family, seed)))
            ours.append(run.cpu_seconds)
            theirs.append(seconds)
            megabytes = max(megabytes, run.megabytes)
            if best == -math.inf:
                continue
            unproven += bound - best > 1e-5 * abs(best)
            missed += run.status != 0
            if run.status == 0:
                losses.append(max(0.0, 100 * (best - run.summary["profit"]) / abs(best)))
        counts = [len(losses) + missed, unproven, missed]
        shares = [f"{share:.3f} %" for share in (statistics.median(losses), max(losses))]
        times = [
            f"{seconds:.1f}" for seconds in (statistics.median(ours), max(ours), statistics.median(theirs))
        ]
        return [f"`{family}`", *map(str, counts), *shares, *times, f"{megabytes:.0f}"]

    header = ["Family", "Feasible", "Unproven", "No plan", "Median loss", "Worst loss"]
    header += ["Median CPU s", "Longest", "HiGHS, median", "MB"]
    print_table("Distance from the optimum", header, (row(f) for f in FAMILIES if bench.only in f))


def doubled_lines(case: dict[str, Any]) -> dict[str, Any]:
    """Each line gets a twin, and each order twice its amount."""
    twin = yaml.safe_load(yaml.safe_dump(case))
    plant = twin["plant"]
    for old, new in (("1", "3"), ("2", "4")):
        plant["states"][f"y{new}"] = dict(plant["states"][f"y{old}"])
        plant["inputs"][f"u{new}"] = dict(plant["inputs"][f"u{old}"])
        plant["equations"][f"y{new}"] = f"(u{new} - y{new}) / lag{old}"
        twin["lines"][f"L{new}"] = {**twin["lines"][f"L{old}"], "qualities": {"y": f"y{new}"}}
    for order in twin["orders"]:
        order["amount"] *= 2
    return {**twin, "name": "four lines"}


def scaling(bench: Bench) -> None:
    electrolyser = Path("cases/flexible-load/electrolyser.yaml")
    week = (electrolyser.parent / "week-prices.csv").read_text().split()[1:169]
    steps = ", ".join(f"[{row}]" for row in week)
    month = ["time.horizon=720", f"signals.price={{steps: [{steps}], repeat_every: 168}}"]
    two = draw("lines", 1)
    runs = {
        "`electrolyser`, a week": lambda: solve(bench, electrolyser),
        "`electrolyser`, a month": lambda: solve(bench, electrolyser, *month),
        "`lines`, two lines": lambda: solve(bench, written(bench, two)),
        "`lines`, four lines": lambda: solve(bench, written(bench, doubled_lines(two))),
    }
    measured = ((name, run()) for name, run in runs.items())
    rows = (
        [name, profit_text(run), f"{run.cpu_seconds:.2f}", f"{run.megabytes:.0f}"] for name, run in measured
    )
    print_table("Longer horizons and more lines", ["Case", "Profit", "CPU seconds", "MB"], rows)


def against(bench: Bench) -> None:
    """Beside the program that SCHEDCTL_OTHER names, such as a build of the last release."""
    if "SCHEDCTL_OTHER" not in os.environ:
        print("\nSet SCHEDCTL_OTHER to another build of schedctl, to compare with it.")
        return

    def commands() -> Iterator[tuple[str, Path]]:
        shipped = (*DEMAND_RESPONSE, "grade-changes/polyethylene-week", "separation/column")
        yield from (("solve", Path(f"cases/{name}.yaml")) for name in shipped)
        for name in ("mma", "four-weeks", "cascade-by-hand"):
            yield "solve", Path(f"scripts/benchmarks/cases/{name}.yaml")
        yield "simulate", Path("cases/demand-response/closed-loop.yaml")
        yield from (("solve", written(bench, draw(f, seed))) for f in FAMILIES for seed in range(1, 4))

    def row(verb: str, case: Path) -> list[str]:
        runs = bench.beside(Path(os.environ["SCHEDCTL_OTHER"]), [verb, case])
        return [f"`{case.stem}`", *comparison_cells(*runs)]

    header = ["Case", "Profit", "The other's", "CPU seconds", "The other's", "Ratio"]
    rows = (row(verb, case) for verb, case in commands() if bench.only in case.stem)
    print_table("Beside another build", header, rows)
