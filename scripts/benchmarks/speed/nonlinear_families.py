"""Seeded cases with strongly nonlinear plants, and the profit of a reference plan for each.

Products are sold as made, so dynamic programming on a grid of states gives the worth of each state. A beam
search on the plant's own equations then follows that worth. Its plan is feasible, so the best profit is at
least the reference.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_matrix

Case = dict[str, Any]
Array = NDArray[Any]
STEPS = 48
TIME = {"unit": "h", "step": 1, "horizon": STEPS}
BACK_OFF = 1e-5  # The share of a state's range that the plan keeps from each band's edge.
BEAM = 60  # Paths kept after each step.
CHUNK = 8192  # Steps integrated at once; small enough for the processor's cache.


def hourly(values: Array) -> Case:
    return {"steps": [[hour, round(float(value), 2)] for hour, value in enumerate(values)]}


def draw_spot(rng: np.random.Generator) -> Case:
    angle = 2 * np.pi * (np.arange(STEPS) + rng.integers(24)) / 24
    spot = 60 - rng.uniform(25, 45) * np.sin(angle) + 15 * np.sin(2 * angle) + rng.normal(0, 12, STEPS)
    return hourly(np.maximum(spot, 2))


def draw_price(rng: np.random.Generator, mean: float, swing: float) -> Case:
    wave = np.sin(2 * np.pi * (np.arange(STEPS) / rng.uniform(14, 40) + rng.uniform()))
    return hourly(mean * (1 + swing * wave + rng.normal(0, swing / 5, STEPS)))


def uniform(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{rng.uniform(low, high):.3g}")


def draw_cubic(rng: np.random.Generator) -> Case:
    """A third-order reaction: the concentration rises within a step, but takes up to ten to fall."""
    count, k = int(rng.integers(4, 6)), uniform(rng, 1.5, 2.5)
    targets = (np.linspace(0.18, 0.5, count) + rng.uniform(-0.015, 0.015, count)).round(3).tolist()
    # Mean prices at which each grade's steady state earns about the same.
    means = [rng.uniform(85, 115) / (100 * k * c**3) + 1 / (1 - c) for c in targets]
    return {
        "plant": {
            "parameters": {"k": k},
            "states": {"c": {"initial": targets[rng.integers(count)], "min": 0, "max": 0.6}},
            "inputs": {"q": {"initial": 0.1, "min": 0, "max": 0.8}},
            "equations": {"c": "q * (1 - c) - k * c^3"},
            "throughput": "100 * q * (1 - c)"},
        "signals": {"spot": draw_spot(rng),
                    **{f"price{p + 1}": draw_price(rng, mean, 0.4) for p, mean in enumerate(means)}},
        "products": {f"G{p + 1}": {"spec": {"c": {"target": c, "tolerance": 0.005}}, "price": f"price{p + 1}"}
                     for p, c in enumerate(targets)},
        "costs": {"feed": "70 * q", "power": "0.5 * spot * q"}}


def draw_ignition(rng: np.random.Generator) -> Case:
    """An exothermic tank that goes out at a low feed, and overheats if it is lit again too full."""
    lit = bool(rng.integers(3))
    return {
        "plant": {
            "parameters": {"k": uniform(rng, 0.25, 0.35), "rise": uniform(rng, 125, 145),
                           "loss": uniform(rng, 0.15, 0.25)},
            "states": {"c": {"initial": 0.12 if lit else 0.5, "min": 0, "max": 1},
                       "T": {"initial": 405 if lit else 305, "min": 295, "max": 435}},
            "inputs": {"q": {"initial": 0.5, "min": 0, "max": 0.8},
                       "heat": {"initial": 0, "min": 0, "max": 1}},
            "define": {"rate": "k * exp(7000 * (1 / 350 - 1 / T)) * c"},
            "equations": {"c": "q * (1 - c) - rate", "T": "(q + loss) * (300 - T) + rise * rate + 25 * heat"},
            "throughput": "10 * q * (1 - c)"},
        "signals": {"spot": draw_spot(rng)},
        "products": {"P": {"spec": {"c": {"max": uniform(rng, 0.14, 0.2)}}, "price": uniform(rng, 55, 75)}},
        "costs": {"feed": "100 * q", "power": "spot * (7 * q + 1.5 * heat)"}}


def draw_washout(rng: np.random.Generator) -> Case:
    """A culture that much substrate inhibits, so that a high feed washes it out."""
    grown = bool(rng.integers(3))
    return {
        "plant": {
            "parameters": {"fastest": uniform(rng, 0.5, 0.7), "inhibition": uniform(rng, 1.5, 3),
                           "death": uniform(rng, 0.02, 0.06)},
            "states": {"X": {"initial": 3.5 if grown else 1, "min": 0, "max": 5.5},
                       "S": {"initial": 0.5 if grown else 5, "min": 0, "max": 10}},
            "inputs": {"D": {"initial": 0.1, "min": 0, "max": 0.6}},
            "define": {"growth": "fastest * S / (0.5 + S + S^2 / inhibition) * X"},
            "equations": {"X": "growth - (D + death) * X", "S": "D * (10 - S) - 2 * growth"},
            "throughput": "10 * D * X"},
        "signals": {"spot": draw_spot(rng), "pure_price": draw_price(rng, rng.uniform(28, 36), 0.3),
                    "crude_price": draw_price(rng, rng.uniform(20, 26), 0.3)},
        "products": {
            "pure": {"spec": {"S": {"max": uniform(rng, 0.3, 0.5)}, "X": {"min": 3}}, "price": "pure_price"},
            "crude": {"spec": {"S": {"max": uniform(rng, 3, 5)}, "X": {"min": 2}}, "price": "crude_price"}},
        "costs": {"feed": "150 * D", "power": "8 * spot * D"}}


def draw_kiln(rng: np.random.Generator) -> Case:
    """A switched load whose yield is S-shaped in both its power and its temperature."""
    return {
        "plant": {
            "parameters": {"warming": uniform(rng, 14, 22), "loss": uniform(rng, 0.04, 0.1),
                           "knee": uniform(rng, 4.5, 6.5)},
            "states": {"T": {"initial": uniform(rng, 200, 750), "min": 0, "max": 900}},
            "inputs": {"power": {"initial": 0, "idle": 0, "min": 2, "max": 10,
                                 "start_cost": uniform(rng, 100, 500)}},
            "equations": {"T": "warming * power - loss * (T - 20) - 70 * (T / 900)^4"},
            "throughput": "12 * power^3 / (knee^3 + power^3) * (1 + tanh((T - 620) / 120)) / 2"},
        "signals": {"spot": draw_spot(rng)},
        "products": {"P": {"spec": {"T": {"min": uniform(rng, 520, 620)}}, "price": uniform(rng, 55, 75)}},
        "costs": {"power": "spot * power"}}


def draw_fouling(rng: np.random.Generator) -> Case:
    """A catalyst that decays with use, and recovers only while the feed is stopped for regeneration."""
    return {
        "plant": {
            "parameters": {"k": uniform(rng, 3, 4), "decay": uniform(rng, 0.1, 0.25),
                           "recovery": uniform(rng, 0.4, 0.9)},
            "states": {"c": {"initial": 0.1, "min": 0, "max": 0.6},
                       "a": {"initial": uniform(rng, 0.5, 1), "min": 0, "max": 1}},
            "inputs": {"q": {"initial": 0.4, "idle": 0, "min": 0, "max": 1},
                       "burn": {"initial": 0, "idle": 0, "levels": [0, 1],
                                "start_cost": uniform(rng, 30, 200)}},
            "equations": {"c": "q * (1 - c) - k * a^2 * c",
                          "a": "recovery * burn * (1 - a) - decay * q * (0.3 + 2 * c) * a"},
            "throughput": "10 * q * (1 - c)"},
        "signals": {"spot": draw_spot(rng)},
        "products": {
            "fine": {"spec": {"c": {"max": uniform(rng, 0.15, 0.2)}}, "price": uniform(rng, 65, 80)},
            "rough": {"spec": {"c": {"max": uniform(rng, 0.3, 0.4)}}, "price": uniform(rng, 45, 55)}},
        "costs": {"feed": "100 * q", "power": "spot * (2.5 * q + burn)"},
        "rules": {"exclusive": [["q", "burn"]]}}


@dataclass(frozen=True)
class Family:
    draw: Callable[[np.random.Generator], Case]
    points: tuple[int, ...]  # Of the grid, for each state.
    moves: tuple[int, ...]  # Values of each input on the grid.
    fine_moves: tuple[int, ...]  # The same in the beam search.
    substeps: int  # Of Runge-Kutta on the grid; the beam search takes twice as many.


FAMILIES = {
    "cubic": Family(draw_cubic, (1201,), (801,), (3201,), 4),
    "ignition": Family(draw_ignition, (101, 101), (41, 3), (201, 5), 12),
    "washout": Family(draw_washout, (101, 201), (61,), (1801,), 8),
    "kiln": Family(draw_kiln, (1801,), (161,), (801,), 4),
    "fouling": Family(draw_fouling, (121, 161), (51, 2), (501, 2), 6)}


@dataclass(frozen=True)
class Steps:
    """What one step does, for many pairs of a state and a move. The pairs are along the last axis."""

    end: Array
    excess: Array  # Beyond the states' limits, as a share of their ranges.
    made: Array  # By product; 0 where a band is left.
    cost: Array  # At a spot price of 0, and for each unit of that price.


class Plant:
    """Reads the equations from the case itself. Only costs and prices may use signals, and costs linearly."""

    def __init__(self, case: Case) -> None:
        plant = case["plant"]
        self.states, self.inputs = plant["states"], plant["inputs"]
        self.low, self.high = (np.array([[s[key]] for s in self.states.values()]) for key in ("min", "max"))
        self.initial = np.array([[float(state["initial"])] for state in self.states.values()])
        self.exclusive = case.get("rules", {}).get("exclusive", [])
        self.names = {"__builtins__": {}, "exp": np.exp, "tanh": np.tanh, **plant["parameters"]}
        self.define = {name: self.compile(text) for name, text in plant.get("define", {}).items()}
        self.slopes = self.compile(",".join([*map(plant["equations"].get, self.states), plant["throughput"]]))
        self.cost = self.compile("+".join(case["costs"].values()))
        signals = {name: np.array(signal["steps"])[:, 1] for name, signal in case["signals"].items()}
        self.spot = signals["spot"]
        self.prices = np.array([signals.get(p["price"], np.full(STEPS, p["price"]))
                                for p in case["products"].values()])
        self.bands = [np.array([self.band(p["spec"].get(name, {})) for name in self.states])
                      for p in case["products"].values()]
        self.switch = next((i for i, u in enumerate(self.inputs.values()) if "start_cost" in u), 0)
        self.start_cost = list(self.inputs.values())[self.switch].get("start_cost", 0)

    @staticmethod
    def compile(text: str) -> Any:
        return compile(text.replace("^", "**"), "<case>", "eval")

    @staticmethod
    def band(spec: Case) -> tuple[float, float]:
        if "target" in spec:
            return spec["target"] - spec["tolerance"], spec["target"] + spec["tolerance"]
        return spec.get("min", -math.inf), spec.get("max", math.inf)

    def moves(self, counts: tuple[int, ...]) -> Array:
        """Every allowed combination of the inputs' values, one in each column."""
        values = []
        for u, count in zip(self.inputs.values(), counts, strict=True):
            running = u.get("levels") or np.linspace(u["min"], u["max"], count)
            values.append(np.union1d(running, [u.get("idle", running[0])]))
        moves = np.array(list(itertools.product(*values))).T
        for names in self.exclusive:
            moves = moves[:, (moves[[list(self.inputs).index(name) for name in names]] != 0).sum(0) <= 1]
        return moves

    def slope(self, x: Array, u: Array) -> Array:
        """The rates of the states, and then the throughput."""
        values = dict(zip([*self.states, *self.inputs], [*x[:-1], *u], strict=True))
        for name, code in self.define.items():
            values[name] = eval(code, self.names, values)
        return np.array(eval(self.slopes, self.names, values))

    def integrate(self, start: Array, u: Array, substeps: int) -> Array:
        """The states' ends, lowest and highest values, each with the amount made as a last row."""
        x, h = np.vstack([start, np.zeros(start.shape[1])]), 1 / substeps
        lowest, highest, reach = x, x, 0.1 * (self.high - self.low)
        for _ in range(substeps):
            a = self.slope(x, u)
            b = self.slope(x + h / 2 * a, u)
            c = self.slope(x + h / 2 * b, u)
            x = x + h / 6 * (a + 2 * (b + c) + self.slope(x + h * c, u))
            x[:-1] = np.fmax(np.fmin(x[:-1], self.high + reach), self.low - reach)  # Stops a runaway.
            lowest, highest = np.minimum(lowest, x), np.maximum(highest, x)
        return np.array([x, lowest, highest])

    def step(self, states: Array, moves: Array, substeps: int) -> Steps:
        """Takes every move from every state."""
        x, u = np.repeat(states, moves.shape[1], axis=1), np.tile(moves, states.shape[1])
        with np.errstate(all="ignore"):
            paths = np.concatenate([self.integrate(x[:, i:i + CHUNK], u[:, i:i + CHUNK], substeps)
                                    for i in range(0, x.shape[1], CHUNK)], axis=2)
        (end, lowest, highest), amount, span = paths[:, :-1], paths[0, -1], self.high - self.low
        excess = (np.maximum(np.maximum(self.low - lowest, highest - self.high), 0) / span).sum(0)
        inside = [((lowest >= band[:, :1] + BACK_OFF * span) & (highest <= band[:, 1:] - BACK_OFF * span))
                  .all(0) & (excess < 0.05) for band in self.bands]
        inputs = dict(zip(self.inputs, u, strict=True))
        base, dearer = (eval(self.cost, self.names, {**inputs, "spot": spot}) for spot in (0, 1))
        return Steps(end, excess, np.where(inside, amount, 0), np.array([base, dearer - base]))

    def gain(self, steps: Steps, k: int) -> Array:
        return (self.prices[:, k, None] * steps.made).max(0) - steps.cost[0] - self.spot[k] * steps.cost[1]


