"""drto-milp: its plans beside HiGHS and another build, drawn order books, and its tree beside others."""

import json
import os
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from .cases import label, percent
from .measure import BUILD, Bench, Measurement, measure, print_table
from .peers import peers_python

BOOK_SEEDS = range(101, 121)
TREE_SECONDS = 10
THREE_TANKS = "cases/uncertain-demand/three-tanks"


@dataclass
class Entry:
    case: str
    settings: Sequence[str] = ()
    replans_at: Sequence[float] = ()

    @property
    def name(self) -> str:
        return label(self.case, [setting for setting in self.settings if "drto-milp" not in setting])

    def run(self, verb: str, *options: str | Path, program: Path = BUILD / "schedctl") -> Measurement:
        overrides = [word for setting in self.settings for word in ("--set", setting)]
        return measure([program, verb, f"{self.case}.yaml", *overrides, *options, "--jobs=1", "--json", "-q"])


SHIPPED = [
    Entry(THREE_TANKS, replans_at=(20, 110)),
    Entry(f"{THREE_TANKS}-mismatch"),
    Entry("cases/uncertain-demand/eight-grades"),
    Entry("cases/uncertain-demand/cubic-cstr-linear", replans_at=(4, 14)),
    Entry("cases/uncertain-demand/cubic-cstr-pwa", replans_at=(6, 14)),
    Entry("cases/pi-control/two-tanks", replans_at=(54, 72)),
    Entry("cases/pi-control/exothermic-cstr", replans_at=(2, 2.5)),
    Entry("cases/distributed-mpc/parallel-reactors", replans_at=(20, 45)),
    Entry("cases/distributed-mpc/reactor-separator", replans_at=(60, 130)),
]

EDITED = [
    Entry(THREE_TANKS, ["rules.max_runs=2"]),
    Entry(THREE_TANKS, ["rules.max_runs=2", "time.horizon=360"]),
    Entry("scripts/benchmarks/cases/tight-book"),
    Entry("scripts/benchmarks/cases/long-book"),
    Entry("cases/pi-control/two-tanks", ["time.horizon=360"]),
    Entry(
        "cases/parallel-lines/two-reactors-one-chiller",
        ["method.type=drto-milp", "rules.on_spec=at-step-end"],
    ),
    Entry("cases/linear-mpc/three-products", ["method={type: drto-milp}"]),
]


def chosen(entries: list[Entry], bench: Bench) -> list[Entry]:
    return [entry for entry in entries if bench.only in entry.case]


def figure(value: float | None) -> str:
    return "none" if value is None else f"{value:.6g}"


def highs(python: Path, *arguments: object) -> dict[str, Any]:
    return measure([python, "-m", "benchmarks.peers.highs_export", *map(str, arguments)]).summary


def milp(bench: Bench) -> None:
    """HiGHS gets the exported programme, and the CPU time that the whole command took."""
    python, model = peers_python(), bench.scratch / "model.mps"

    def row(entry: Entry) -> list[str]:
        ours = entry.run("solve", "--out", bench.result)
        entry.run("export", "--format=mps", "--out", model)
        gap = yaml.safe_load((bench.result / "case.yaml").read_text())["method"].get("gap", 1e-3)
        theirs = highs(python, model, ours.cpu_seconds, gap)
        plan = [figure(ours.summary["objective"]), percent(ours.summary["gap"])]
        costs = [f"{ours.cpu_seconds:.1f}", f"{ours.megabytes:.0f}"]
        return [entry.name, *plan, *costs, figure(theirs["objective"])]

    header = ["Case", "Objective", "Gap", "CPU seconds", "MB", "HiGHS in that time"]
    print_table("Plans of drto-milp", header, map(row, chosen(SHIPPED + EDITED, bench)))


def milp_against(bench: Bench) -> None:
    """Beside the program that SCHEDCTL_OTHER names. Both replan from that program's first plan."""
    if "SCHEDCTL_OTHER" not in os.environ:
        print("\nSet SCHEDCTL_OTHER to another build of schedctl, to compare with it.")
        return
    other, first = Path(os.environ["SCHEDCTL_OTHER"]), bench.scratch / "first"

    def rows() -> Iterator[list[str]]:
        totals = [0.0, 0.0]
        for entry in chosen(SHIPPED, bench):
            for at in (None, *entry.replans_at):
                options: list[str | Path] = ["--continue", first, "--at", str(at)] if at else []
                ours = entry.run("solve", *options, "--out", bench.result)
                theirs = entry.run("solve", *options, "--out", bench.result if at else first, program=other)
                totals = [totals[0] + ours.cpu_seconds, totals[1] + theirs.cpu_seconds]
                objectives = [figure(run.summary.get("objective")) for run in (ours, theirs)]
                times = [f"{run.cpu_seconds:.1f}" for run in (ours, theirs)]
                yield [entry.name + (f" at {at}" if at else ""), *objectives, *times]
        yield ["All", "", "", *(f"{total:.1f}" for total in totals)]

    header = ["Case", "Objective", "The other's", "CPU seconds", "The other's"]
    print_table("drto-milp beside another build", header, rows())


