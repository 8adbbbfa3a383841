"""A case's linear plant as matrices, and its MPCs as condensed QPs."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

from .exchange import Problem

Array = NDArray[np.float64]


@dataclass
class CondensedMpc:
    """Half the gradient of the cost in the moves U:  hessian U + by_state x + by_setpoint r + by_last u."""

    hessian: Array
    by_state: Array
    by_setpoint: Array
    by_last: Array


class LinearPlant:
    def __init__(self, problem: Problem) -> None:
        self.plant = problem.case["plant"]
        self.states, self.inputs = list(self.plant["states"]), list(self.plant["inputs"])
        size = len(self.states) + len(self.inputs)
        slopes = np.zeros((size, size))
        slopes[: len(self.states)] = [
            self.coefficients(self.plant["equations"][name]) for name in self.states
        ]
        step = expm(slopes * problem.step)[: len(self.states)]
        self.a, self.b = step[:, : len(self.states)], step[:, len(self.states) :]

    def value(self, text: Any, x: Any, u: Any, aliases: dict[str, str] | None = None) -> Any:
        """Evaluates an expression of the benchmark's own case files, on numbers or on model variables."""
        names = {
            **self.plant.get("parameters", {}),
            **dict(zip(self.states + self.inputs, [*x, *u], strict=True)),
        }
        names.update(
            {name: eval(str(y["value"]), {}, names) for name, y in self.plant.get("outputs", {}).items()}
        )
        names.update({alias: names[name] for alias, name in (aliases or {}).items()})
        return eval(str(text), {}, names)

    def coefficients(self, text: Any) -> list[float]:
        count = len(self.states)
        return [self.value(text, unit[:count], unit[count:]) for unit in np.eye(count + len(self.inputs))]

    def condense(self, mpc: dict[str, Any]) -> CondensedMpc:
        """For an MPC with one input and one output, which is a state."""
        ((output, tracked),), ((moved, weights),) = mpc["outputs"].items(), mpc["inputs"].items()
        row, moves = self.states.index(output), mpc["control_steps"]
        free, forced = np.eye(len(self.states)), np.zeros((len(self.states), moves))
        frees, forceds = [], []
        for k in range(mpc["prediction_steps"]):
            free, forced = self.a @ free, self.a @ forced
            forced[:, min(k, moves - 1)] += self.b[:, self.inputs.index(moved)]
            frees.append(free[row])
            forceds.append(forced[row])
        weighted = tracked["weight"] * np.array(forceds).T
        change = np.eye(moves) - np.eye(moves, k=-1)
        return CondensedMpc(
            hessian=weighted @ np.array(forceds) + weights["move_weight"] * change.T @ change,
            by_state=weighted @ np.array(frees),
            by_setpoint=-weighted.sum(axis=1),
            by_last=-weights["move_weight"] * np.eye(moves)[0],
        )
