"""The shipped cases: one plan of each, replans in closed loop, and the variants of discrete-nlp."""

import subprocess
import sys

from .measure import BUILD, Bench, measure, print_table, profit_text

DEMAND_RESPONSE = [
    f"demand-response/{name}" for name in ("static", "diurnal-cooling", "diurnal-price", "diurnal")
]

PLANS: list[tuple[str, list[str]]] = [
    *((case, []) for case in DEMAND_RESPONSE),
    ("demand-response/ten-products", []),
    ("demand-response/market-prices", []),
    ("grade-changes/polyethylene", []),
    ("grade-changes/evaporator", []),
    ("grade-changes/polyethylene-week", []),
    ("flexible-load/electrolyser", []),
    ("parallel-lines/two-reactors-one-chiller", []),
    ("uncertain-demand/three-tanks", []),
    ("uncertain-demand/three-tanks", ["method.prediction=clipping"]),
    *((f"linear-mpc/{name}", []) for name in ("three-products", "grade-wheel", "half-rate-cstr")),
    *((f"nmpc/{name}", []) for name in ("series-reactions", "series-reactions-early-order", "polymer")),
    *((f"explicit/{name}", []) for name in ("one-reactor", "two-reactors")),
]

REPLANS = [
    "demand-response/closed-loop",
    "uncertain-demand/three-tanks",
    "uncertain-demand/cubic-cstr-pwa",
    "pi-control/two-tanks",
    "pi-control/exothermic-cstr",
    "distributed-mpc/parallel-reactors",
    "distributed-mpc/reactor-separator",
    "nmpc/polymer",
]

SITUATIONS = [
    ("uncertain-demand/cubic-cstr-linear", ["simulation.duration=40"]),
    ("uncertain-demand/cubic-cstr-pwa", []),
    ("pi-control/two-tanks", ["simulation.duration=90"]),
    ("pi-control/exothermic-cstr", ["simulation.duration=5"]),
    ("distributed-mpc/reactor-separator", ["method.relinearize=5"]),
]

APPROXIMATED = [
    "uncertain-demand/cubic-cstr-linear",
    "pi-control/exothermic-cstr",
    "distributed-mpc/reactor-separator",
]

VARIANTS = [
    [],
    *(
        [f"method.linking={name}", "method.improve=false"]
        for name in ("absolute", "quadratic", "complementarity", "pseudo-binary", "sigmoid")
    ),
    ["method.linking=pseudo-binary"],
    ["method.initializer=none"],
    ["method.transitions=feedback-linearization"],
    ["method.type=slot-minlp"],
    ["method.type=slot-minlp", "method.transitions=feedback-linearization"],
]


def label(case: str, settings: list[str]) -> str:
    return " ".join(
        f"`{word}`" for word in [case.split("/")[-1], *(s.removeprefix("method.") for s in settings)] if word
    )


def percent(share: float | None) -> str:
    return "" if share is None else f"{float(f'{100 * share:.2g}'):g} %"


def plans(bench: Bench) -> None:
    def row(case: str, settings: list[str]) -> list[str]:
        run = bench.schedctl("solve", case, settings)
        return [
            label(case, settings),
            run.summary.get("status", ""),
            profit_text(run),
            f"{run.cpu_seconds:.1f}",
            f"{run.megabytes:.0f}",
        ]

    print_table(
        "One plan",
        ["Case", "Status", "Profit", "CPU seconds", "MB"],
        (row(*entry) for entry in PLANS if bench.only in entry[0]),
    )


def replans(bench: Bench) -> None:
    def row(case: str) -> list[str]:
        run = bench.schedctl("simulate", case)
        times = run.summary.get("replan_seconds", {"median": float("nan"), "max": float("nan")})
        return [
            label(case, []),
            profit_text(run),
            f"{times['median']:.3f}",
            f"{times['max']:.2f}",
            percent((run.summary.get("replan_gap") or {}).get("median")),
            f"{run.megabytes:.0f}",
        ]

    print_table(
        "Replans",
        ["Case", "Profit", "Median, s", "Longest, s", "Median gap", "MB"],
        (row(case) for case in REPLANS if bench.only in case),
    )


def situations(bench: Bench) -> None:
    for case, settings in SITUATIONS:
        if bench.only in case:
            print_table(label(case, settings), ["Replan", "Objective", "With more effort", "Loss"], [])
            command = [str(BUILD / "benchmarks/benchmark_situations"), f"cases/{case}.yaml", *settings]
            subprocess.run(command, stderr=sys.stdout, check=True)


def relinearize(bench: Bench) -> None:
    def row(case: str) -> list[str]:
        without, with_five = (
            bench.schedctl("solve", case, ["method.uncertainty=none", f"method.relinearize={rounds}"])
            for rounds in (0, 5)
        )
        profits = [without.summary["profit"], *(run.summary["plant_profit"] for run in (without, with_five))]
        times = [f"{run.cpu_seconds:.1f}" for run in (without, with_five)]
        return [label(case, []), *(f"{profit:.6g}" for profit in profits), *times]

    header = ["Case", "Promised", "On the plant", "After five rounds", "CPU seconds", "With the rounds"]
    print_table("Linearising again", header, (row(case) for case in APPROXIMATED if bench.only in case))


def printed(bench: Bench) -> None:
    def row(formulation: str) -> list[str]:
        settings = [f"method.formulation={formulation}"]
        run = bench.schedctl("solve", "uncertain-demand/three-tanks", settings, ["--time-limit", "60"])
        return [formulation, profit_text(run), percent(run.summary.get("gap")), f"{run.seconds:.1f}"]

    header = ["Formulation", "Profit", "Gap", "Seconds"]
    print_table("The printed formulation", header, map(row, ("compact", "printed")))


def lookup(_: Bench) -> None:
    timed = measure([BUILD / "benchmarks/benchmark_lookup", "cases/explicit/one-reactor.yaml"])
    print_table("Look-ups", ["Map", "Regions", "Look-up, µs", "Online solve, µs", "Ratio"], [])
    print(timed.output, end="", flush=True)


def variants(bench: Bench) -> None:
    def row(settings: list[str]) -> list[str]:
        runs = (bench.schedctl("solve", case, settings) for case in DEMAND_RESPONSE)
        return [
            label("", settings) or "Default",
            *(f"{profit_text(run)} in {run.seconds:.1f} s" for run in runs),
        ]

    header = ["Method keys", *(label(case, []) for case in DEMAND_RESPONSE)]
    print_table("Linking functions and transition estimators", header, map(row, VARIANTS))
