"""A distillation column: whole solves as its trays multiply, and one Ipopt iteration beside CasADi's."""

import re
import subprocess
from collections.abc import Iterator

from .measure import BUILD, Bench, measure, print_table, profit_text
from .peers import peers_python

COLUMN = "separation/column"
SIZES: list[tuple[int, list[str]]] = [(32, []), (100, []), (320, ["--time-limit", "120"])]


def size_rows(bench: Bench) -> Iterator[list[str]]:
    for trays, options in SIZES:
        settings = [f"plant.parameters.N={trays}", f"plant.parameters.feed={trays // 2 + 1}"]
        run = bench.schedctl("solve", COLUMN, settings, ["--jobs", "1", *options])
        figures = [f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", f"{run.megabytes:.0f}"]
        yield [str(trays), " ".join(options), profit_text(run), *figures]


def first_solve_on_the_grid(bench: Bench) -> tuple[int, float]:
    """Iterations and seconds, from the progress line that reports the solve and the one before it.

    The seconds include building the model, which CasADi's leave out.
    """
    command = [str(BUILD / "schedctl"), "solve", f"cases/{COLUMN}.yaml", "--jobs", "1", "--verbose"]
    run = subprocess.run([*command, "--out", bench.result], check=True, capture_output=True, text=True)
    before = 0.0
    for stamp, text in re.findall(r"^\[ *([\d.]+) s\] (.*)", run.stderr, re.MULTILINE):
        if solved := re.match(r"on the grid: .* in (\d+) iterations", text):
            return int(solved[1]), float(stamp) - before
        before = float(stamp)
    raise RuntimeError("schedctl reported no solve on the grid")


def iteration_rows(bench: Bench) -> Iterator[list[str]]:
    ours = first_solve_on_the_grid(bench)
    peer = measure([peers_python(), "-m", "benchmarks.peers.casadi_column", bench.result]).summary
    for tool, (count, seconds) in (("schedctl", ours), ("CasADi", (peer["iterations"], peer["cpu_seconds"]))):
        yield [tool, str(count), f"{seconds / count:.3f}"]


def column(bench: Bench) -> None:
    if bench.only not in COLUMN:
        return
    print_table("One iteration on the column", ["Tool", "Iterations", "Seconds each"], iteration_rows(bench))
    header = ["Trays", "Options", "Profit", "Seconds", "CPU seconds", "MB"]
    print_table("The column", header, size_rows(bench))
