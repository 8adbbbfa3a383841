"""Draws a small case that mixes three to five features."""

import random

FEATURES = [
    "algebraic",
    "table",
    "corner",
    "range",
    "soft",
    "idle",
    "levels",
    "lines",
    "changeovers",
    "late",
    "end_stock",
    "off_grade",
]


def make_case(seed, method, time=1, money=1, amount=1, renamed=False, useless=False, eased=False):
    """A seed's case, in other units if asked, with its features and whether drto-milp's model is exact."""
    r = random.Random(seed)
    has = set(r.sample(FEATURES, r.randint(3, 5)))
    curved = r.random() < 0.3
    steps = r.randint(8, 12 if "lines" in has else 24)
    if seed % 8:  # Most cases are short, to try more of them.
        steps = min(steps, 8 + seed % 3)
    lines = ["1", "2"] if "lines" in has else ["1"]
    per_amount, per_time, flow = money / amount, money / time, amount / time
    plant = {
        "parameters": {},
        "states": {},
        "algebraics": {},
        "inputs": {},
        "tables": {},
        "equations": {},
        "outputs": {},
    }
    costs, line_specs = {}, {}
    spot = [[k * time, r.choice([0.2, 0.5, 1, 2, 4, 7])] for k in range(0, steps, r.randint(2, 5))]
    names = ["A", "B", "C"][: r.randint(2, 3)]
    first = r.randrange(len(names))
    for n in lines:
        u, q, tau, start = f"u{n}", f"q{n}", r.choice([0.2, 0.5, 1, 2]) * time, first + 1
        plant["inputs"][u] = {"initial": start, "min": 0, "max": 6 if eased else 5}
        plant["inputs"][q] = {"initial": 6, "min": r.choice([0, 2]), "max": 10}
        if "levels" in has:
            plant["inputs"][q] = {"initial": 6, "levels": [0, 3, 6, 10]}
        if "idle" in has:
            plant["inputs"][q].update(
                idle=0,
                initial=r.choice([0, 6]),
                start_cost=r.choice([0, 5, 40]) * money,
                min_on_steps=r.randint(1, 4),
                min_off_steps=r.randint(1, 3),
            )
            if "levels" not in has:
                plant["inputs"][q]["min"] = 3
            if r.random() < 0.4:
                plant["inputs"][q]["initial_steps"] = r.randint(1, 2)
        speed = f"(0.4 + 0.1 * {q}) / {tau}" if curved else f"1 / {tau}"
        if "range" in has:
            plant["parameters"]["N"] = 2
            plant["states"][f"c{n}[i=1..N]"] = {"initial": start, "min": 0, "max": 5}
            plant["equations"][f"c{n}[1]"] = f"2 * {speed} * ({u} - c{n}[1])"
            plant["equations"][f"c{n}[i=2..N]"] = f"2 * {speed} * (c{n}[i-1] - c{n}[i])"
            costs[f"held{n}"] = f"{0.1 * per_time} * sum(i=1..N, i * c{n}[i])"
            quality = f"c{n}_2"
        else:
            quality = f"c{n}"
            plant["states"][quality] = {"initial": start, "min": 0, "max": 5}
            plant["equations"][quality] = f"{speed} * ({u} - {quality})"
        if "algebraic" in has:
            y = f"y{n}"
            cubic = f" + 0.05 * ({y}^3 - {quality}^3)" if curved else ""
            plant["algebraics"][y] = {"initial": 1, "residual": f"{y} - 0.9 * {quality} - 0.1 * {u}{cubic}"}
            quality = y
        rate = q
        if "table" in has:
            points = sorted(r.sample(range(2, 12), 3))
            plant["tables"][f"sheet{n}"] = {"x": [0, 3, 6, 10], "y": [0, *points]}
            if r.random() < 0.6:
                rate = f"sheet{n}({q})"
            else:
                costs[f"wear{n}"] = f"{per_time} * sheet{n}({q})"
        if "corner" in has:
            kind = r.randrange(5)
            if kind == 0 and rate == q:
                rate = f"min({q}, 4 + 0.3 * {q})"
            else:
                term = [
                    f"abs({u} - 2)",
                    f"max(0, {q} - 5)",
                    f"min({q}, 4)",
                    f"abs({quality} - 2.5)",
                    f"max({q}, 3 * {u}, 4)",
                ][kind]
                costs[f"corner{n}"] = f"{r.choice([0.5, 2]) * per_time} * {term}"
        costs[f"power{n}"] = f"{per_time} * spot * {q}"
        costs[f"dose{n}"] = f"{0.3 * per_time} * {u}"
        line_specs[f"L{n}"] = {"qualities": {"grade": quality}, "throughput": f"{flow} * {rate}"}
    total = " + ".join(f"q{n}" for n in lines)
    if "soft" in has:
        plant["states"]["T"] = {
            "initial": r.choice([20, 26, 34]),
            "max": r.choice([28, 32]) + 2 * eased,
            "violation_cost": r.choice([0.5, 3, 50]) * per_time,
        }
        plant["equations"]["T"] = f"(20 + {2 / len(lines)} * ({total}) - T) / {2 * time}"
    if len(lines) > 1:
        plant["outputs"]["shared"] = {"value": total, "max": r.choice([13, 16, 20]) + eased}

    called = dict(zip(names, ["zinc, 5%", "no", "Ä 1"] if renamed else names, strict=False))
    products, orders = {}, []
    for i, name in enumerate(names):
        key = "grade" if len(lines) > 1 else line_specs["L1"]["qualities"]["grade"]
        product = {
            "spec": {key: {"target": i + 1, "tolerance": r.choice([0.1, 0.25])}},
            "price": r.randint(2, 9) * per_amount,
        }
        if r.random() < 0.75:
            product["holding_cost"] = r.choice([0, 0.02, 0.2]) * per_amount / time
            product["shortage_cost"] = r.choice([0, 1, 10]) * per_amount
            late = "late" in has and r.random() < 0.8
            if r.random() < 0.25:
                product["demand_rate"] = r.randint(1, 3) * flow
            else:
                orders += [
                    {
                        "product": called[name],
                        "due": r.randint(2, steps) * time,
                        "amount": r.randint(5, 35) * amount,
                        "firm": r.random() < 0.12,
                    }
                    for _ in range(r.randint(1, 3))
                ]
            if late:
                product["late_cost"] = r.choice([0.05, 0.5, 3]) * per_amount / time
            if r.random() < 0.3:
                product["initial_stock"] = r.randint(1, 15) * amount
            if r.random() < 0.3:
                product["max_stock"] = (r.randint(15, 40) + 5 * eased) * amount
            if "end_stock" in has:
                product["end_stock"] = {
                    "value": product["price"] * r.choice([0.3, 0.9]),
                    "up_to": r.randint(5, 40) * amount,
                }
        elif r.random() < 0.7:
            product["max_amount"] = (r.randint(15, 60) + 5 * eased) * amount
        products[called[name]] = product
    if renamed:
        products = dict(reversed(products.items()))
    if useless:
        products["never"] = {"spec": {key: {"target": 9, "tolerance": 0.1}}, "price": per_amount}

    case = {
        "version": 1,
        "time": {"unit": "min" if time == 60 else "h", "step": time, "horizon": steps * time},
        "signals": {"spot": {"steps": spot}},
        "plant": plant,
        "products": products,
        "orders": orders,
        "costs": costs,
        "rules": {},
        "method": {"type": method},
        "simulation": {"horizon": "shrinking"},
    }
    if len(lines) > 1:
        case["lines"] = line_specs
    else:
        plant["throughput"] = line_specs["L1"]["throughput"]
    if r.random() < 0.4:
        case["rules"]["min_run_steps"] = r.randint(2, 3)
    if r.random() < 0.2:
        case["rules"]["max_runs"] = r.randint(1, 2)
    if r.random() < 0.3:
        case["rules"]["on_spec"] = "at-step-end"
    if r.random() < 0.15:
        case["rules"]["finish"] = r.choice(["on-spec", "periodic"])
    if "changeovers" in has:
        a, b = (called[name] for name in r.sample(names, 2))
        special = {"forbidden": True} if r.random() < 0.5 else {"cost": 80 * money}
        case["changeovers"] = [{"cost": r.choice([2, 15]) * money}, {"from": a, "to": b, **special}]
        if r.random() < 0.7:
            last = (
                {"product": called[names[first]], "steps": r.randint(1, 2)}
                if r.random() < 0.5
                else {"product": called[r.choice(names)]}
            )
            case["history"] = {"L1" if len(lines) > 1 else "main": last}
    if "off_grade" in has:
        case["off_grade"] = {"price": r.choice([-1, 0.5, 1.5]) * per_amount}
    if method == "drto-milp":
        case["method"]["effort"] = 1
        if curved and r.random() < 0.7:
            case["method"]["relinearize"] = 3
    case["plant"] = {key: part for key, part in plant.items() if part}
    return {key: part for key, part in case.items() if part}, has, not curved
