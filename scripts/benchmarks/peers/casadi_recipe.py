"""Slot start and pseudo-binary continuation in CasADi: SX graph, three Radau points, warm-started Ipopt."""

from typing import Any

import casadi as ca

from .exchange import Columns, Problem, run_peer
from .reactor import SHARPNESS, STATES, Reactor

POINTS = ca.collocation_points(3, "radau")
STATE_SCALES = (0.1, 100.0, 100.0)


class Nlp:
    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.rows: list[Any] = []
        self.arguments: dict[str, list[float]] = {name: [] for name in ("x0", "lbx", "ubx", "lbg", "ubg")}

    def variable(self, start: float, low: float, high: float, scale: float = 1) -> Any:
        self.variables.append(ca.SX.sym(f"v{len(self.variables)}"))
        for name, value in (("x0", start), ("lbx", low), ("ubx", high)):
            self.arguments[name].append(value / scale)
        return scale * self.variables[-1]

    def require(self, low: float, row: Any, high: float) -> None:
        self.rows.append(row)
        self.arguments["lbg"].append(low)
        self.arguments["ubg"].append(high)


def continue_sharpness(nlp: Nlp, profit: Any, sharpness: Any) -> Any:
    problem = {
        "x": ca.vertcat(*nlp.variables),
        "g": ca.vertcat(*nlp.rows),
        "f": -profit / 100,
        "p": sharpness,
    }
    ipopt = {"print_level": 0, "sb": "yes", "tol": 1e-6, "warm_start_init_point": "yes", "mu_init": 1e-3}
    solver = ca.nlpsol("recipe", "ipopt", problem, {"ipopt": ipopt, "print_time": False})
    arguments = dict(nlp.arguments)
    for value in SHARPNESS:
        found = solver(p=value, **arguments)
        arguments.update(x0=found["x"], lam_x0=found["lam_x"], lam_g0=found["lam_g"])
    return arguments["x0"]


def add_step(
    nlp: Nlp, reactor: Reactor, k: int, start: list[Any], guess: list[float]
) -> tuple[Any, Any, list[Any]]:
    """The flow, the cooling, and the states at the start and at each collocation point."""
    limits, flow = [reactor.plant["states"][name] for name in STATES], reactor.plant["inputs"]["q"]
    slopes_of_nodes = ca.collocation_coeff(POINTS)[0].full()
    q = nlp.variable(guess[3], flow["min"], flow["max"], 10)
    cooling = nlp.variable(guess[4], 0, reactor.problem.signals["cooling_limit"][k])
    nodes = [start]
    for _ in POINTS:
        nodes.append(
            [nlp.variable(guess[i], x["min"], x["max"], STATE_SCALES[i]) for i, x in enumerate(limits)]
        )
    for j, node in enumerate(nodes[1:]):
        for i, slope in enumerate(reactor.slopes(node, q, cooling, ca.exp)):
            change = sum(slopes_of_nodes[n, j] * other[i] for n, other in enumerate(nodes))
            nlp.require(0, (change - reactor.problem.step * slope) / STATE_SCALES[i], 0)
    return q, cooling, nodes


def read_plan(nlp: Nlp, reactor: Reactor, solution: Any, path: list[Any], inputs: list[Any]) -> Columns:
    wanted = [ca.vertcat(*series) for series in (*zip(*path, strict=True), *zip(*inputs, strict=True))]
    values = [
        series.elements() for series in ca.Function("read", [ca.vertcat(*nlp.variables)], wanted)(solution)
    ]
    return reactor.columns(values[:3], values[3], values[4])


def solve(problem: Problem) -> Columns:
    reactor, nlp, sharpness, step = Reactor(problem), Nlp(), ca.SX.sym("sharpness"), problem.step
    path, inputs, profit = [reactor.initial], [], 0
    made = dict.fromkeys(reactor.products, 0)
    for k in range(problem.steps):
        product, guess = reactor.guess((k + 0.5) * step)
        q, cooling, nodes = add_step(nlp, reactor, k, path[-1], guess)
        for name, terms in reactor.products.items():
            share = nlp.variable(name == product, 0, 1)
            for node in nodes:
                nlp.require(0, reactor.link(name, node[0], sharpness, ca.exp) - share, ca.inf)
            made[name] += share * q * step
            profit += terms["price"] * share * q * step
        profit -= problem.signals["power_price"][k] * cooling * step
        path.append(nodes[-1])
        inputs.append((q, cooling))
    for name, terms in reactor.products.items():
        nlp.require(-ca.inf, made[name] / 100, terms["max_amount"] / 100)
    last = reactor.runs[-1][0]
    nlp.require(-1, (path[-1][0] - reactor.target(last)) / reactor.tolerance(last), 1)

    solution = continue_sharpness(nlp, profit, sharpness)
    return read_plan(nlp, reactor, solution, path, inputs)


if __name__ == "__main__":
    run_peer(solve)
