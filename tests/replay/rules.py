"""Rules that span several steps: those of a line's runs, and of an input's spells."""
import itertools
import math
from collections import Counter

from stock import changeover_cost


def spells(values):
    """(value, first step, steps) of each stretch of equal values."""
    first = 0
    for item, group in itertools.groupby(values):
        steps = len(list(group))
        yield item, first, steps
        first += steps


def check_runs(case, line, chosen, on_spec):
    """A line's changeover costs and broken rules. Each step has a product or "", and those on spec."""
    rules, dt = case.get("rules", {}), case["time"]["step"]
    history = case.get("history", {}).get(line, {})
    last, last_end, lasted = str(history.get("product", "")), 0, history.get("steps", 0)
    shortest, settling = rules.get("min_run_steps", 1), rules.get("settling_steps", 0)
    cost, broken, counts = 0, [], Counter()
    if 0 < lasted < shortest and chosen[0] != last:
        broken.append(f"the run of {last} that was going at time 0 is cut short")
    for product, first, steps in spells(chosen):
        if not product:
            continue
        run = f"the run of {product} from t = {first * dt:g}"
        before = lasted if first == 0 and product == last else 0
        counts[product] += not before
        if before + steps < shortest:
            broken.append(f"{run} is too short")
        if counts[product] > rules.get("max_runs", math.inf):
            broken.append(f"{run} is one too many")
        if not before and not all(k >= 0 and product in on_spec[k] and not chosen[k]
                                  for k in range(first - settling, first)):
            broken.append(f"{run} has not settled")
        if last and last != product:
            price = changeover_cost(case.get("changeovers", []), last, product)
            if price == math.inf:
                broken.append(f"{run} may not follow {last}")
            else:
                cost += price
            if any(min(end, first * dt) - max(start, last_end * dt) > 1e-9 * dt
                   for start, end in rules.get("no_changeover", [])):
                broken.append(f"the changeover to {run} is at a barred time")
        last, last_end = product, first + steps
    return cost, broken


def check_spells(name, spec, running):
    """An input's start costs and broken rules. `running` starts with the step before time 0."""
    cost, broken = 0, []
    for on, first, steps in spells(running):
        lasted = steps if first else steps - 1 + spec.get("initial_steps", math.inf)
        cost += spec.get("start_cost", 0) * bool(on and first)
        key = "min_on_steps" if on else "min_off_steps"
        if first + steps < len(running) and lasted < spec.get(key, 0):
            broken.append(f"{name} breaks {key} with a spell of {lasted} steps")
    return cost, broken
