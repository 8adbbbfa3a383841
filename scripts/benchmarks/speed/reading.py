"""How long a large price file takes to load."""

import math
from datetime import datetime, timedelta

from .measure import BUILD, Bench, print_table

ROWS = 365 * 24 * 12


def reading(bench: Bench) -> None:
    prices, start = bench.scratch / "year.csv", datetime(2025, 1, 1)
    rows = (
        f"{start + timedelta(minutes=5 * k):%Y-%m-%d %H:%M},{50 + 40 * math.sin(k / 46):.2f}\n"
        for k in range(ROWS)
    )
    prices.write_text("time,price\n" + "".join(rows), encoding="utf-8")
    signal = f"signals.power_price={{csv: '{prices}', time: time, value: price}}"
    command = ["check", "cases/starter.yaml", "--set", "time.start=2025-06-01", "--set", signal, "--json"]
    run = bench.median([BUILD / "schedctl", *command])
    seconds = f"{run.seconds:.2f}" if run.status == 0 else f"exit {run.status}"
    print_table(
        "Reading prices",
        ["Rows", "Seconds for `check`", "MB"],
        [[str(ROWS), seconds, f"{run.megabytes:.0f}"]],
    )
