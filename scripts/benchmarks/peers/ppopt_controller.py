"""The explicit controller's QPs in PPOPT, on GLPK and DAQP. Prints the number of regions.

python -m benchmarks.peers.ppopt_controller PROBLEMS.json
"""

import contextlib
import json
import sys
from pathlib import Path
from typing import Any

import numpy as np
from ppopt.mp_solvers.solve_mpqp import mpqp_algorithm, solve_mpqp
from ppopt.mpqp_program import MPQP_Program
from ppopt.solver import Solver


def count_regions(problem: dict[str, Any]) -> int:
    """Each matrix multiplies [x; 1; t], with the parameters t in [-1, 1]."""
    n = problem["variables"]
    cost = np.array(problem["cost"])
    rows = np.array(problem["equalities"] + problem["inequalities"])
    parameters = len(cost) - n - 1
    program = MPQP_Program(
        A=rows[:, :n],
        b=-rows[:, [n]],
        F=-rows[:, n + 1 :],
        Q=2 * cost[:n, :n],
        c=2 * cost[:n, [n]],
        H=2 * cost[:n, n + 1 :],
        A_t=np.vstack([np.eye(parameters), -np.eye(parameters)]),
        b_t=np.ones((2 * parameters, 1)),
        equality_indices=list(range(len(problem["equalities"]))),
        solver=Solver({"lp": "glpk", "qp": "daqp"}),
    )
    return len(solve_mpqp(program, mpqp_algorithm.geometric).critical_regions)


def main() -> None:
    problems = json.loads(Path(sys.argv[1]).read_text())["problems"]
    with contextlib.redirect_stdout(sys.stderr):
        regions = sum(count_regions(problem) for problem in problems)
    print(regions)


main()
