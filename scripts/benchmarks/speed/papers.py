"""Our profits beside those that the papers print."""

from .cases import label
from .measure import Bench, print_table, profit_text

PUBLISHED: list[tuple[str, list[str], str]] = [
    ("demand-response/static", [], "3541 in Pyomo, 3618 in GEKKO"),
    ("demand-response/diurnal-cooling", [], "4010, 3975"),
    ("demand-response/diurnal-price", [], "3482, 3488"),
    ("demand-response/diurnal", [], "3863, 3995"),
    ("linear-mpc/three-products", [], "21.2"),
    ("linear-mpc/grade-wheel", [], "28.6"),
    ("uncertain-demand/three-tanks", [], "7258"),
    ("uncertain-demand/three-tanks", ["method.uncertainty=none"], "6593"),
]


def papers(bench: Bench) -> None:
    once = Bench(1, bench.scratch)
    rows = (
        [label(case, keys), profit_text(once.schedctl("solve", case, keys)), theirs]
        for case, keys, theirs in PUBLISHED
    )
    print_table("Profit of one plan", ["Case", "schedctl", "The paper"], rows)
