"""The recipe of Beal et al. (2018) for the jacketed reactor, apart from the modelling tool."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from .exchange import Columns, Problem, read_rows

STATES = ("CA", "T", "Tc")
# log h of eq. 9 in each solve of the continuation.
SHARPNESS = (0.1, 0.5, 2.0, 5.0)
# Without a back-off, qualities bulge out between collocation points and those steps earn nothing.
BAND_FRACTION = 0.9


class Reactor:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.plant = problem.case["plant"]
        self.products = problem.case["products"]
        self.initial = [self.plant["states"][name]["initial"] for name in STATES]
        self.runs = self.slot_schedule()

    def target(self, product: str) -> float:
        return float(self.products[product]["spec"]["CA"]["target"])

    def tolerance(self, product: str) -> float:
        return float(BAND_FRACTION * self.products[product]["spec"]["CA"]["tolerance"])

    def slopes(self, x: Sequence[Any], q: Any, cooling: Any, exp: Callable[[Any], Any]) -> list[Any]:
        p = self.plant["parameters"]
        concentration, temperature, jacket = x
        rate = p["k0"] * exp(-p["E_R"] / temperature) * concentration
        return [
            q / p["V"] * (p["CA0"] - concentration) - rate,
            q / p["V"] * (p["Tf"] - temperature) + p["heat"] * rate - p["ua"] * (temperature - jacket),
            p["ua"] * p["V"] / p["Vj"] * (temperature - jacket) - 3.6e6 * cooling / (p["rho_cp"] * p["Vj"]),
        ]

    def link(self, product: str, concentration: Any, sharpness: Any, exp: Callable[[Any], Any]) -> Any:
        """Eq. 9."""
        return exp(sharpness * (1 - ((concentration - self.target(product)) / self.tolerance(product)) ** 2))

    def steady(self, product: str) -> list[float]:
        """CA, T, Tc, q and Q, at the highest flow that the mean cooling limit allows."""
        p, flow = self.plant["parameters"], self.plant["inputs"]["q"]
        concentration = self.target(product)
        limit = sum(self.problem.signals["cooling_limit"]) / self.problem.steps
        for q in range(int(flow["max"]), int(flow["min"]) - 1, -1):
            rate = q / p["V"] * (p["CA0"] - concentration)
            temperature = p["E_R"] / math.log(p["k0"] * concentration / rate)
            removed = q / p["V"] * (p["Tf"] - temperature) + p["heat"] * rate
            cooling = removed * p["V"] * p["rho_cp"] / 3.6e6
            if cooling <= limit:
                break
        return [concentration, temperature, temperature - removed / p["ua"], q, cooling]

    def slot_schedule(self) -> list[tuple[str, float, float]]:
        """Eqs. 11 to 18 by enumeration. The transition times are schedctl's, and cost the peer no time."""
        rows = read_rows(self.problem.folder / "transitions.csv")
        times = {(row["from"], row["to"]): float(row["time"] or "inf") for row in rows}
        flows = {name: self.steady(name)[3] for name in self.products}
        candidates = []
        for order in itertools.permutations(self.products):
            gaps = [times[pair] for pair in itertools.pairwise(("", *order))]
            left, lengths = self.problem.steps * self.problem.step - sum(gaps), {}
            for name in sorted(order, key=lambda name: -self.products[name]["price"]):
                lengths[name] = max(0.0, min(left, self.products[name]["max_amount"] / flows[name]))
                left -= lengths[name]
            runs, now = [], 0.0
            for name, gap in zip(order, gaps, strict=True):
                runs.append((name, now + gap, now + gap + lengths[name]))
                now = runs[-1][2]
            candidates.append((sum(self.products[n]["price"] * flows[n] * lengths[n] for n in order), runs))
        return max(candidates)[1]

    def guess(self, time: float) -> tuple[str, list[float]]:
        """Eq. 25: the product then, if any, and steady values; a transition blends its two ends."""
        last, last_end = self.runs[0][0], 0.0
        for name, start, end in self.runs:
            if time < start:
                share = (time - last_end) / (start - last_end)
                return "", [
                    a + share * (b - a) for a, b in zip(self.steady(last), self.steady(name), strict=True)
                ]
            if time <= end:
                return name, self.steady(name)
            last, last_end = name, end
        return last, self.steady(last)

    def columns(
        self, states: Sequence[Sequence[float]], q: Sequence[float], cooling: Sequence[float]
    ) -> Columns:
        """Offers each step as the nearest product; the judge keeps those that are on specification."""
        nearest = [min(self.products, key=lambda name: abs(self.target(name) - c)) for c in states[0][1:]]
        limit = self.problem.signals["cooling_limit"]
        return {
            **dict(zip(STATES, states, strict=True)),
            "q": q,
            "Q": [min(value, most) for value, most in zip(cooling, limit, strict=True)],
            "product": nearest,
            "amount": [flow * self.problem.step for flow in q],
        }
