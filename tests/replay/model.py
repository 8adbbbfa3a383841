"""A resolved case file: its expressions, signals and plant."""
import math
import re
from functools import cache, reduce
from pathlib import Path

import numpy as np
import yaml
from scipy.interpolate import PchipInterpolator, RegularGridInterpolator
from scipy.optimize import brentq, root

FUNCTIONS = {name: getattr(np, name) for name in "exp log log10 sqrt sin cos tanh abs".split()}
FUNCTIONS["min"] = lambda *values: reduce(np.minimum, values)
FUNCTIONS["max"] = lambda *values: reduce(np.maximum, values)
INPUT_SLACK = 1e-6  # of an input's largest magnitude


class Yaml12(yaml.SafeLoader):
    """Reads 1e3 as a number, and NO as text."""
    yaml_implicit_resolvers = {
        first: [(tag, form) for tag, form in forms if not tag.endswith((":bool", ":timestamp"))]
        for first, forms in yaml.SafeLoader.yaml_implicit_resolvers.items()}

    def construct_mapping(self, node, deep=False):
        return {key.value: self.construct_object(item, deep=True) for key, item in node.value}


Yaml12.add_implicit_resolver("tag:yaml.org,2002:bool", re.compile("^(true|false)$"), "tf")
Yaml12.add_implicit_resolver("tag:yaml.org,2002:float", re.compile(r"^[-+]?[\d.]+[eE][-+]?\d+$"),
                             "-+.0123456789")


def load_case(path):
    return yaml.load(Path(path).read_text(encoding="utf-8"), Yaml12)


@cache
def compiled(text):
    def python(match):
        if match["input"]:
            return f"_['running({match['input']})']"
        if not match["call"]:
            return f"_[{match[0]!r}]"
        name = match[0].removesuffix(match["call"])
        return match[0] if name in FUNCTIONS else f"_['{name}()']("

    code = re.sub(r"(?<![\w.])(?:running\s*\(\s*(?P<input>\w+)\s*\)|[A-Za-z_]\w*(?P<call>\s*\()?)",
                  python, text)
    return compile(f"({code.replace('^', '**')})", "<case>", "eval")


def value(expression, names):
    if not isinstance(expression, str):
        return expression
    return eval(compiled(expression), {"__builtins__": {}, **FUNCTIONS, "_": names})


class Names(dict):
    """Values by name; a definition is worked out when first asked for."""

    def __init__(self, known, definitions):
        super().__init__(known)
        self.definitions = definitions

    def __missing__(self, name):
        definition = self.definitions[name]
        self.update(definition(self) if callable(definition) else {name: value(definition, self)})
        return self[name]


def table_function(table, parameters):
    """Outside the data, a table goes on along its tangent."""
    def numbers(items):
        return [numbers(item) if isinstance(item, list) else value(item, parameters) for item in items]

    axes, y = [numbers(table[key]) for key in ("x", "x2") if key in table], numbers(table["y"])
    if table.get("between") != "smooth":
        grid = RegularGridInterpolator(axes, np.array(y, float), bounds_error=False, fill_value=None)
        return lambda *at: grid(np.stack(np.broadcast_arrays(*at), axis=-1)).reshape(np.broadcast(*at).shape)
    if len(axes) > 1:
        raise NotImplementedError("a smooth table of two arguments")
    curve = PchipInterpolator(axes[0], y)

    def smooth(at):
        inside = np.clip(at, axes[0][0], axes[0][-1])
        return curve(inside) + curve(inside, 1) * (at - inside)

    return smooth


def solution_near(residuals, guess):
    """One equation is bracketed outwards from the guess."""
    if len(guess) > 1:
        return root(residuals, guess, tol=1e-12).x
    for reach in (abs(guess[0]) or 1) * 0.01 * 2.0 ** np.arange(40):
        for end in (guess[0] + reach, guess[0] - reach):
            if residuals([end])[0] * residuals(guess)[0] <= 0:
                return [brentq(lambda z: residuals([z])[0], guess[0], end, xtol=1e-13)]
    return [math.nan]


