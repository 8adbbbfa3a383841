#!/usr/bin/python3
"""Check a result folder from the documented meaning of its case, sharing no code with schedctl.

    replay.py RESULT_DIR

Integrates every step again from its row of trajectory.csv, checks limits, specifications, rules and the
controllers' moves, and works out every account again. Prints the faults, and exits 1 if there are any.
A simulation or a sweep is checked folder by folder. A plan made on an approximate model is checked on
model.yaml, and its controllers then run freely on the true plant to give `plant_profit`.

Not covered: smooth tables of two arguments, a piecewise-affine model's own steps, the controllers' moves in a
simulation, and predictive controllers with scenarios, rate limits, `next` states or `linearize_at` a product.
Random signals are read from the trajectory. Needs numpy, scipy and PyYAML.
"""
import csv
import json
import math
import sys
from collections import Counter
from pathlib import Path

import numpy as np
from loops import make_loops
from model import Names, Plant, load_case, off_spec, signal_mean, value
from rules import check_runs, check_spells
from scipy.integrate import solve_ivp
from stock import AMOUNT_SLACK, product_accounts

BAND_SLACK = 0.01   # of a band's width
LIMIT_SLACK = 1e-3  # of a limited variable's size
STEP_SLACK = 1e-4   # of a state's largest magnitude
MOVE_SLACK = 1e-4   # of an input's range
MONEY_SLACK = 1e-4  # of an account, a stock or a flow
SAMPLES = 101       # points checked in each step, ends included


