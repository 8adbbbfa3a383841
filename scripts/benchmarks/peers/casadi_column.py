"""The column's NLP in CasADi, for a result's storage pattern, with three Radau points in each step.

Prints Ipopt's iterations and the CPU seconds of the solve as JSON.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import casadi as ca

from .casadi_recipe import POINTS, Nlp
from .exchange import Problem, read_rows


def slopes(constants: dict[str, float], x: list[Any], reflux_ratio: Any, feed: Any) -> list[Any]:
    alpha, feed_tray, last = constants["alpha"], int(constants["feed"]) - 1, len(x) - 1
    y = [alpha * share / (1 + (alpha - 1) * share) for share in x]
    distillate = feed / 2
    reflux = reflux_ratio * distillate
    vapour = reflux + distillate
    down = [reflux + feed * (tray >= feed_tray) for tray in range(last)]
    rates = [vapour * (y[1] - x[0]) / constants["Mc"]]
    for i in range(1, last):
        inflow = down[i - 1] * x[i - 1] + feed * constants["zF"] * (i == feed_tray)
        rates.append((inflow - down[i] * x[i] + vapour * (y[i + 1] - y[i])) / constants["Mt"])
    bottoms = (feed - distillate) * x[last]
    return [*rates, (down[-1] * x[last - 1] - bottoms - vapour * y[last]) / constants["Mr"]]


def build(problem: Problem) -> tuple[Nlp, Any]:
    plant, products, step = problem.case["plant"], problem.case["products"], problem.step
    start = [state["initial"] for state in plant["states"].values()]
    slopes_of_nodes = ca.collocation_coeff(POINTS)[0].full()
    nlp, end, profit = Nlp(), start, 0
    made = dict.fromkeys(products, 0)
    for k, row in enumerate(read_rows(problem.folder / "trajectory.csv")[:-1]):
        ratio, feed = (nlp.variable(u["initial"], u["min"], u["max"]) for u in plant["inputs"].values())
        boilup = (ratio + 1) * feed / 2
        nlp.require(-ca.inf, boilup, plant["outputs"]["boilup"]["max"])
        nodes = [end, *([nlp.variable(share, 0, 1) for share in start] for _ in POINTS)]
        for j, node in enumerate(nodes[1:]):
            for i, slope in enumerate(slopes(plant["parameters"], node, ratio, feed)):
                change = sum(slopes_of_nodes[n, j] * other[i] for n, other in enumerate(nodes))
                nlp.require(0, change - step * slope, 0)
        if name := row["product"]:
            for node in nodes[k == 0 :]:
                nlp.require(products[name]["spec"]["x_1"]["min"], node[0], ca.inf)
            amount = nlp.variable(0, 0, ca.inf)
            nlp.require(0, step * feed / 2 - amount, ca.inf)
            made[name] += amount
            profit += products[name]["price"] * amount
        profit -= step * (problem.signals["steam"][k] * boilup + 2 * feed)
        end = nodes[-1]
    for name, amount in made.items():
        if "max_amount" in products[name] and isinstance(amount, ca.SX):
            nlp.require(-ca.inf, amount, products[name]["max_amount"])
    return nlp, profit


def main() -> None:
    nlp, profit = build(Problem(Path(sys.argv[1])))
    form = {"x": ca.vertcat(*nlp.variables), "g": ca.vertcat(*nlp.rows), "f": -profit / 100}
    quiet = {"ipopt": {"print_level": 0, "sb": "yes"}, "print_time": False}
    solver = ca.nlpsol("column", "ipopt", form, quiet)
    start = time.process_time()
    solver(**nlp.arguments)
    seconds = time.process_time() - start
    print(json.dumps({"iterations": solver.stats()["iter_count"], "cpu_seconds": seconds}))


if __name__ == "__main__":
    main()
