"""What large data files take to read."""

import json
import math
from datetime import datetime, timedelta

from .measure import BUILD, Bench, Measurement, print_table

ROWS = 365 * 24 * 12
LOG_ROWS = 200_000
LOG_TAGS = 41


def read_prices(bench: Bench) -> Measurement:
    prices, start = bench.scratch / "year.csv", datetime(2025, 1, 1)
    rows = (
        f"{start + timedelta(minutes=5 * k):%Y-%m-%d %H:%M},{50 + 40 * math.sin(k / 46):.2f}\n"
        for k in range(ROWS)
    )
    prices.write_text("time,price\n" + "".join(rows), encoding="utf-8")
    signal = f"signals.power_price={{csv: '{prices}', time: time, value: price}}"
    command = ["check", "cases/starter.yaml", "--set", "time.start=2025-06-01", "--set", signal, "--json"]
    return bench.median([BUILD / "schedctl", *command])


def read_log(bench: Bench, inputs: int) -> Measurement:
    """A row for each second, under a plan of 55 hourly steps. The first tags are the plant's inputs."""
    log, case, start = bench.scratch / "log.csv", bench.scratch / "logged.yaml", datetime(2025, 1, 1)
    tags = [f"u{j}" for j in range(LOG_TAGS)]
    with log.open("w", encoding="utf-8") as file:
        print("time", *tags, sep=",", file=file)
        for k in range(LOG_ROWS):
            values = ((k // 3600 + j) % 10 for j in range(LOG_TAGS))
            print(start + timedelta(seconds=k), *values, sep=",", file=file)
    plant = {
        "states": {"x": {"initial": 0}},
        "inputs": {tag: {"initial": 0, "min": 0, "max": 9} for tag in tags[:inputs]},
        "equations": {"x": "u0 - x"},
    }
    time = {"unit": "h", "step": 1, "horizon": 55, "start": str(start)}
    case.write_text(json.dumps({"time": time, "plant": plant, "costs": {"use": "x"}}), encoding="utf-8")
    options = ["--jobs", "1", "--json", "--quiet"]
    return bench.median(
        [BUILD / "schedctl", "evaluate", case, "--moves", log, *options, "--out", bench.result]
    )


def reading(bench: Bench) -> None:
    runs = {f"`check`, {ROWS:,} prices": read_prices(bench)}
    for inputs in (2, LOG_TAGS):
        name = f"`evaluate --moves`, {LOG_ROWS:,} rows of {LOG_TAGS + 1} columns, {inputs} of them inputs"
        runs[name] = read_log(bench, inputs)
    print_table(
        "Reading data files",
        ["Command", "CPU seconds", "MB"],
        (
            [
                name,
                f"{run.cpu_seconds:.2f}" if run.status == 0 else f"exit {run.status}",
                f"{run.megabytes:.0f}",
            ]
            for name, run in runs.items()
        ),
    )