def read_rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Replay:
    """One trajectory. `faults` are what cannot have happened, and `broken` the limits and rules not kept."""

    def __init__(self, case, rows, factors):
        self.case, self.rows, self.dt = case, rows[:-1], case["time"]["step"]
        self.plant = Plant(case["plant"], factors)
        self.products, self.rules = case.get("products", {}), case.get("rules", {})
        self.lines = case.get("lines") or {"main": {}}
        self.x = np.array([[float(row[state]) for state in self.plant.states] for row in rows])
        self.size = np.maximum(np.abs(self.x).max(axis=0), 1e-12)
        self.disturbances = {}
        self.faults, self.broken, self.money, self.stocks = [], [], Counter(), {}
        self.made = {name: [0.0] * len(self.rows) for name in self.products}
        self.on_spec = {line: [] for line in self.lines}
        self.step_names = []

    def compare(self, k, what, ours, written, slack):
        if not abs(ours - written) <= slack:
            self.faults.append(f"t = {k * self.dt:g}: {what} is {ours:.7g}, the result says {written:.7g}")

    def breaks(self, k, what):
        self.broken.append(f"t = {k * self.dt:g}: {what}")

    def cell(self, k, column, line):
        return self.rows[k][column if len(self.lines) == 1 else f"{column}_{line}"]

    def means(self, signals, k):
        means = {name: signal_mean(form, k * self.dt, (k + 1) * self.dt) for name, form in signals.items()}
        return {name: float(self.rows[k][name]) if mean is None else mean for name, mean in means.items()}

    def signals(self, k):
        return self.means(self.case.get("signals", {}), k)

    def loops(self):
        return make_loops(self.plant, self.case.get("controllers", {}).values(), self.dt, self.signals(0))

    def products_on_spec(self, line, names):
        return {name for name, product in self.products.items()
                if off_spec(product, self.lines[line], names) <= BAND_SLACK}

    def integrate(self, k, x, u):
        """Books a step's costs. Gives its end, the names at the points that are judged, and lines' flows."""
        plant, signals, costs = self.plant, self.signals(k), self.case.get("costs", {})
        chosen = {name: self.products.get(self.cell(k, "product", name), {}) for name in self.lines}
        flows = [{"throughput": 0, **plant.raw, **line, **chosen[name]} for name, line in self.lines.items()]
        rates = [(flow["throughput"], flow.get("qualities", {})) for flow in flows]
        rates += [(cost, {}) for cost in costs.values()]
        pushes = self.means(self.disturbances, k)
        push = [pushes.get(state, 0) for state in plant.states]

        def rate(expression, qualities, names):
            own = {quality: names[variable] for quality, variable in qualities.items()}
            return value(expression, Names({**names, **own}, names.definitions) if own else names)

        def slope(_, z):
            names = plant.names(z[:len(x)], u, signals)
            spent = [*(rate(*each, names) for each in rates), plant.violation_rate(names)]
            return [*(plant.slope_at(names) + push), *spent]

        path = solve_ivp(slope, (0, self.dt), [*x, *[0] * len(rates), 0], method="LSODA", rtol=1e-9,
                         atol=[*1e-11 * self.size, *[1e-10] * (len(rates) + 1)],
                         t_eval=np.linspace(0, self.dt, SAMPLES)).y
        states, totals = path[:len(x)], path[len(x):-1, -1]
        self.money["violations"] += path[-1, -1]
        self.step_names.append(plant.names(x, u, signals))
        for state, expression in plant.raw.get("next", {}).items():
            states[plant.states.index(state), -1] = value(expression, self.step_names[-1])
        for name, spent in zip(costs, totals[len(flows):], strict=True):
            self.money[f"costs.{name}"] += spent
        at_end = self.rules.get("on_spec") == "at-step-end"
        judged = plant.names(states[:, -1:] if at_end else states, u, signals)
        for line in self.lines:
            self.on_spec[line].append(self.products_on_spec(line, judged))
        return states[:, -1], judged, dict(zip(self.lines, totals, strict=False))

    def store(self, k, product, amount, flow):
        if product:
            self.made[product][k] += amount
        if off_grade := self.case.get("off_grade"):
            self.money["off_grade"] -= value(off_grade["price"], self.step_names[k]) * (max(0, flow) - amount)

    def check_range(self, k, name, limits, names, slack):
        if "min" in limits and np.any(names[name] < value(limits["min"], names) - slack):
            self.breaks(k, f"{name} = {np.min(names[name]):.7g} is under its minimum")
        if "max" in limits and np.any(names[name] > value(limits["max"], names) + slack):
            self.breaks(k, f"{name} = {np.max(names[name]):.7g} is over its maximum")

    def check_limits(self, k, names, previous):
        plant = self.plant
        for name, limits in plant.limited.items():
            if "violation_cost" not in limits:
                self.check_range(k, name, limits, names, LIMIT_SLACK * max(1e-3, np.max(np.abs(names[name]))))
        for (name, spec), before in zip(plant.raw["inputs"].items(), previous, strict=True):
            now, slack = names[name], plant.slack[name]
            idle = [name in plant.idle and not plant.running(name, level) for level in (before, now)]
            if not idle[1]:
                self.check_range(k, name, spec, names, slack)
                if "levels" in spec and min(abs(now - level) for level in spec["levels"]) > slack:
                    self.breaks(k, f"{name} = {now:.7g} is not one of its levels")
            if not any(idle) and abs(now - before) > spec.get("max_rate", math.inf) * self.dt + slack:
                self.breaks(k, f"{name} moves too fast")
        for group in self.rules.get("exclusive", []):
            if sum(plant.running(name, names[name]) for name in group) > 1:
                self.breaks(k, f"more than one of {', '.join(group)} is running")

    def check_moves(self, k, loops, previous, u):
        signals = self.signals(k)
        for loop in loops:
            low, high = loop.limits(signals)
            moves = loop.move(self.x[k], previous, self.rows[k:], signals)
            for i, move, span in zip(loop.moved, moves, high - low, strict=True):
                self.compare(k, f"the move of {self.plant.inputs[i]}", move, u[i], MOVE_SLACK * span)
        for controller in self.case.get("controllers", {}).values():
            owners = {**controller.get("outputs", {}), **controller.get("inputs", {})}
            for name, owner in (owners or {controller["output"]: controller}).items():
                if isinstance(limits := owner.get("setpoint"), dict):
                    column = f"{name}_setpoint"
                    slack = 1e-6 * (limits["max"] - limits["min"])
                    self.check_range(k, column, limits, {column: float(self.rows[k][column])}, slack)

    def check_finish(self, u):
        last = self.plant.names(self.x[-1], u, self.signals(len(self.rows) - 1))
        finish = self.rules.get("finish")
        if finish == "on-spec" and not all(self.products_on_spec(line, last) for line in self.lines):
            self.broken.append("the plan does not finish on specification")
        if finish == "periodic" and np.any(np.abs(self.x[-1] - self.x[0]) > STEP_SLACK * self.size):
            self.broken.append("the plan does not finish where it started")

    def follow(self, exact_steps):
        """Starts each step from its row. The controllers make the moves of the first `exact_steps`."""
        plant, previous, loops = self.plant, self.plant.initial("inputs"), self.loops()
        if np.any(np.abs(self.x[0] - plant.initial("states")) > 1e-6 * self.size):
            self.faults.append("the first row is not the initial state")
        for k, row in enumerate(self.rows):
            u = np.array([float(row[name]) for name in plant.inputs])
            if k < exact_steps:
                self.check_moves(k, loops, previous, u)
            end, judged, flows = self.integrate(k, self.x[k], u)
            for i, name in enumerate(plant.states):
                self.compare(k, f"the next {name}", end[i], self.x[k + 1, i], STEP_SLACK * self.size[i])
            for name in plant.algebraics:
                ours = self.step_names[k][name]
                self.compare(k, name, ours, float(row[name]), STEP_SLACK * abs(ours) + 1e-9)
            self.check_limits(k, judged, previous)
            for line, flow in flows.items():
                product, amount = self.cell(k, "product", line), float(self.cell(k, "amount", line))
                if product and product not in self.on_spec[line][k]:
                    self.faults.append(f"t = {k * self.dt:g}: {product} is off specification")
                most = max(0, flow) if product else 0
                self.compare(k, "the amount", np.clip(amount, 0, most), amount, MONEY_SLACK * most + 1e-9)
                self.store(k, product, amount, flow)
            previous = u
        self.check_finish(previous)
        self.settle()

    def run_freely(self):
        """The real loops follow the set points, and a step stores only once it is on specification."""
        x, u, loops = self.plant.initial("states"), self.plant.initial("inputs"), self.loops()
        wait = self.rules.get("settling_steps", 0)
        for k in range(len(self.rows)):
            previous, u = u, u.copy()
            for loop in loops:
                u[loop.moved] = loop.move(x, previous, self.rows[k:], self.signals(k))
            x, _, flows = self.integrate(k, x, u)
            for line, flow in flows.items():
                product = self.cell(k, "product", line)
                settled = k >= wait and all(product in good for good in self.on_spec[line][k - wait:])
                self.store(k, product, flow if settled else 0, flow)
        self.settle()

    def settle(self):
        """Books and checks what needs the whole trajectory."""
        for line in self.lines:
            chosen = [self.cell(k, "product", line) for k in range(len(self.rows))]
            cost, broken = check_runs(self.case, line, chosen, self.on_spec[line])
            self.money["changeovers"] += cost
            self.broken += broken
        for name in self.plant.idle:
            spec = self.plant.raw["inputs"][name]
            levels = [spec["initial"], *(step[name] for step in self.step_names)]
            cost, broken = check_spells(name, spec, [self.plant.running(name, level) for level in levels])
            self.money["starts"] += cost
            self.broken += broken
        for name, product in self.products.items():
            orders = [order for order in self.case.get("orders", []) if str(order["product"]) == name]
            made, names = self.made[name], self.step_names
            money, self.stocks[name], broken = product_accounts(product, orders, made, names, self.dt)
            self.money.update(money)
            least, most = product.get("min_amount", 0), product.get("max_amount", math.inf)
            if not least * (1 - AMOUNT_SLACK) - 1e-9 <= sum(made) <= most * (1 + AMOUNT_SLACK) + 1e-9:
                broken.add("is outside its amount limits")
            self.broken += [f"{name} {what}" for what in sorted(broken)]

    def compare_stocks(self, rows):
        for row in rows:
            k, stocks = round(float(row["time"]) / self.dt), self.stocks[row["product"]]
            slack = MONEY_SLACK * max(1, *stocks)
            self.compare(k, f"the stock of {row['product']}", stocks[k], float(row["stock"]), slack)


