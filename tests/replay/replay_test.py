"""The replay itself, on folders whose money is worked out by hand."""
import json
import tempfile
import unittest
from pathlib import Path

import yaml
from replay import folder_faults

PRODUCTS = {"A": {"spec": {"u": {"min": 0.9, "max": 1.1}}, "price": 3},
            "B": {"spec": {"u": {"min": 1.9, "max": 2.1}}, "price": 5}}


def faults(steps, breakdown, u=None, a=None, plant=None, stocks=(), **keys):
    """A plant with no states makes 10 in each step of an hour. A step is (u, product, amount)."""
    case = {"time": {"step": 1, "horizon": len(steps)},
            "plant": {"inputs": {"u": {"initial": 0, **(u or {"min": 0, "max": 3})}}, "throughput": 10,
                      **(plant or {})},
            "products": {**PRODUCTS, "A": {**PRODUCTS["A"], **(a or {})}}, **keys}
    accounts = {"sales": 0, "holding": 0, "shortage": 0, "costs": {}, **breakdown}
    spent = sum(v for k, v in {**accounts, **accounts["costs"]}.items() if k not in ("sales", "costs"))
    summary = {"kind": "plan", "breakdown": accounts, "profit": accounts["sales"] - spent}
    rows = [f"{k},0,{level},{product},{amount}" for k, (level, product, amount) in enumerate(steps)]
    stock_rows = [f"{k},A,{stock}" for k, stock in enumerate(stocks)]
    files = {"case.yaml": yaml.safe_dump(case), "summary.json": json.dumps(summary),
             "trajectory.csv": "\n".join(["time,x,u,product,amount", *rows, f"{len(steps)},0,,,"]),
             "inventory.csv": "\n".join(["time,product,stock", *stock_rows])}
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            (Path(folder) / name).write_text(text)
        return "\n".join(folder_faults(Path(folder)))


A, B, OFF = (1, "A", 10), (2, "B", 10), (0, "", 0)


class Market(unittest.TestCase):
    def test_each_account_is_compared(self):
        self.assertEqual(faults([A, B], {"sales": 80}), "")
        self.assertIn("holding is 0", faults([A, B], {"sales": 81, "holding": 1}))
        self.assertIn("should not have late", faults([A, B], {"sales": 80, "late": 0}))

    def test_what_is_owed_leaves_late_at_that_step_s_price_and_the_rest_is_lost(self):
        keys = {"a": {"price": "p", "late_cost": 2, "shortage_cost": 7},
                "signals": {"p": {"steps": [[0, 3], [2, 4]]}},
                "orders": [{"product": "A", "due": 1, "amount": 25}]}
        self.assertEqual(faults([A, OFF, A], {"sales": 70, "late": 60, "shortage": 35}, **keys), "")
        keys["orders"].append({"product": "A", "due": 3, "amount": 1, "firm": True})
        self.assertIn("firm order", faults([A, OFF, A], {}, **keys))

    def test_demand_rate_stock_limit_and_end_stock(self):
        a = {"demand_rate": 4, "holding_cost": 1, "end_stock": {"value": 2, "up_to": 9}, "max_stock": 16}
        money = {"sales": 24, "holding": 6, "end_stock": -18}
        self.assertEqual(faults([A, A], money, a=a, stocks=[0, 6, 12]), "")
        self.assertIn("stock of A is 12", faults([A, A], money, a=a, stocks=[0, 6, 11]))
        self.assertIn("max_stock", faults([A, A], money, a={**a, "max_stock": 15}))

    def test_off_grade_is_what_is_not_stored(self):
        money = {"sales": 12, "off_grade": -32}
        self.assertEqual(faults([(1, "A", 4), OFF], money, off_grade={"price": 2}), "")

    def test_changeovers_count_from_history_and_across_gaps(self):
        keys = {"changeovers": [{"cost": 5}, {"from": ["A"], "to": "B", "cost": 7}],
                "history": {"main": {"product": "B"}}}
        self.assertEqual(faults([A, OFF, A, OFF, (2, "B", 0)], {"sales": 60, "changeovers": 12}, **keys), "")
        keys["changeovers"].append({"to": "A", "forbidden": True})
        self.assertIn("may not follow B", faults([A], {}, **keys))

    def test_history_counts_towards_the_shortest_run(self):
        keys = {"history": {"main": {"product": "A", "steps": 1}}, "rules": {"min_run_steps": 2}}
        self.assertEqual(faults([A, B, B], {"sales": 130}, **keys), "")
        self.assertIn("cut short", faults([B, B], {"sales": 100}, **keys))


class Switches(unittest.TestCase):
    def test_starts_and_spells(self):
        u = {"min": 1, "max": 3, "idle": 0, "start_cost": 4,
             "min_on_steps": 2, "min_off_steps": 2, "max_rate": 0.5}
        money = {"sales": 110, "starts": 8, "costs": {"crew": 3}}
        keys = {"costs": {"crew": "running(u)"}}
        self.assertEqual(faults([A, A, OFF, OFF, B], money, u=u, **keys), "")
        self.assertIn("min_off_steps", faults([A, A, OFF, B], money, u=u, **keys))
        self.assertIn("min_off_steps", faults([A, A], money, u={**u, "initial_steps": 1}, **keys))
        self.assertIn("min_on_steps", faults([A, OFF], money, u=u, **keys))
        self.assertIn("too fast", faults([A, B], money, u=u, **keys))
        self.assertIn("under its minimum", faults([(0.5, "", 0)], money, u=u, **keys))

    def test_levels_and_exclusive_inputs(self):
        self.assertIn("levels", faults([A], {"sales": 30}, u={"levels": [0, 2]}))
        inputs = {"u": {"initial": 0, "min": 0, "max": 3, "idle": 0},
                  "x": {"initial": 0, "levels": [0, 1], "idle": 1}}
        keys = {"plant": {"inputs": inputs}, "rules": {"exclusive": [["u", "x"]]}}
        self.assertEqual(faults([OFF], {}, **keys), "")
        self.assertIn("more than one of u, x", faults([A], {"sales": 30}, **keys))


class Limits(unittest.TestCase):
    def test_a_peak_between_nine_points_is_found(self):
        plant = {"states": {"x": {"initial": 0}}, "equations": {"x": 1}, "next": {"x": 0},
                 "outputs": {"y": {"value": "sin(8 * pi * x)", "max": 0.5}}}
        self.assertIn("y = 0.998", faults([OFF], {}, plant=plant))


if __name__ == "__main__":
    unittest.main()
