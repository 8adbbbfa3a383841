"""The closed-loop studies of Dering (2023), beside its tables."""

import csv
import math
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import yaml

from .measure import Bench, print_table


@dataclass
class Study:
    name: str
    case: str
    theirs: str
    settings: list[str] = field(default_factory=list)
    runs: int = 1
    with_vss: bool = True

    def simulate(self, bench: Bench) -> dict[str, Any]:
        options = ["--runs", str(self.runs), "--seed", "1", *["--vss"] * self.with_vss]
        run = Bench(1, bench.scratch).schedctl("simulate", self.case, self.settings, options)
        if run.status != 0:
            raise SystemExit(f"case {self.name} ended with status {run.status}")
        return run.summary


THREE_TANKS = "uncertain-demand/three-tanks"
MISMATCH = "uncertain-demand/three-tanks-mismatch"

UNCERTAIN_DEMAND = {
    "2.4": [
        Study("1a", THREE_TANKS, "6593, 7258, 665", runs=20),
        Study("1b", MISMATCH, "-1881, 1477, 3358", runs=20),
        Study("1b, open loop", MISMATCH, "-3104", ["method.prediction=open-loop-targets"], 20, False),
    ],
    "2.8": [
        Study("linear", "uncertain-demand/cubic-cstr-linear", "101483", with_vss=False),
        Study("piecewise", "uncertain-demand/cubic-cstr-pwa", "812534", with_vss=False),
    ],
}

PI_LOOPS = [
    Study("1b", "pi-control/two-tanks", "729, 966, 237", runs=6, with_vss=False),
    Study("2a", "pi-control/exothermic-cstr", "1250, 1579, 330", runs=6, with_vss=False),
]
STUDENT_T = 2.571  # For a 95 % interval from six runs.

PREDICTIONS = [
    Study(name, "distributed-mpc/parallel-reactors", "", settings, with_vss=False)
    for name, settings in {
        "R": [],
        "H4": ["method.prediction=hybrid", "method.rigorous_steps=4"],
        "IC": ["method.prediction=clipping"],
        "OL": ["method.prediction=open-loop"],
    }.items()
]

AS_PRINTED = [
    "controllers.grade.keep_limits=true",
    "method.quality_penalty.AMW=2.0e-4",
    "method.move_penalty={FI: 100, Fcw: 0.01}",
]
TIGHTER = [
    "controllers.grade.outputs.T.weight=0.1",
    "controllers.grade.inputs.FI.move_weight=1.0e5",
    "controllers.grade.inputs.Fcw.move_weight=0.1",
]
TUNINGS = [
    Study("2a", "nmpc/polymer", "41.15", AS_PRINTED, with_vss=False),
    Study("2b", "nmpc/polymer", "33.89", [*AS_PRINTED, *TIGHTER], with_vss=False),
]

HEAT_PRICES = [
    Study(name, "distributed-mpc/reactor-separator", theirs, settings, with_vss=False)
    for name, theirs, settings in [
        ("A", "2366, 1012, 1150; 205", []),
        ("B", "2339, 996, 1179; 219", ["plant.parameters.price_Q2=0.024"]),
        ("C", "1858, 1184, 1214; 1503", ["plant.parameters.price_Q1=0.8"]),
    ]
]


def with_interval(summary: dict[str, Any], key: str) -> str:
    if not summary.get(f"{key}_interval"):
        return f"{summary[key]:.0f}" if key in summary else ""
    low, high = summary[f"{key}_interval"]
    return f"{summary[key]:.0f} ± {(high - low) / 2:.0f}"


def uncertain_row(study: Study, bench: Bench) -> list[str]:
    summary = study.simulate(bench)
    expected = f"{summary['profit'] - summary['vss']:.0f}" if study.with_vss else ""
    ours = [expected, with_interval(summary, "profit"), with_interval(summary, "vss")]
    return [study.name, str(study.runs), *ours, str(summary["failed_replans"]), study.theirs]


def end_stock_value(run: Path) -> float:
    values = yaml.safe_load((run / "case.yaml").read_text())["method"]["end_stock"]
    with (run / "inventory.csv").open() as file:
        last = {row["product"]: float(row["stock"]) for row in csv.DictReader(file)}
    return sum(worth["value"] * min(last[product], worth["up_to"]) for product, worth in values.items())


def with_end_stock(result: Path) -> list[float]:
    """Each run's profit plus the value of its end stock, which is what chapter 3 compares."""
    with (result / "runs.csv").open() as file:
        runs = list(csv.DictReader(file))
    return [float(run["profit"]) + end_stock_value(result / f"run-{run['run']}") for run in runs]


def mean_text(values: list[float]) -> str:
    margin = STUDENT_T * statistics.stdev(values) / math.sqrt(len(values))
    return f"{statistics.mean(values):.0f} ± {margin:.0f}"


def paired_row(study: Study, bench: Bench) -> list[str]:
    replace(study, settings=["method.uncertainty=none"]).simulate(bench)
    nominal = with_end_stock(bench.result)
    study.simulate(bench)
    robust = with_end_stock(bench.result)
    gains = [ours - plain for ours, plain in zip(robust, nominal, strict=True)]
    return [study.name, *map(mean_text, (nominal, robust, gains)), study.theirs]


def tuning_row(study: Study, bench: Bench) -> list[str]:
    breakdown = study.simulate(bench)["breakdown"]
    cost = sum(breakdown["costs"].values()) + breakdown["holding"]
    return [study.name, f"{cost:.2f}", f"{breakdown['shortage']:.2f}", study.theirs]


def prediction_row(study: Study, bench: Bench) -> list[str]:
    return [study.name, f"{study.simulate(bench)['profit']:.0f}"]


def heat_row(study: Study, bench: Bench) -> list[str]:
    summary = study.simulate(bench)
    with (bench.result / "run-1/trajectory.csv").open() as file:
        rows = list(csv.DictReader(file))[:-1]
    usage = [f"{sum(float(row[name]) for row in rows):.0f}" for name in ("Q1", "Q2", "Q3")]
    cost = sum(summary["breakdown"]["costs"].values())
    shortage = summary["breakdown"]["shortage"]
    return [study.name, f"{', '.join(usage)}; {cost:.0f}", f"{shortage:.0f}", study.theirs]


def chosen(table: str, studies: list[Study], bench: Bench) -> Iterator[Study]:
    return (study for study in studies if bench.only in f"{table} {study.name}")


def thesis(bench: Bench) -> None:
    header = ["Case", "Runs", "Expected-value", "Stochastic", "VSS", "Failed replans", "The thesis"]
    for table, studies in UNCERTAIN_DEMAND.items():
        rows = (uncertain_row(study, bench) for study in chosen(table, studies, bench))
        print_table(f"Table {table}", header, rows)
    rows = (paired_row(study, bench) for study in chosen("3.3 3.8", PI_LOOPS, bench))
    print_table("Tables 3.3 and 3.8", ["Case", "Nominal", "Robust", "VSS", "The thesis"], rows)
    rows = (prediction_row(study, bench) for study in chosen("4.3.1", PREDICTIONS, bench))
    print_table("Section 4.3.1", ["Prediction", "Profit"], rows)
    rows = (heat_row(study, bench) for study in chosen("4.7", HEAT_PRICES, bench))
    print_table("Table 4.7", ["Case", "Q1, Q2, Q3; input cost", "Shortage cost", "The thesis"], rows)
    rows = (tuning_row(study, bench) for study in chosen("5.8", TUNINGS, bench))
    print_table("Table 5.8", ["Case", "Input and holding cost", "Shortage cost", "The thesis"], rows)
