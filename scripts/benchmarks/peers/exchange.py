"""What a peer reads from a schedctl result folder, and how it hands its plan back."""

import csv
import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

Columns = Mapping[str, Sequence[Any]]


def read_rows(file: Path) -> list[dict[str, str]]:
    with file.open(newline="", encoding="utf-8") as text:
        return list(csv.DictReader(text))


class Problem:
    """The resolved case and its signals. Only the peer that is given the pattern reads the schedule."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.case: dict[str, Any] = yaml.safe_load((folder / "case.yaml").read_text(encoding="utf-8"))
        self.step: float = self.case["time"]["step"]
        self.steps = round(self.case["time"]["horizon"] / self.step)
        rows = read_rows(folder / "trajectory.csv")
        self.header = list(rows[0])
        self.signals = {
            name: [float(row[name]) for row in rows[:-1]] for name in self.case.get("signals", {})
        }

    def write(self, file: Path, plan: Columns) -> None:
        """Columns that follow from the others, such as outputs, are left at zero."""
        columns = {"time": [k * self.step for k in range(self.steps + 1)], **self.signals, **plan}
        with file.open("w", newline="", encoding="utf-8") as text:
            writer = csv.writer(text, lineterminator="\n")
            writer.writerow(self.header)
            for k in range(self.steps + 1):
                cells = (columns.get(name, [0] * (self.steps + 1)) for name in self.header)
                writer.writerow(cell[k] if k < len(cell) else "" for cell in cells)


def run_peer(solve: Callable[[Problem], Columns]) -> None:
    problem = Problem(Path(sys.argv[1]))
    problem.write(Path(sys.argv[2]), solve(problem))
