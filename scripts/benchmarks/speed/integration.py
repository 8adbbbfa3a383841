"""The integrator beside that of another build, such as the last release."""

import os
import random
from collections.abc import Iterator
from pathlib import Path

from .measure import Bench, comparison_cells, print_table

# The case, its settings, the length and number of its steps, and the range of each input's moves.
Plant = tuple[str, list[str], float, int, dict[str, tuple[float, float]]]
COLUMN_MOVES = {"rr": (2.0, 5.0), "F": (0.3, 0.5)}
PLANTS: list[Plant] = [
    ("separation/column", [], 10, 288, COLUMN_MOVES),
    ("separation/column", ["plant.parameters.N=100", "plant.parameters.feed=51"], 10, 144, COLUMN_MOVES),
    ("demand-response/diurnal", [], 0.24, 1000, {"q": (100, 120), "Q": (2, 3.5)}),
    ("grade-changes/ph-tank", [], 15, 1000, {"q1": (15, 18), "q3": (14, 17)}),
]


def integration_rows(bench: Bench, other: Path) -> Iterator[list[str]]:
    moves = bench.scratch / "moves.csv"
    for case, settings, step, steps, ranges in PLANTS:
        if bench.only not in case:
            continue
        draw = random.Random(1)
        rows = [
            [f"{k * step:.6g}", *(f"{draw.uniform(*r):.4f}" for r in ranges.values())] for k in range(steps)
        ]
        moves.write_text("".join(",".join(row) + "\n" for row in [["time", *ranges], *rows]))
        # With products, choosing what to store would take much of the time.
        changes = [*settings, f"time.horizon={steps * step:g}", "products=null", "orders=null", "rules=null"]
        overrides = [word for change in changes for word in ("--set", change)]
        runs = bench.beside(other, ["evaluate", f"cases/{case}.yaml", "--moves", moves, *overrides])
        yield [" ".join([f"`{Path(case).name}`", *settings[:1]]), str(steps), *comparison_cells(*runs)]


def integration(bench: Bench) -> None:
    if "SCHEDCTL_OTHER" not in os.environ:
        print("\nSet SCHEDCTL_OTHER to another build of schedctl, to compare with it.")
        return
    header = ["Case", "Steps", "Profit", "The other's", "CPU seconds", "The other's", "Ratio"]
    rows = integration_rows(bench, Path(os.environ["SCHEDCTL_OTHER"]))
    print_table("`evaluate` on random moves, beside another build", header, rows)
