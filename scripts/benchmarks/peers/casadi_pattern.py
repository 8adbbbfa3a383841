"""One solve in CasADi, given schedctl's best pattern: what is left of the work once the search is done."""

import casadi as ca

from .casadi_recipe import Nlp, add_step, read_plan
from .exchange import Columns, Problem, read_rows, run_peer
from .reactor import Reactor

# Of a band's tolerance. Without a back-off, qualities bulge out between collocation points.
BAND_FRACTION = 0.98


def solve(problem: Problem) -> Columns:
    reactor, nlp = Reactor(problem), Nlp()
    runs = read_rows(problem.folder / "schedule.csv")
    reactor.runs = [(run["product"], float(run["start"]), float(run["end"])) for run in runs]
    path, inputs, profit = [reactor.initial], [], 0
    made = dict.fromkeys(reactor.products, 0)
    for k in range(problem.steps):
        product, guess = reactor.guess((k + 0.5) * problem.step)
        q, cooling, nodes = add_step(nlp, reactor, k, path[-1], guess)
        if product:
            tolerance = BAND_FRACTION * reactor.products[product]["spec"]["CA"]["tolerance"]
            for node in nodes[k == 0 :]:
                nlp.require(-1, (node[0] - reactor.target(product)) / tolerance, 1)
            made[product] += q * problem.step
        profit -= problem.signals["power_price"][k] * cooling * problem.step
        path.append(nodes[-1])
        inputs.append((q, cooling))
    for name, terms in reactor.products.items():
        sold = nlp.variable(0, 0, terms["max_amount"], 100)
        nlp.require(-ca.inf, (sold - made[name]) / 100, 0)
        profit += terms["price"] * sold

    model = {"x": ca.vertcat(*nlp.variables), "g": ca.vertcat(*nlp.rows), "f": -profit / 100}
    ipopt = {"print_level": 0, "sb": "yes", "tol": 1e-6, "mu_init": 1e-3}
    solver = ca.nlpsol("pattern", "ipopt", model, {"ipopt": ipopt, "print_time": False})
    return read_plan(nlp, reactor, solver(**nlp.arguments)["x"], path, inputs)


if __name__ == "__main__":
    run_peer(solve)