class Grid:
    """Even points for each state, and a point on either side of each band's edge, where the worth jumps."""

    def __init__(self, plant: Plant, points: tuple[int, ...]) -> None:
        self.axes = []
        for i, count in enumerate(points):
            low, high = plant.low[i, 0], plant.high[i, 0]
            edges = [edge + side * 2 * BACK_OFF * (high - low)
                     for band in plant.bands for edge in band[i] if low < edge < high for side in (-1, 1)]
            self.axes.append(np.union1d(np.linspace(low, high, count), edges))
        self.states = np.array([axis.ravel() for axis in np.meshgrid(*self.axes, indexing="ij")])

    def weights(self, x: Array) -> csr_matrix:
        """The matrix that interpolates from the grid to each column of `x`."""
        count = x.shape[1]
        columns, weights = np.zeros((count, 1), int), np.ones((count, 1))
        for axis, value in zip(self.axes, x, strict=True):
            left = np.clip(np.searchsorted(axis, value) - 1, 0, len(axis) - 2)[:, None]
            share = np.clip((value[:, None] - axis[left]) / (axis[left + 1] - axis[left]), 0, 1)
            columns = np.hstack([columns * len(axis) + left, columns * len(axis) + left + 1])
            weights = np.hstack([weights * (1 - share), weights * share])
        rows = np.arange(count + 1) * columns.shape[1]
        return csr_matrix((weights.ravel(), columns.ravel(), rows), shape=(count, self.states.shape[1]))


