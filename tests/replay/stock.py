"""Stock, orders and the money that they make."""
import itertools
import math
from collections import Counter

from model import value

AMOUNT_SLACK = 1e-6  # of a limit or an order


def outcomes(amount, names):
    """An order's amounts, each with its probability."""
    if not isinstance(amount, dict):
        return [(value(amount, names), 1)]
    if "normal" in amount:
        spread, normal = amount.get("spread", 1), amount["normal"]
        tail = math.erfc(spread / math.sqrt(2)) / 2
        return [(max(0, normal["mean"] + side * spread * normal["sd"]), tail if side else 1 - 2 * tail)
                for side in (-1, 0, 1)]
    levels = [value(level, names) for level in amount["levels"]]
    return list(zip(levels, amount.get("probabilities", [1 / len(levels)] * len(levels)), strict=True))


def walk_stock(product, orders, made, names, dt):
    """One outcome's accounts, its stock after each time's deliveries, and the rules that it breaks.

    An order is (grid time, amount, firm). `made` and `names` have an entry for each step."""
    money, stocks, broken = Counter(), [], set()
    stock, owed = product.get("initial_stock", 0), 0
    for k in range(len(made) + 1):
        step = names[max(k - 1, 0)]
        wanted = [(owed, False), *((amount, firm) for due, amount, firm in orders if due == k)]
        if k > 0:
            money["holding"] += product.get("holding_cost", 0) * stock * dt
            money["late"] += product.get("late_cost", 0) * owed * dt
            stock += made[k - 1]
            wanted.append((value(product.get("demand_rate", 0), step) * dt, False))
        if stock > product.get("max_stock", math.inf) * (1 + AMOUNT_SLACK) + AMOUNT_SLACK:
            broken.add("is over max_stock")
        short = 0
        for amount, firm in wanted:
            sent = min(stock, amount)
            stock, short = stock - sent, short + amount - sent
            money["sales"] += value(product.get("price", 0), step) * sent
            if firm and sent < amount * (1 - AMOUNT_SLACK):
                broken.add("falls short of a firm order")
        owed = short if "late_cost" in product and k < len(made) else 0
        money["shortage"] += product.get("shortage_cost", 0) * (short - owed)
        stocks.append(stock)
    if end := product.get("end_stock"):
        money["end_stock"] -= end["value"] * min(stock, end.get("up_to", math.inf))
    return money, stocks, broken


def product_accounts(product, orders, made, names, dt):
    """As `walk_stock`, in expectation over the orders' levels."""
    if not orders and "demand_rate" not in product:
        prices = [value(product.get("price", 0), step) for step in names]
        return Counter(sales=sum(p * amount for p, amount in zip(prices, made, strict=True))), [], set()
    seen = [order for order in orders if order["due"] <= len(made) * dt * (1 + 1e-9)]
    money, stocks, broken = Counter(), [0] * (len(made) + 1), set()
    for outcome in itertools.product(*(outcomes(order["amount"], names[0]) for order in seen)):
        chance = math.prod(p for _, p in outcome)
        book = [(int(order["due"] / dt + 1e-9), amount, order.get("firm", False))
                for order, (amount, _) in zip(seen, outcome, strict=True)]
        own, levels, faults = walk_stock(product, book, made, names, dt)
        money.update({account: chance * amount for account, amount in own.items()})
        stocks = [mean + chance * level for mean, level in zip(stocks, levels, strict=True)]
        broken |= faults
    return money, stocks, broken


def changeover_cost(entries, before, after):
    """Infinite for a forbidden pair."""
    def matches(side, name):
        return side is None or name in map(str, side if isinstance(side, list) else [side])

    cost = 0
    for entry in entries:
        if matches(entry.get("from"), before) and matches(entry.get("to"), after):
            cost = math.inf if entry.get("forbidden") else entry.get("cost", 0)
    return cost
