"""The default search on plants with no proven optimum, and what each of its steps earns."""

import csv
import json
import math
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .measure import BUILD, Bench, Measurement, measure, print_table, profit_text
from .search import FAMILIES as LINEAR_FAMILIES
from .search import draw as draw_linear
from .search import worker, written

FAMILIES = ("cubic", "ignition", "washout", "kiln", "fouling")
SEEDS = range(121, 141)
PLANTS = Path("scripts/benchmarks/plants")
STEPS = (
    *("annealing", "forward", "bang-bang", "relaxation", "rounding", "slots"),
    *("branch-and-bound", "relax-and-fix", "fix-and-optimise", "linearise", "tube", "edits"),
)
# Cases of the tests that are of a kind of their own.
SINGLE_CASES = (
    *("tight-wheel", "fishing", "idle-product", "lot-sizing-30"),
    *("two-blenders", "batch-network", "silos"),
)


def draw_apart(family: str, seed: int) -> dict[str, Any]:
    from . import nonlinear_families

    return nonlinear_families.draw(family, seed)


def reference_apart(family: str, seed: int) -> float:
    from . import nonlinear_families

    return nonlinear_families.reference(nonlinear_families.FAMILIES[family], draw_apart(family, seed))[0]


def drawn(bench: Bench, family: str, seed: int) -> Path:
    return written(bench, worker.submit(draw_apart, family, seed).result())


def reference(family: str, seed: int) -> float:
    """These take long, so the build folder keeps them."""
    file = BUILD / "optima" / f"{family}-{seed}.json"
    if not file.exists():
        file.parent.mkdir(exist_ok=True)
        file.write_text(json.dumps(worker.submit(reference_apart, family, seed).result()))
    return float(json.loads(file.read_text()))


def solve(bench: Bench, case: Path, without: str = "") -> Measurement:
    program: list[str | Path] = ["env", f"SCHEDCTL_WITHOUT={without}", BUILD / "schedctl"]
    return measure([*program, "solve", case, "--jobs=1", "--json", "--quiet", "--out", bench.result])


def percent_of(run: Measurement, profit: float) -> float:
    """100 at that profit, and more for a better plan, whatever the sign."""
    return 100 + 100 * (run.summary["profit"] - profit) / abs(profit) if run.status == 0 else -math.inf


def nonlinear(bench: Bench) -> None:
    def row(family: str) -> list[str]:
        runs = [solve(bench, drawn(bench, family, seed)) for seed in SEEDS]
        shares = [percent_of(run, reference(family, seed)) for run, seed in zip(runs, SEEDS, strict=True)]
        seconds = [run.cpu_seconds for run in runs]
        return [
            f"`{family}`",
            *(f"{share:.2f} %" for share in (statistics.median(shares), min(shares))),
            *(f"{time:.1f}" for time in (statistics.median(seconds), max(seconds))),
        ]

    header = ["Family", "Median share of the reference", "Worst", "Median CPU s", "Longest"]
    print_table("Nonlinear plants", header, (row(family) for family in FAMILIES if bench.only in family))


def plants_and_references() -> Iterator[tuple[Path, float]]:
    for file in sorted(PLANTS.glob("*/references.csv")):
        for row in csv.DictReader(file.read_text().splitlines()):
            yield file.parent / f"{row['plant']}.yaml", float(row["reference"])


def outside_plants(bench: Bench) -> None:
    def row(case: Path, profit: float) -> list[str]:
        run = solve(bench, case)
        share = f"{percent_of(run, profit):.1f} %" if run.status == 0 else ""
        return [f"`{case.stem}`", f"{profit:.6g}", profit_text(run), share, f"{run.cpu_seconds:.1f}"]

    rows = (row(case, profit) for case, profit in plants_and_references() if bench.only in str(case))
    print_table("Plants of other kinds", ["Plant", "Reference", "Profit", "Share", "CPU seconds"], rows)


def ablation(bench: Bench) -> None:
    """The mean loss on each group of cases when one heuristic of the search is left out."""

    def groups() -> Iterator[tuple[str, list[Path]]]:
        seeds = range(1, bench.repeats + 1)
        for family in FAMILIES:
            yield family, [drawn(bench, family, seed) for seed in seeds]
        for family in LINEAR_FAMILIES:
            yield family, [written(bench, draw_linear(family, seed + 1)) for seed in seeds]
        for name in SINGLE_CASES:
            yield name, [Path(f"tests/search/cases/{name}.yaml")]
        for name in ("linear-mpc/grade-wheel", "parallel-lines/two-reactors-one-chiller"):
            yield Path(name).name, [Path(f"cases/{name}.yaml")]
        for name in ("process/arc-furnace", "utilities/cold-store", "utilities/membrane-racks"):
            yield Path(name).name, [PLANTS / f"{name}.yaml"]

    def row(name: str, cases: list[Path]) -> list[str]:
        whole = {case: run.summary["profit"] for case in cases if (run := solve(bench, case)).status == 0}

        def loss(step: str) -> str:
            mean = statistics.mean(100 - percent_of(solve(bench, case, step), whole[case]) for case in whole)
            return "no plan" if math.isinf(mean) else f"{mean:.2f}" if abs(mean) >= 0.005 else ""

        return [f"`{name}`", *(loss(step) if whole else "" for step in STEPS)]

    rows = (row(name, cases) for name, cases in groups() if bench.only in name)
    print_table("Loss in % without each heuristic", ["Cases", *(f"`{step}`" for step in STEPS)], rows)


def kernel(_: Bench) -> None:
    timed = measure([BUILD / "benchmarks/benchmark_kernel", "cases/demand-response/static.yaml"])
    print_table("The equations on vectors", ["Instructions", "ns for a point", "Times the scalar tape"], [])
    print(timed.output, end="", flush=True)
