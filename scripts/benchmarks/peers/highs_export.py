"""Solves an exported programme with HiGHS on one core, and prints its objective and bound as JSON.

    python -m benchmarks.peers.highs_export MODEL.mps SECONDS GAP [START.json]

A start is a list of columns, each with its value. HiGHS works out the others.
"""

import json
import math
import sys
import time
from pathlib import Path

import highspy


def main(model: str, seconds: str, gap: str, start: str | None = None) -> None:
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "time_limit": float(seconds), "mip_rel_gap": float(gap)}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.readModel(model)
    if start:
        columns, values = zip(*json.loads(Path(start).read_text()), strict=True)
        highs.setSolution(len(columns), columns, values)
    before = time.process_time()
    highs.run()
    info = highs.getInfo()
    # The file minimises the negated objective.
    costs = info.objective_function_value, info.mip_dual_bound
    objective, bound = (-cost if math.isfinite(cost) else None for cost in costs)
    print(json.dumps({"objective": objective, "bound": bound, "seconds": time.process_time() - before}))


if __name__ == "__main__":
    main(*sys.argv[1:])
