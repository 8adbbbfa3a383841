"""What a sweep's point costs alone, and beside many others."""

import os
import statistics
import uuid
from pathlib import Path

from .measure import BUILD, Bench, measure, print_table

POINTS = 100
OTHERS = 20_000

# So small that the work around a solve shows.
CASE = """time: {unit: h, step: 1, horizon: 1}
plant:
  states: {c: {initial: 1, min: 0, max: 2}}
  inputs: {u: {initial: 1, min: 0, max: 2}}
  equations: {c: u - c}
  throughput: u
products: {a: {spec: {c: {target: 1, tolerance: 0.5}}, price: 5}}
"""


def milliseconds_a_point(case: Path, program: Path, out: Path, others: int) -> float:
    """Of one shard. A new name makes its points new ones."""
    total = POINTS + others
    options = ["--vary", f"products.a.price=1:9:{total}", "--shard", f"1/{total // POINTS}", "--jobs", "1"]
    name = f"name=n{uuid.uuid4().hex}"
    run = measure([program, "sweep", case, "--set", name, *options, "--json", "--quiet", "--out", out])
    if run.summary.get("done") != POINTS:
        raise RuntimeError(f"{program} did not do its {POINTS} points")
    return 1000 * run.cpu_seconds / POINTS


def crowded(bench: Bench) -> None:
    """Also of the program that SCHEDCTL_OTHER names, such as a build of the last release."""
    programs = {"This build": BUILD / "schedctl"}
    if "SCHEDCTL_OTHER" in os.environ:
        programs["The other"] = Path(os.environ["SCHEDCTL_OTHER"])
    case, crowd = bench.scratch / "small.yaml", bench.scratch / "crowd"
    case.write_text(CASE, encoding="utf-8")
    for number in range(OTHERS):
        (crowd / f"point-{number:012x}").mkdir(parents=True)

    def pair(program: Path) -> tuple[float, float]:
        alone = milliseconds_a_point(case, program, bench.scratch / uuid.uuid4().hex, 0)
        return alone, milliseconds_a_point(case, program, crowd, OTHERS)

    def row(name: str, program: Path) -> list[str]:
        pairs = [pair(program) for _ in range(bench.repeats)]
        alone, beside = (statistics.median(times) for times in zip(*pairs, strict=True))
        return [name, f"{alone:.1f}", f"{beside:.1f}", f"{beside / alone:.2f}"]

    header = ["Program", "CPU ms alone", f"Beside {OTHERS:,} others", "Ratio"]
    print_table("A sweep's point", header, (row(*entry) for entry in programs.items()))
