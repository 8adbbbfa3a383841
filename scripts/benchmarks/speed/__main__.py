"""Measures speed, memory and profit, and prints the tables of docs/performance.md."""

import argparse
import tempfile
from pathlib import Path

from .cases import lookup, plans, printed, relinearize, replans, situations, variants
from .column import column
from .crowded import crowded
from .daily import daily
from .growth import growth, sweep
from .integration import integration
from .measure import Bench
from .milp import books, milp, milp_against, milp_edits, trees
from .nonlinear import ablation, kernel, nonlinear, outside_plants
from .papers import papers
from .peers import peers
from .reading import reading
from .search import against, quality, scaling
from .thesis import thesis

SPEED = (plans, quality, scaling, against, daily, printed, lookup, variants, growth, reading, column)
SEARCH = (nonlinear, outside_plants, ablation, kernel)
SWEEPS = (sweep, crowded)
CLOSED_LOOP = (replans, situations, relinearize)
MILP = (milp, books, trees, milp_against, milp_edits)
ALL = (*SPEED, *SEARCH, integration, *SWEEPS, *MILP, *CLOSED_LOOP, peers, papers, thesis)
SECTIONS = {section.__name__: section for section in ALL}


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "sections", nargs="*", metavar="SECTION", help=f"{', '.join(SECTIONS)}; all by default"
    )
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median (default 3)")
    parser.add_argument("--only", default="", metavar="TEXT", help="only the cases whose path holds TEXT")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"no such section: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as scratch:
        for name in arguments.sections or SECTIONS:
            SECTIONS[name](Bench(arguments.repeats, Path(scratch), arguments.only))


main()
