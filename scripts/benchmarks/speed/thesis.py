"""The closed-loop studies of Dering (2023), beside its tables."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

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
TWO_TANKS = "pi-control/two-tanks"
EXOTHERMIC = "pi-control/exothermic-cstr"
NO_PENALTIES = ["method.quality_penalty=null", "method.move_penalty=null"]
OFTEN = "simulation.replan_every=0.2"
DETUNED = ["controllers.temperature.gain=0.5", "controllers.concentration.gain=1"]

# Most of a replan's effort goes into its bound, which a study does not need.
QUICK = "method.replan_effort=3"
TREES = "method.replan_effort=2"

UNCERTAIN = {
    "2.4": [
        Study("1a", THREE_TANKS, "6593, 7258, 665", runs=100),
        Study("1b", MISMATCH, "-1881, 1477, 3358", [QUICK], 100),
        Study("1b, open loop", MISMATCH, "-3104", [QUICK, "method.prediction=open-loop-targets"], 100, False),
    ],
    "2.8": [
        Study("linear", "uncertain-demand/cubic-cstr-linear", "-387859, 101483, 489342", [QUICK], 3),
        Study("piecewise", "uncertain-demand/cubic-cstr-pwa", "466568, 812534, 345966", [QUICK], 3),
    ],
    "3.3": [
        Study("1a", TWO_TANKS, "-1756, 854, 2610", [TREES, *NO_PENALTIES], 3),
        Study("1b", TWO_TANKS, "729, 966, 237", [TREES], 3),
        Study("1c", TWO_TANKS, "729, 810, 82", [TREES, "method.uncertainty=[k]"], 3),
        Study("1d", TWO_TANKS, "729, 862, 133", [TREES, "method.uncertainty=[demand]"], 3),
    ],
    "3.8": [
        Study("2a", EXOTHERMIC, "1250, 1579, 330", [TREES], 2),
        Study("2d", EXOTHERMIC, "1250, 1096, -154", [TREES, "method.uncertainty=[price_level]"], 2),
        Study("2e", EXOTHERMIC, "1250, 1523, 273", [TREES, "method.uncertainty=[k0]"], 2),
        Study("2f", EXOTHERMIC, "429, 1125, 696", [TREES, *DETUNED], 2),
        Study("2b", EXOTHERMIC, "1284, 1718, 434", [TREES, OFTEN], 2),
        Study("2c", EXOTHERMIC, "1284, 1284, 0", [TREES, OFTEN, "uncertain.k0.known_after=0.2"], 2),
    ],
}

PREDICTIONS = [
    Study(name, "distributed-mpc/parallel-reactors", "", settings, with_vss=False)
    for name, settings in {
        "R": [],
        "H4": [QUICK, "method.prediction=hybrid", "method.rigorous_steps=4"],
        "IC": [QUICK, "method.prediction=clipping"],
        "OL": [QUICK, "method.prediction=open-loop"],
    }.items()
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
    if key not in summary:
        return ""
    low, high = summary[f"{key}_interval"]
    return f"{summary[key]:.0f} ± {(high - low) / 2:.0f}"


def uncertain_row(study: Study, bench: Bench) -> list[str]:
    summary = study.simulate(bench)
    expected = f"{summary['profit'] - summary['vss']:.0f}" if study.with_vss else ""
    ours = [expected, with_interval(summary, "profit"), with_interval(summary, "vss")]
    return [study.name, str(study.runs), *ours, str(summary["failed_replans"]), study.theirs]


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
    for table, studies in UNCERTAIN.items():
        rows = (uncertain_row(study, bench) for study in chosen(table, studies, bench))
        print_table(f"Table {table}", header, rows)
    rows = (prediction_row(study, bench) for study in chosen("4.3.1", PREDICTIONS, bench))
    print_table("Section 4.3.1", ["Prediction", "Profit"], rows)
    rows = (heat_row(study, bench) for study in chosen("4.7", HEAT_PRICES, bench))
    print_table("Table 4.7", ["Case", "Q1, Q2, Q3; input cost", "Shortage cost", "The thesis"], rows)