def signal_mean(signal, start, end):
    """A signal's average over [start, end], or None for a random one."""
    if not isinstance(signal, dict):
        return float(signal)
    if "sine" in signal:
        s = signal["sine"]
        w = 2 * math.pi / s["period"]
        rise = math.sin(w * (end - s["peak_at"])) - math.sin(w * (start - s["peak_at"]))
        return s["mean"] + s["amplitude"] * rise / (w * (end - start))
    if "steps" in signal:
        period = signal.get("repeat_every")
        shifts = [n * period for n in range(int(end // period) + 1)] if period else [0]
        points = [(t + shift, v) for shift in shifts for t, v in signal["steps"]]
        ends = [t for t, _ in points[1:]] + [math.inf]
        area = sum(v * max(0, min(end, b) - max(start, a)) for (a, v), b in zip(points, ends, strict=True))
        return area / (end - start)
    return None


def band(spec):
    if "target" in spec:
        return spec["target"] - spec["tolerance"], spec["target"] + spec["tolerance"]
    return spec.get("min", -math.inf), spec.get("max", math.inf)


def off_spec(product, line, names):
    """The worst distance outside a band, as a share of its width; negative when inside."""
    worst = -math.inf
    for quality, spec in product["spec"].items():
        low, high = band(spec)
        # A one-sided band counts as a tenth of its limit wide.
        width = high - low if math.isfinite(high - low) else 0.1 * max(1e-9, min(abs(low), abs(high)))
        seen = names[line.get("qualities", {}).get(quality, quality)]
        worst = max(worst, (low - np.min(seen)) / width, (np.max(seen) - high) / width)
    return worst


class Plant:
    def __init__(self, plant, factors):
        self.raw = plant
        self.states, self.inputs = list(plant.get("states", {})), list(plant["inputs"])
        self.parameters = {"pi": math.pi, **plant.get("parameters", {}), **factors}
        outputs = {name: output["value"] for name, output in plant.get("outputs", {}).items()}
        self.definitions = {**plant.get("define", {}), **outputs}
        self.algebraics = plant.get("algebraics", {})
        self.definitions.update(dict.fromkeys(self.algebraics, self.solve_algebraics))
        for name, table in plant.get("tables", {}).items():
            self.parameters[f"{name}()"] = table_function(table, self.parameters)
        self.limited = {**plant.get("states", {}), **self.algebraics, **plant.get("outputs", {})}
        self.idle = {name: spec["idle"] for name, spec in plant["inputs"].items() if "idle" in spec}
        self.slack = {}
        for name, spec in plant["inputs"].items():
            numbers = [*spec.get("levels", []), *(spec.get(key) for key in ("initial", "min", "max"))]
            sizes = [abs(n) for n in numbers if isinstance(n, int | float) and abs(n) < 1e7]
            self.slack[name] = INPUT_SLACK * max(sizes + [1e-3])

    def solve_algebraics(self, names):
        """Sample by sample, if the states are rows of samples."""
        def solve(known):
            def residuals(z):
                trial = Names({**known, **dict(zip(self.algebraics, z, strict=True))}, self.definitions)
                return [value(spec["residual"], trial) for spec in self.algebraics.values()]

            return solution_near(residuals, [spec["initial"] for spec in self.algebraics.values()])

        rows = {name: row for name, row in names.items() if np.ndim(row) == 1}
        samples = [dict(zip(rows, own, strict=True)) for own in zip(*rows.values(), strict=True)]
        solved = np.transpose([solve({**names, **own}) for own in samples]) if rows else solve(names)
        return dict(zip(self.algebraics, solved, strict=True))

    def violation_rate(self, names):
        return sum(spec["violation_cost"] * max(0, value(spec.get("min", -math.inf), names) - names[name],
                                                names[name] - value(spec.get("max", math.inf), names))
                   for name, spec in self.limited.items() if "violation_cost" in spec)

    def initial(self, group):
        return np.array([item["initial"] for item in self.raw.get(group, {}).values()], float)

    def running(self, name, level):
        return abs(level - self.idle[name]) > self.slack[name]

    def names(self, x, u, signals):
        """`x` has a number for each state, or a row of samples."""
        known = {**self.parameters, **signals, **dict(zip(self.states + self.inputs, [*x, *u], strict=True))}
        known.update({f"running({name})": float(self.running(name, known[name])) for name in self.idle})
        return Names(known, self.definitions)

    def slope_at(self, names):
        """A state with a `next` is constant within a step."""
        equations = self.raw.get("equations", {})
        return np.array([value(equations.get(state, 0), names) for state in self.states], float)

    def slope(self, x, u, signals):
        return self.slope_at(self.names(x, u, signals))