def worths(plant: Plant, grid: Grid, family: Family) -> Array:
    """The profit still to come, by step, by whether the switched input was running, and by grid point."""
    moves, count = plant.moves(family.moves), grid.states.shape[1]
    steps, running = plant.step(grid.states, moves, family.substeps), moves[plant.switch] != 0
    onward, worth = grid.weights(steps.end), np.zeros((STEPS + 1, 2, count))
    # Limits are soft here: an infinite penalty would spread through the interpolation.
    penalty = 300 * plant.gain(steps, 0).std() * steps.excess
    for k in reversed(range(STEPS)):
        total = (plant.gain(steps, k) - penalty + onward @ worth[k + 1, 1]).reshape(count, -1)
        if plant.start_cost:
            total += ~running * (onward @ (worth[k + 1, 0] - worth[k + 1, 1])).reshape(count, -1)
        worth[k] = (total - plant.start_cost * running).max(1), total.max(1)
    return worth


def follow(plant: Plant, grid: Grid, family: Family, worth: Array) -> tuple[float, Array]:
    """The profit and the moves of the best path that a beam search finds; it keeps the limits."""
    moves = plant.moves(family.fine_moves)
    states, earned, paths = plant.initial, np.zeros(1), np.zeros((1, 0), int)
    was_running = np.array([list(plant.inputs.values())[plant.switch]["initial"] != 0])
    cell = (plant.high - plant.low) / np.array(family.points)[:, None] / 2
    for k in range(STEPS):
        steps = plant.step(states, moves, 2 * family.substeps)
        parent, move = np.divmod(np.arange(len(steps.excess)), moves.shape[1])
        running = moves[plant.switch, move] != 0
        total = earned[parent] + plant.gain(steps, k) - plant.start_cost * (running & ~was_running[parent])
        idle, on = (grid.weights(steps.end) @ worth[k + 1].T).T
        order = np.argsort(-total - np.where(running, on, idle), kind="stable")
        order = order[steps.excess[order] == 0][:100 * BEAM]
        # Only the best path into each half cell goes on, so that the beam stays varied.
        places = np.vstack([steps.end[:, order] // cell, running[order]])
        kept = order[np.sort(np.unique(places, axis=1, return_index=True)[1])[:BEAM]]
        states, earned, was_running = steps.end[:, kept], total[kept], running[kept]
        paths = np.column_stack([paths[parent[kept]], move[kept]])
    return float(earned[0]), moves[:, paths[0]].T


def draw(family: str, seed: int) -> Case:
    drawn = FAMILIES[family].draw(np.random.default_rng(seed))
    return {"version": 1, "name": f"{family} {seed}", "time": dict(TIME), **drawn}


def reference(family: Family, case: Case) -> tuple[float, Array]:
    """A feasible plan near the best: its profit, and a row of inputs for each step."""
    plant = Plant(case)
    grid = Grid(plant, family.points)
    return follow(plant, grid, family, worths(plant, grid, family))
