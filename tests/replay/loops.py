"""The controllers' laws. A PI loop's error before time 0 is 0; an MPC's model starts at the initial state."""
import math

import numpy as np
from model import value
from scipy.linalg import expm
from scipy.optimize import least_squares, lsq_linear, root


def jacobian(function, at):
    steps = np.diag(1e-5 * np.maximum(np.abs(at), 1e-3))
    return np.array([(function(at + h) - function(at - h)) / (2 * h.sum()) for h in steps]).T


def setpoint(name, spec, row):
    given = spec.get("setpoint", 0)
    return float(row[f"{name}_setpoint"] if isinstance(given, dict) else given)


class Loop:
    """A controller. `move` gives the inputs at `self.moved`, from the rows of this step and later ones."""

    def __init__(self, plant, spec, dt, signals):
        self.plant, self.spec, self.dt = plant, spec, dt
        self.inputs = list(spec.get("inputs") or [spec["input"]])
        self.outputs = list(spec.get("outputs") or [spec["output"]])
        self.moved = [plant.inputs.index(name) for name in self.inputs]
        self.start(plant.initial("states"), plant.initial("inputs"), signals)

    def start(self, x, u, signals):
        """Sets up the controller's memory."""

    def limits(self, signals):
        names = {**self.plant.parameters, **signals}
        return (np.array([value(self.plant.raw["inputs"][name][side], names) for name in self.inputs], float)
                for side in ("min", "max"))

    def measure(self, x, u, signals):
        names = self.plant.names(x, u, signals)
        return np.array([names[name] for name in self.outputs])


class Pi(Loop):
    def start(self, x, u, signals):
        self.error, self.wanted = np.zeros(1), u[self.moved]

    def move(self, x, u, rows, signals):
        error = setpoint(self.outputs[0], self.spec, rows[0]) - self.measure(x, u, signals)
        last = u[self.moved] if self.spec.get("anti_windup", True) else self.wanted
        change = error - self.error + self.dt * error / self.spec["integral_time"]
        self.wanted, self.error = last + self.spec["gain"] * change, error
        most = self.dt * self.plant.raw["inputs"][self.inputs[0]].get("max_rate", math.inf)
        reached = np.clip(self.wanted, u[self.moved] - most, u[self.moved] + most)
        return np.clip(reached, *self.limits(signals))


class Predictive(Loop):
    """Its unknowns are the planned moves, as shares of the inputs' ranges."""

    def residuals(self, moves, outputs, last, rows):
        """The terms whose squares the controller minimises."""
        window = rows if self.spec.get("setpoint_window") == "moving" else rows[:1]

        def weights(group, key):
            return np.sqrt([item.get(key, 0) for item in self.spec[group].values()])

        def errors(group, values):
            targets = [[setpoint(name, item, window[min(k, len(window) - 1)])
                        for name, item in self.spec[group].items()] for k in range(len(values))]
            return (weights(group, "weight") * (np.array(values) - targets)).ravel()

        changes = weights("inputs", "move_weight") * np.diff([last, *moves], axis=0)
        return np.concatenate([errors("outputs", outputs), changes.ravel(), errors("inputs", moves)])

    def unpack(self, shares, signals):
        """The moves, and the inputs of each predicted step."""
        low, high = self.limits(signals)
        moves = low + (high - low) * shares.reshape(-1, len(self.moved))
        return moves, [moves[min(k, len(moves) - 1)] for k in range(self.spec["prediction_steps"])]


class Mpc(Predictive):
    def start(self, x, u, signals):
        plant = self.plant
        own = [plant.states.index(name) for name in self.spec.get("states", plant.states)]
        x0, u0 = x, u.copy()
        if at := self.spec.get("linearize_at"):
            u0[[plant.inputs.index(name) for name in at["inputs"]]] = list(at["inputs"].values())
            x0 = root(lambda z: plant.slope(z, u0, signals), x, tol=1e-12).x
        a = jacobian(lambda z: plant.slope(z, u0, signals), x0)[np.ix_(own, own)]
        b = jacobian(lambda v: plant.slope(x0, v, signals), u0)[np.ix_(own, self.moved)]
        rates = np.column_stack([a, b, plant.slope(x0, u0, signals)[own]])
        self.step = expm(np.pad(rates, ((0, len(self.moved) + 1), (0, 0))) * self.dt)[:len(own)]
        self.c = jacobian(lambda z: self.measure(z, u0, signals), x0)[:, own]
        self.d = jacobian(lambda v: self.measure(x0, v, signals), u0)[:, self.moved]
        self.rest, self.model = u0[self.moved], (x - x0)[own]

    def advance(self, model, inputs):
        return self.step @ np.concatenate([model, inputs - self.rest, [1]])

    def move(self, x, u, rows, signals):
        bias = self.measure(x, u, signals) - self.c @ self.model - self.d @ u[self.moved]

        def terms(shares):
            (moves, held), model, outputs = self.unpack(shares, signals), self.model, []
            for inputs in held:
                model = self.advance(model, inputs)
                outputs.append(self.c @ model + self.d @ inputs + bias)
            return self.residuals(moves, outputs, u[self.moved], rows)

        corners = np.eye(self.spec["control_steps"] * len(self.moved))
        free = terms(0 * corners[0])
        forced = np.array([terms(corner) - free for corner in corners]).T
        first = self.unpack(lsq_linear(forced, -free, (0, 1), method="bvls", tol=1e-14).x, signals)[0][0]
        self.model = self.advance(self.model, first)
        return first


class Nmpc(Predictive):
    def move(self, x, u, rows, signals):
        size = np.maximum(np.abs(x), 1e-9)

        def backward_euler(before, inputs):
            def residual(z):
                return z - (before + self.dt * self.plant.slope(size * z, inputs, signals)) / size

            return size * root(residual, before / size, tol=1e-12).x

        def terms(shares):
            (moves, held), state, inputs, outputs = self.unpack(shares, signals), x, u.copy(), []
            for move in held:
                inputs[self.moved] = move
                state = backward_euler(state, inputs)
                outputs.append(self.measure(state, inputs, signals))
            return self.residuals(moves, outputs, u[self.moved], rows)

        low, high = self.limits(signals)
        guess = np.tile((u[self.moved] - low) / (high - low), self.spec["control_steps"])
        best = least_squares(terms, np.clip(guess, 1e-3, 1 - 1e-3), bounds=(0, 1), diff_step=1e-6, ftol=1e-12)
        return self.unpack(best.x, signals)[0][0]


def is_covered(plant, spec):
    if spec["type"] == "pi":
        return True
    has_rates = any("max_rate" in plant.raw["inputs"][name] for name in spec["inputs"])
    if spec.get("keep_limits"):
        return False
    return not (has_rates or plant.raw.get("next") or "product" in spec.get("linearize_at", {}))


def make_loops(plant, controllers, dt, signals):
    """Those that are covered."""
    kinds = {"pi": Pi, "mpc": Mpc, "nmpc": Nmpc}
    return [kinds[spec["type"]](plant, spec, dt, signals) for spec in controllers if is_covered(plant, spec)]
