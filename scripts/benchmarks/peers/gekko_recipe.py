"""Slot start and pseudo-binary continuation in GEKKO, solved on this machine.

It has one collocation point in each step, as the paper does. With more, GEKKO changes an input inside the
step, which no plan may do.
"""

import itertools
from collections.abc import Sequence
from typing import Any

from gekko import GEKKO

from .exchange import Columns, Problem, run_peer
from .reactor import SHARPNESS, STATES, Reactor


def solve(problem: Problem) -> Columns:
    reactor, model = Reactor(problem), GEKKO(remote=False)
    model.time = [k * problem.step for k in range(problem.steps + 1)]
    products, guesses = zip(*(reactor.guess(time) for time in model.time), strict=True)

    def held(values: Sequence[float], free: bool = False, **bounds: float) -> Any:
        """GEKKO holds entry k + 1 over step k."""
        variable = model.MV(value=[values[0], *values], **bounds)
        variable.STATUS, variable.FSTATUS, variable.DCOST = int(free), 0, 0
        return variable

    x = []
    for i, name in enumerate(STATES):
        limits = reactor.plant["states"][name]
        start = [reactor.initial[i], *(guess[i] for guess in guesses[1:])]
        x.append(model.Var(start, lb=limits["min"], ub=limits["max"]))
    flow, limit = reactor.plant["inputs"]["q"], problem.signals["cooling_limit"]
    q = held([guess[3] for guess in guesses[1:]], free=True, lb=flow["min"], ub=flow["max"])
    cooling = held([guess[4] for guess in guesses[1:]], free=True, lb=0, ub=max(limit))
    if min(limit) < max(limit):
        model.Equation(cooling <= held(limit))
    model.Equations(
        [
            state.dt() == slope
            for state, slope in zip(x, reactor.slopes(x, q, cooling, model.exp), strict=True)
        ]
    )

    sharpness, profit = model.Param(SHARPNESS[0]), -held(problem.signals["power_price"]) * cooling
    for name, terms in reactor.products.items():
        on = [float(product == name) for product in products[1:]]
        share = held(on, free=True, lb=0, ub=1)
        portions = (
            b * guess[3] * problem.step / terms["max_amount"]
            for b, guess in zip(on, guesses[1:], strict=True)
        )
        made = model.Var(list(itertools.accumulate(portions, initial=0)), ub=1)
        model.Equations(
            [
                share <= reactor.link(name, x[0], sharpness, model.exp),
                made.dt() == share * q / terms["max_amount"],
            ]
        )
        profit += terms["price"] * share * q
    last, at_end = reactor.runs[-1][0], model.Param([0] * problem.steps + [1])
    model.Equation(at_end * ((x[0] - reactor.target(last)) / reactor.tolerance(last)) ** 2 <= 1)
    model.Maximize(profit * problem.step / 100)

    model.options.IMODE, model.options.NODES, model.options.MV_TYPE = 6, 2, 0
    model.options.SOLVER, model.options.MAX_ITER, model.options.TIME_SHIFT = 3, 1000, 0
    try:
        for value in SHARPNESS:
            sharpness.value = value
            model.solve(disp=False)
    finally:
        model.cleanup()
    return reactor.columns([list(state.value) for state in x], list(q.value)[1:], list(cooling.value)[1:])


if __name__ == "__main__":
    run_peer(solve)
