"""How time and memory grow with the size of a case, and a sweep's speed with the number of cores."""

from collections.abc import Iterator

from .measure import Bench, print_table, profit_text

REACTOR = "demand-response/diurnal"


def longer(times: int) -> list[str]:
    amounts = {"P1": 1920, "P2": 2880, "P3": 2880}
    return [
        f"time.horizon={48 * times}",
        *(f"products.{p}.max_amount={a * times}" for p, a in amounts.items()),
    ]


def more_states(count: int) -> list[str]:
    """The product flows on through a row of tanks, which must not get too hot."""
    settings = []
    for n in range(count - 3):
        settings.append(f"plant.states.T{n}={{initial: 361.6, max: 420}}")
        settings.append(f"plant.equations.T{n}=q / 60 * ({f'T{n - 1}' if n else 'T'} - T{n})")
    return settings


def more_products(count: int) -> list[str]:
    """Grades spread over the reactor's range, with prices in no particular order."""
    grades = (
        f"G{n}: {{spec: {{CA: {{target: {0.12 + 0.32 * n / (count - 1):.4f}, tolerance: 0.005}}}}, "
        f"price: {2 + 0.1 * (5 * n % 8):.1f}, max_amount: {8000 // count}}}"
        for n in range(count)
    )
    return [f"products={{{', '.join(grades)}}}"]


def more_scenarios(count: int) -> list[str]:
    """The feed's price is known after 10 minutes."""
    levels = ", ".join(f"{0.5 + n / (count - 1):.4f}" for n in range(count))
    return [f"uncertain.price={{levels: [{levels}], known_at: 10}}", "costs.feed=price * 7.04 / 5 * u"]


def sizes() -> Iterator[tuple[str, str, list[str]]]:
    yield "200 steps, 3 states, 3 products", REACTOR, []
    yield "2000 steps, shorter", REACTOR, ["time.step=0.024"]
    yield "2000 steps, longer horizon and demand", REACTOR, longer(10)
    for count in (10, 30):
        yield f"{count} states", REACTOR, more_states(count)
    for count in (10, 30):
        yield f"{count} products", REACTOR, more_products(count)
    for count in (5, 50):
        yield f"{count} scenarios", "uncertain-demand/three-tanks", more_scenarios(count)


def growth(bench: Bench) -> None:
    def row(size: str, case: str, settings: list[str]) -> list[str]:
        run = bench.schedctl("solve", case, settings)
        return [
            f"`{case.split('/')[-1]}`",
            size,
            profit_text(run),
            f"{run.seconds:.2f}",
            f"{run.megabytes:.0f}",
        ]

    print_table(
        "Growth",
        ["Case", "Size", "Profit", "Seconds", "MB"],
        (row(*entry) for entry in sizes() if bench.only in f"{entry[1]} {entry[0]}"),
    )


def sweep(bench: Bench) -> None:
    def row(points: int, jobs: int) -> list[str]:
        # A folder of its own, or the sweep would find its points already done.
        options = ["--vary", f"signals.power_price=20:80:{points}", "--jobs", str(jobs)]
        run = Bench(1, bench.scratch / f"sweep-{points}-{jobs}").schedctl(
            "sweep", "demand-response/static", ["time.horizon=12"], options
        )
        return [
            str(points),
            str(jobs),
            f"{run.seconds:.1f}" if run.status == 0 else f"exit {run.status}",
            f"{run.megabytes:.0f}",
        ]

    print_table(
        "Sweep", ["Points", "Jobs", "Seconds", "MB"], (row(*entry) for entry in ((20, 2), (200, 2), (200, 1)))
    )
