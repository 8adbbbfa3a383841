"""Runs commands and reports their time and memory."""

import json
import os
import signal
import statistics
import subprocess
import tempfile
import threading
import time
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

BUILD = Path(os.environ.get("SCHEDCTL_BUILD", "build"))
CAP_SECONDS = float(os.environ.get("SCHEDCTL_CAP", "600"))


@dataclass
class Measurement:
    seconds: float
    cpu_seconds: float
    megabytes: float  # The peak of the largest process.
    status: int
    output: str

    @property
    def capped(self) -> bool:
        return self.seconds >= CAP_SECONDS

    @property
    def summary(self) -> dict[str, Any]:
        return dict(json.loads(self.output)) if self.status == 0 else {}


def measure(command: Sequence[str | Path]) -> Measurement:
    with tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, start_new_session=True)
        cap = threading.Timer(CAP_SECONDS, os.killpg, (process.pid, signal.SIGKILL))
        cap.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            cap.cancel()
        seconds = time.perf_counter() - start
        output.seek(0)
        return Measurement(
            seconds,
            usage.ru_utime + usage.ru_stime,
            usage.ru_maxrss / 1024,
            os.waitstatus_to_exitcode(status),
            output.read(),
        )


@dataclass
class Bench:
    repeats: int
    scratch: Path
    only: str = ""

    @property
    def result(self) -> Path:
        return self.scratch / "result"

    def median(self, command: Sequence[str | Path]) -> Measurement:
        """The run with the median time. One that takes over ten seconds is not repeated."""
        runs = [measure(command)]
        while len(runs) < self.repeats and runs[0].seconds < 10:
            runs.append(measure(command))
        middle = statistics.median_low(run.seconds for run in runs)
        return next(run for run in runs if run.seconds == middle)

    def beside(self, other: Path, arguments: Sequence[str | Path]) -> tuple[Measurement, Measurement]:
        """This build's run and the other's: the pair with the median ratio of CPU times.

        The two share one core at the same time, so that other work on the machine slows them alike.
        """
        pinned = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
        options = ["--jobs=1", "--json", "--quiet", "--out"]
        commands: list[list[str | Path]] = [
            [*pinned, program, *arguments, *options, self.scratch / name]
            for name, program in (("ours", BUILD / "schedctl"), ("other", other))
        ]
        with ThreadPoolExecutor(2) as pool:
            pairs = [list(pool.map(measure, commands))]
            while len(pairs) < self.repeats and pairs[0][1].seconds < 10:
                pairs.append(list(pool.map(measure, commands)))
        pairs.sort(key=lambda pair: pair[0].cpu_seconds / pair[1].cpu_seconds)
        ours, theirs = pairs[len(pairs) // 2]
        return ours, theirs

    def schedctl(
        self, verb: str, case: str, settings: Iterable[str] = (), options: Sequence[str] = ()
    ) -> Measurement:
        overrides = [word for setting in settings for word in ("--set", setting)]
        command = [verb, f"cases/{case}.yaml", *overrides, *options, "--json", "--quiet"]
        return self.median([BUILD / "schedctl", *command, "--out", self.result])


def profit_text(run: Measurement) -> str:
    return f"{run.summary['profit']:.6g}" if run.status == 0 else f"exit {run.status}"


def comparison_cells(ours: Measurement, other: Measurement) -> list[str]:
    """Both profits, both CPU times, and their ratio."""
    figures = ours.cpu_seconds, other.cpu_seconds, ours.cpu_seconds / other.cpu_seconds
    return [profit_text(ours), profit_text(other), *(f"{figure:.2f}" for figure in figures)]


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n### {title}\n\n| {' | '.join(header)} |\n|{'---|' * len(header)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