def accounts_of(case):
    """The fields that the breakdown must have."""
    def uses(group, key):
        return any(key in item for item in group.values())

    products = case.get("products", {})
    optional = {"changeovers": case.get("changeovers"), "off_grade": "off_grade" in case,
                "late": uses(products, "late_cost"), "end_stock": uses(products, "end_stock"),
                "starts": uses(case["plant"]["inputs"], "start_cost"),
                "violations": any(uses(case["plant"].get(group, {}), "violation_cost")
                                  for group in ("states", "algebraics", "outputs"))}
    return {"sales", "holding", "shortage", *(f"costs.{name}" for name in case.get("costs", {})),
            *(name for name, used in optional.items() if used)}


def profit_of(money):
    return 2 * money["sales"] - sum(money.values())


def money_faults(money, claims):
    ours, turnover = {**money, "profit": profit_of(money)}, sum(map(abs, money.values()))
    return [f"{name} is {ours.get(name, 0):.7g}, summary.json says {claim:.7g}"
            for name, claim in claims.items()
            if not abs(ours.get(name, 0) - claim) <= MONEY_SLACK * abs(claim) + 1e-6 * max(1, turnover)]


def plan_faults(folder, summary, case):
    """Of a plan or a simulated run, on the plant or the model that `case` describes."""
    is_run, faults, money = summary["kind"] == "run", [], Counter()
    exact_steps = 0 if is_run else summary.get("model", {}).get("exact_steps", math.inf)
    for scenario in summary.get("scenarios", [summary]):
        own = folder / scenario.get("folder", "")
        rows = read_rows(own / "trajectory.csv")
        if len(rows) != round(case["time"]["horizon"] / case["time"]["step"]) + 1:
            return [f"trajectory.csv has {len(rows)} rows"]
        replay = Replay(case, rows, scenario.get("factors", {}))
        if is_run:
            replay.disturbances = case.get("simulation", {}).get("disturbances", {})
        # Each scenario's controllers are designed on the expected plant, and not on its own.
        is_mpc = any(spec["type"] != "pi" for spec in case.get("controllers", {}).values())
        replay.follow(0 if is_mpc and "scenarios" in summary else exact_steps)
        if any(replay.stocks.values()):
            replay.compare_stocks(read_rows(own / "inventory.csv"))
        faults += replay.faults + ([] if is_run and summary["warnings"] else replay.broken)
        money.update({name: scenario.get("probability", 1) * amount for name, amount in replay.money.items()})
    claims = dict(summary["breakdown"])
    claims.update({f"costs.{name}": amount for name, amount in claims.pop("costs").items()})
    faults += [f"the breakdown should {'not ' * (name in claims)}have {name}"
               for name in sorted(accounts_of(case) ^ set(claims))]
    return faults + money_faults(money, {**claims, "profit": summary["profit"]})


def folder_faults(folder):
    summary = json.loads((folder / "summary.json").read_text(encoding="utf-8"))
    if table := {"simulation": "runs.csv", "sweep": "sweep.csv"}.get(summary["kind"]):
        parts = [row["folder"] for row in read_rows(folder / table) if row["folder"]]
        return [f"{part}: {fault}" for part in parts for fault in folder_faults(folder / part)]
    case = load_case(folder / "case.yaml")
    if "model" not in summary:
        return plan_faults(folder, summary, case)
    faults = []
    if not summary["model"]["corrected_steps"]:
        faults = plan_faults(folder, summary, load_case(folder / "model.yaml"))
    if case.get("controllers") and "scenarios" not in summary and summary["plant_profit"] is not None:
        replay = Replay(case, read_rows(folder / "trajectory.csv"), summary.get("factors", {}))
        if len(replay.loops()) == len(case["controllers"]):
            replay.run_freely()
            on_plant = money_faults(replay.money, {"profit": summary["plant_profit"]})
            faults += [f"on the plant, {fault}" for fault in on_plant]
    return faults


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    found = folder_faults(Path(sys.argv[1]))
    print(*found[:20], f"{len(found)} faults", sep="\n")
    sys.exit(bool(found))
