"""The time that `evaluate` takes, and that the state estimator adds to a simulation."""

import shutil

from .measure import Bench, print_table, profit_text

WEEK = "grade-changes/polyethylene-week"
NOISE = "simulation.noise={CA: 0.001, T: 0.05}"


def daily(bench: Bench) -> None:
    bench.schedctl("solve", WEEK)
    moves = shutil.copy(bench.result / "trajectory.csv", bench.scratch / "moves.csv")
    runs = {
        "`evaluate --moves` on `polyethylene-week`": bench.schedctl(
            "evaluate", WEEK, options=["--moves", str(moves)]
        ),
        "`simulate` on `starter`, with noise": bench.schedctl("simulate", "starter", [NOISE]),
        "The same with the estimator": bench.schedctl(
            "simulate", "starter", [NOISE, "simulation.measured=[CA, T]"]
        ),
    }
    print_table(
        "Daily use",
        ["Command", "Profit", "CPU seconds"],
        ([name, profit_text(run), f"{run.cpu_seconds:.2f}"] for name, run in runs.items()),
    )