def milp_edits(bench: Bench) -> None:
    """The shipped cases with longer horizons and other orders, beside the best plan that stores nothing."""

    def cell(entry: Entry, products: Sequence[str]) -> str:
        idling = Entry(entry.case, [*entry.settings, *(f"products.{p}.max_amount=0" for p in products)])
        ours, idle = (one.run("solve", "--out", bench.result) for one in (entry, idling))
        objectives = [figure(run.summary.get("objective")) for run in (ours, idle)]
        return f"{objectives[0]} ({objectives[1]}), {ours.cpu_seconds:.0f} s"

    def row(entry: Entry) -> list[str]:
        entry.run("solve", "--set=method.effort=1", "--out", bench.result)
        case = yaml.safe_load((bench.result / "case.yaml").read_text())
        horizon, orders = case["time"]["horizon"], case["orders"]
        # Each order takes the due time of the one before it, and the first goes last.
        moved = [{**orders[(n + 1) % len(orders)], "due": order["due"]} for n, order in enumerate(orders)]
        edits = [f"time.horizon={2 * horizon}", f"time.horizon={4 * horizon}", f"orders={json.dumps(moved)}"]
        return [entry.name, *(cell(Entry(entry.case, [edit]), case["products"]) for edit in edits)]

    header = ["Case", "Twice the horizon", "Four times", "Other orders"]
    print_table("Objectives of edited cases, and of idling", header, map(row, chosen(SHIPPED[1:], bench)))


def drawn_book(seed: int) -> Entry:
    """Five to nine orders that take the three grades in turn."""
    dice = random.Random(seed)
    orders, due = [], 0
    for n in range(dice.randint(5, 9)):
        due += dice.randrange(70, 91, 5)
        mean = dice.randint(150, 290)
        levels = [round(share * mean, 1) for share in (0.7, 1, 1.3)]
        amount = {"levels": levels, "probabilities": [0.16, 0.68, 0.16]}
        orders.append({"product": "ABC"[n % 3], "due": due, "amount": amount})
    return Entry(THREE_TANKS, [f"orders={json.dumps(orders)}", f"time.horizon={due}", "rules.max_runs=3"])


def books(bench: Bench) -> None:
    runs = [drawn_book(seed).run("solve", "--out", bench.result) for seed in BOOK_SEEDS]
    gaps, seconds = [run.summary["gap"] for run in runs], [run.cpu_seconds for run in runs]
    row = [
        str(len(runs)),
        str(sum(run.summary["status"] == "optimal" for run in runs)),
        *map(percent, (statistics.median(gaps), max(gaps))),
        *(f"{time:.1f}" for time in (statistics.median(seconds), max(seconds))),
        f"{max(run.megabytes for run in runs):.0f}",
    ]
    header = ["Books", "Optimal", "Median gap", "Worst gap", "Median CPU s", "Longest", "MB"]
    print_table("Drawn order books", header, [row])


def trees(bench: Bench) -> None:
    """Each tree alone, from the plan that the starts and the local searches leave."""
    python, model, start = peers_python(), bench.scratch / "model.mps", bench.scratch / "start.json"

    def outcome(result: dict[str, Any], report: dict[str, Any]) -> str:
        best = max(report["start"], report["start"] if result["objective"] is None else result["objective"])
        gain = f", finds {figure(best)}" if best > report["start"] + 1e-4 * abs(best) else ""
        if result.get("is_false"):
            return "a false proof"
        if result["bound"] is None:
            return "no bound" + gain
        gap = (result["bound"] - best) / abs(best)
        return (f"{result['seconds']:.1f} s" if gap <= 1.001 * report["gap"] else percent(gap)) + gain

    def row(entry: Entry) -> list[str]:
        program = BUILD / "benchmarks/benchmark_trees"
        report = measure([program, f"{entry.case}.yaml", str(TREE_SECONDS), model, *entry.settings]).summary
        start.write_text(json.dumps(report["integers"]))
        report["HiGHS"] = highs(python, model, TREE_SECONDS, report["gap"], start)
        return [entry.name, figure(report["start"]), *(outcome(report[name], report) for name in solvers)]

    solvers = ["staged", "CBC", "HiGHS"]
    entries = [entry for entry in SHIPPED if entry.replans_at] + EDITED[:3]
    title = f"The time to a proof, or the gap after {TREE_SECONDS} s"
    print_table(title, ["Case", "Start", *solvers], map(row, chosen(entries, bench)))
