"""The MILP that Dering (2023) prints in chapters 2 and 4, in Pyomo on HiGHS."""

import itertools
import math
import os
from typing import Any

import pyomo.environ as pyo

from .exchange import Columns, Problem, run_peer
from .linear_plant import LinearPlant

BIG_M = 100
# Leaves time to write the best plan so far before the benchmark's cap.
SECONDS = 0.9 * float(os.environ.get("SCHEDCTL_CAP", "600"))


class Drto:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.case, self.plant = problem, problem.case, LinearPlant(problem)
        self.method, self.products = self.case["method"], self.case["products"]
        self.steps = range(problem.steps)
        self.model = pyo.ConcreteModel()
        self.model.reals, self.model.binaries = pyo.VarList(), pyo.VarList(domain=pyo.Binary)
        self.model.rows = pyo.ConstraintList()
        self.require, self.binary = self.model.rows.add, self.model.binaries.add
        self.profit: Any = 0
        self.setpoints: dict[str, list[Any]] = {}
        self.setpoint_limits: dict[str, dict[str, float]] = {}
        self.stored: dict[str, dict[str, list[tuple[Any, Any]]]] = {}

        self.add_plant()
        for controller in self.case["controllers"].values():
            self.add_mpc(controller)
        for name, line in self.case.get("lines", {"": {}}).items():
            self.add_line(name, line.get("qualities", {}))
        self.add_inventory()
        self.model.objective = pyo.Objective(expr=self.profit, sense=pyo.maximize)

    def real(self, low: float | None = 0, high: float | None = None) -> Any:
        variable = self.model.reals.add()
        variable.setlb(low)
        variable.setub(high)
        return variable

    def add_plant(self) -> None:
        """Eqs. 2.1 and 2.2."""
        states, inputs = self.case["plant"]["states"].values(), self.case["plant"]["inputs"].values()
        self.x = [[x["initial"] for x in states]] + [
            [self.real(x.get("min"), x.get("max")) for x in states] for _ in self.steps
        ]
        self.u = [[self.real(u["min"], u["max"]) for u in inputs] for _ in self.steps]
        for k in self.steps:
            for a, b, after in zip(self.plant.a, self.plant.b, self.x[k + 1], strict=True):
                self.require(after == dot(a, self.x[k]) + dot(b, self.u[k]))
            for cost in self.case["costs"].values():
                self.profit -= self.problem.step * self.plant.value(cost, self.x[k], self.u[k])

    def add_mpc(self, controller: dict[str, Any]) -> None:
        """The KKT conditions of eq. 2.18 at every step."""
        qp = self.plant.condense(controller)
        ((output, tracked),), (moved,) = controller["outputs"].items(), controller["inputs"]
        j, limits = self.plant.inputs.index(moved), self.case["plant"]["inputs"][moved]
        self.setpoint_limits[output] = tracked["setpoint"]
        self.setpoints[output] = [
            self.real(tracked["setpoint"]["min"], tracked["setpoint"]["max"]) for _ in self.steps
        ]
        for k in self.steps:
            last = self.u[k - 1][j] if k else limits["initial"]
            moves = [self.u[k][j], *(self.real(limits["min"], limits["max"]) for _ in qp.hessian[1:])]
            for m, move in enumerate(moves):
                prices = []
                for room in (limits["max"] - move, move - limits["min"]):
                    price, active = self.real(), self.binary()
                    self.require(price <= BIG_M * active)
                    self.require(room <= BIG_M * (1 - active))
                    prices.append(price)
                gradient = dot(qp.hessian[m], moves) + dot(qp.by_state[m], self.x[k])
                gradient += float(qp.by_setpoint[m]) * self.setpoints[output][k] + float(qp.by_last[m]) * last
                self.require(gradient + prices[0] - prices[1] == 0)

    def add_line(self, line: str, aliases: dict[str, str]) -> None:
        """Eqs. 2.24 to 2.32, for products with one quality."""
        rules, last = self.case["rules"], self.steps[-1]
        targeted = {p: [self.binary() for _ in self.steps] for p in self.products}
        stored = {p: [self.binary() for _ in self.steps] for p in self.products}
        for k in self.steps:
            self.add_bands(k, aliases, {p: (targeted[p][k], stored[p][k]) for p in self.products})
        self.stored[line] = {}
        for p, product in self.products.items():
            z, stops = stored[p], [self.binary() for _ in self.steps]
            self.require(sum(stops) <= rules["max_runs"] - z[last])
            self.stored[line][p] = []
            for k in self.steps:
                if k:
                    self.require(z[k] - z[k - 1] >= -stops[k])
                    self.require(targeted[p][k] - targeted[p][k - 1] >= -stops[k])
                self.require(targeted[p][k] <= 1 - stops[k])
                self.require(sum(z) >= rules["min_run_steps"] * z[k])
                rate = product.get("throughput", self.case["plant"].get("throughput"))
                flow, amount = (
                    self.problem.step * self.plant.value(rate, self.x[k], self.u[k], aliases),
                    self.real(),
                )
                self.require(amount <= BIG_M * z[k])
                self.require(amount <= flow)
                self.require(amount >= flow - BIG_M * (1 - z[k]))
                self.stored[line][p].append((z[k], amount))

    def add_bands(self, k: int, aliases: dict[str, str], choices: dict[str, tuple[Any, Any]]) -> None:
        """Eqs. 2.24 to 2.27 and 2.33, and the penalties of eq. 4.27."""
        (quality,) = next(iter(self.products.values()))["spec"]
        name = aliases.get(quality, quality)
        y, limits = self.x[k + 1][self.plant.states.index(name)], self.case["plant"]["states"][name]
        low = high = target = places = storing = stored_target = 0
        for p, (targeted, stored) in choices.items():
            band = self.products[p]["spec"][quality]
            edges = band["target"] - band["tolerance"], band["target"] + band["tolerance"]
            below, within, above = self.binary(), self.binary(), self.binary()
            self.require(below + within + above <= targeted)
            self.require(stored <= within)
            low += below * limits["min"] + within * edges[0] + above * edges[1]
            high += below * edges[0] + within * edges[1] + above * limits["max"]
            target += targeted * band["target"]
            stored_target += stored * band["target"]
            places += below + within + above
            storing += stored
        for row in (sum(targeted for targeted, _ in choices.values()) == 1, places == 1, y >= low, y <= high):
            self.require(row)
        setpoint, allowed = self.setpoints[name][k], self.setpoint_limits[name]
        if self.method.get("setpoint_band_fraction") == 0:
            self.require(setpoint >= stored_target + (1 - storing) * allowed["min"])
            self.require(setpoint <= stored_target + (1 - storing) * allowed["max"])
        for key, value, span in (("quality_penalty", y, limits), ("setpoint_penalty", setpoint, allowed)):
            if key in self.method:
                distance = self.real()
                for sign in (1, -1):
                    self.require(
                        distance >= sign * (value - target) - (1 - storing) * (span["max"] - span["min"])
                    )
                self.profit -= float(self.method[key][name]) * distance

    def add_inventory(self) -> None:
        """Eqs. 2.23 and 2.34, over the joint scenarios."""
        step = self.problem.step
        orders = [order for order in self.case["orders"] if order["due"] <= self.problem.steps * step]
        for scenario in itertools.product(*(outcomes(order["amount"]) for order in orders)):
            probability = math.prod(chance for _, chance in scenario)
            for p, product in self.products.items():
                stock = product.get("initial_stock", 0)
                for k in self.steps:
                    due = [
                        a
                        for (a, _), o in zip(scenario, orders, strict=True)
                        if (o["product"], int(o["due"] / step)) == (p, k + 1)
                    ]
                    sent, left = self.real(0, sum(due)), self.real()
                    self.require(left == stock + sum(line[p][k][1] for line in self.stored.values()) - sent)
                    money = product.get("price", 0) * sent - product["shortage_cost"] * (sum(due) - sent)
                    self.profit += probability * (money - product["holding_cost"] * step * stock)
                    stock = left

    def columns(self) -> Columns:
        series = {
            **dict(zip(self.plant.states, zip(*self.x, strict=True), strict=True)),
            **dict(zip(self.plant.inputs, zip(*self.u, strict=True), strict=True)),
            **{f"{name}_setpoint": values for name, values in self.setpoints.items()},
        }
        columns: dict[str, list[Any]] = {
            name: [pyo.value(v) for v in values] for name, values in series.items()
        }
        for line, by_product in self.stored.items():
            chosen = [
                next((p for p in by_product if by_product[p][k][0].value > 0.5), "") for k in self.steps
            ]
            suffix = f"_{line}" if line else ""
            columns["product" + suffix] = chosen
            columns["amount" + suffix] = [by_product[p][k][1].value if p else 0 for k, p in enumerate(chosen)]
        return columns


def dot(coefficients: Any, values: Any) -> Any:
    return sum(float(c) * v for c, v in zip(coefficients, values, strict=True) if abs(c) > 1e-12)


def outcomes(amount: Any) -> list[tuple[float, float]]:
    return (
        list(zip(amount["levels"], amount["probabilities"], strict=True))
        if isinstance(amount, dict)
        else [(amount, 1)]
    )


def solve(problem: Problem) -> Columns:
    drto = Drto(problem)
    solver = pyo.SolverFactory("appsi_highs")
    result = solver.solve(drto.model, timelimit=SECONDS, options={"mip_rel_gap": drto.method["gap"]})
    if not pyo.check_optimal_termination(result):
        print("stopped before the gap was closed")
    return drto.columns()


if __name__ == "__main__":
    run_peer(solve)
