#!/usr/bin/env python3
"""Seeded small cases that mix 3-5 of schedctl's features, and checks that need no known optimum.

    mixes.py FIRST LAST [--cpu SECONDS] [--work DIR]    run seeds FIRST..LAST-1; print each suspicion
    mixes.py --show SEED [METHOD]                       print one case

Each seed is solved by every method that can take it. Each plan must pass `verify` and the Python replay,
and the methods must not contradict each other's proofs. One method's plan then goes through `evaluate`,
`--continue`, `--baseline`, `--measured`, `simulate` and one rewriting that must not change the answer.
Folders of suspicious seeds are kept. SCHEDCTL names the program. It exits with 1 on a fault. A search that
merely earns less than another is printed as short, and is no fault.
"""

import argparse
import csv
import json
import math
import os
import random
import resource
import shutil
import subprocess
import sys
from collections import Counter
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.dont_write_bytecode = True
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "replay"))
import replay  # noqa: E402
import yaml  # noqa: E402
from mixed_case import make_case  # noqa: E402

PROGRAM = str(Path(os.environ.get("SCHEDCTL", "build/schedctl")).resolve())
REWRITINGS = {
    "minutes": {"time": 60},
    "money*1e3": {"money": 1e3},
    "money*1e-3": {"money": 1e-3},
    "amount*1e3": {"amount": 1e3},
    "amount*1e-3": {"amount": 1e-3},
    "renamed": {"renamed": True},
    "useless": {"useless": True},
    "eased": {"eased": True},
    "jobs": {},
}


def cpu_seconds():
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def rows_of(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Trial:
    """One seed's runs, in its own folder."""

    def __init__(self, seed, work, counts):
        self.seed, self.counts, self.folder = seed, counts, work / str(seed)
        self.case, self.has, self.exact = make_case(seed, "discrete-nlp")
        self.suspicious = False
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)

    def suspect(self, kind, text, is_short=False):
        self.suspicious = True
        self.counts["short" if is_short else "faults"] += 1
        kind += " (short)" * is_short
        print(
            f"{self.seed} [{'+'.join(sorted(self.has))}{'' if self.exact else ' curved'}] {kind}: {text}",
            flush=True,
        )

    def call(self, *words):
        try:
            done = subprocess.run(
                [PROGRAM, *map(str, words)], cwd=self.folder, capture_output=True, text=True, timeout=40
            )
        except subprocess.TimeoutExpired:
            return -99, "no end after 40 s"
        return done.returncode, " ".join(done.stderr.split())[-350:]

    def run(self, command, case, out, *options, jobs=1):
        """The summary with its exit code and message. A written result must pass `verify`."""
        self.counts[command + "".join(o for o in map(str, options) if o[:2] == "--" and o != "--set")] += 1
        code, message = self.call(
            command, case, "--out", out, "--jobs", jobs, "--quiet", "--time-limit", 12, *options
        )
        if code not in (0, 3):
            self.suspect(f"exit {code}", f"{out}: {message}")
        if code:
            return {"code": code, "message": message}
        if (checked := self.call("verify", out))[0]:
            self.suspect("verify", f"{out}: {checked[1]}")
        summary = json.loads((self.folder / out / "summary.json").read_text())
        if unsound := [w for w in summary["warnings"] if "the optimiser counted on" in w]:
            self.suspect("accounts", f"{out}: {unsound}")
        return {**summary, "code": 0, "cut": summary["seconds"] > 11}

    def solve(self, method, label=None, jobs=1, **rewriting):
        label = label or method
        case = make_case(self.seed, method, **rewriting)[0]
        (self.folder / f"{label}.yaml").write_text(yaml.safe_dump(case, sort_keys=False, allow_unicode=True))
        return self.run("solve", f"{label}.yaml", label, jobs=jobs)

    def check_methods(self):
        methods = ["discrete-nlp", "drto-milp"] + ["linear-mpcc"] * (self.exact and "lines" not in self.has)
        plans = {method: self.solve(method) for method in methods}
        found = {method: plan for method, plan in plans.items() if not plan["code"]}
        for method, plan in plans.items():
            self.counts[f"{method} exit {plan['code']}"] += 1
            on_plant = [other for other in found if "model" not in found[other]]
            if plan["code"] == 3 and on_plant:
                self.suspect("exit 3", f"{method}, but {on_plant} has a plan: {plan['message']}")
        for method in found:
            if faults := replay.folder_faults(self.folder / method):
                self.suspect("replay", f"{method}: {faults[:3]}")
        milp = found.get("drto-milp")
        for method, plan in found.items() if milp and "model" not in milp else []:
            bound = milp["bound"]
            if (
                "changeovers" in self.has
                and bound is not None
                and plan["profit"] > bound + 2e-3 * abs(bound) + 0.05
            ):
                self.suspect("bound", f"{method} earns {plan['profit']:.6g}, above {bound:.6g}")
            if plan["profit"] < milp["profit"] - 0.05 * abs(milp["profit"]) - 2:
                self.suspect(
                    "poor",
                    f"{method} earns {plan['profit']:.6g}, drto-milp {milp['profit']:.6g}",
                    is_short=True,
                )
        return found

    def check_evaluate(self, method, plan):
        moves, schedule = ["--moves", f"{method}/trajectory.csv"], ["--schedule", f"{method}/schedule.csv"]
        for label, options in {"moves": moves, "schedule": schedule, "both": moves + schedule}.items():
            again = self.run("evaluate", f"{method}.yaml", f"evaluate-{label}", *options)
            if again["code"] == 3:
                self.suspect("evaluate", f"{method} {label}: {again['message']}")
            elif not again["code"] and again["profit"] < plan["profit"] - 5e-3 * abs(plan["profit"]) - 0.1:
                self.suspect(
                    "evaluate",
                    f"{method} {label}: {again['profit']:.6g} < {plan['profit']:.6g}",
                    is_short=label == "schedule",
                )

    def check_continue(self, method, plan):
        """The old plan's first half and the new plan, joined, must keep every rule and earn no less."""
        at = self.case["time"]["horizon"] // 2
        rest = self.run("solve", f"{method}.yaml", "continued", "--continue", method, "--at", at)
        if rest["code"] == 3:
            self.suspect("continue", f"{method}: {rest['message']}")
        if rest["code"] or "model" in rest:
            return
        rows = rows_of(self.folder / method / "trajectory.csv")[:at] + rows_of(
            self.folder / "continued/trajectory.csv"
        )
        joined = replay.Replay(replay.load_case(self.folder / method / "case.yaml"), rows, {})
        joined.follow(0)
        profit = replay.profit_of(joined.money)
        if joined.faults or joined.broken:
            self.suspect("continue", f"{method}: {(joined.faults + joined.broken)[:3]}")
        if profit < plan["profit"] - 2e-3 * (abs(plan["profit"]) + abs(rest["profit"])) - 0.05:
            self.suspect("continue", f"{method}: joined {profit:.6g} < {plan['profit']:.6g}")
        if plan.get("bound") is not None and profit > plan["bound"] + 2e-3 * abs(profit) + 0.05:
            self.suspect("bound", f"{method}: joined {profit:.6g} > {plan['bound']:.6g}")
        if stands := [w for w in rest["warnings"] if "stands" in w and "earns more" not in w]:
            self.suspect("continue", f"{method}: {stands}")

    def check_baseline(self, method, other, plan):
        new = self.run("solve", f"{method}.yaml", "with-baseline", "--baseline", other)
        if new["code"] == 3:
            self.suspect("baseline", f"{method} on {other}: {new['message']}")
        if new["code"]:
            return
        slack = 1e-3 * abs(plan["profit"]) + 0.01
        if (
            abs(new.get("baseline_profit", 1e99) - plan["profit"]) > slack
            or new["profit"] < plan["profit"] - slack
        ):
            self.suspect(
                "baseline",
                f"{method} on {other}: {new['profit']:.6g}, baseline "
                f"{new.get('baseline_profit')}, really {plan['profit']:.6g}; {new['warnings']}",
            )

    def check_upset(self, method, r):
        """Two rolling replans from readings far from the plan must recover, and pass `verify`."""
        earlier, case = method, f"{method}.yaml"
        rolling = ["--set", "simulation.horizon=rolling"] * (r.random() < 0.5)
        for at in (2, 5):
            row = rows_of(self.folder / earlier / "trajectory.csv")[0]
            readings = [f"{name}={r.uniform(0.2, 5.3):.2f}" for name in row if name[0] == "c"]
            stocked = sorted({order["product"] for order in self.case.get("orders", [])})
            readings += [f"stock.{name}={r.choice([0, 10, 50])}" for name in stocked if r.random() < 0.5]
            new = self.run(
                "solve",
                case,
                f"upset-{at}",
                "--continue",
                earlier,
                "--at",
                at,
                "--measured",
                ",".join(readings),
                *rolling,
            )
            if new["code"] == 3 and not self.has_hard_demands():
                self.suspect("upset", f"{earlier} {at} {readings} {rolling}: {new['message']}")
            if new["code"]:
                return
            earlier = f"upset-{at}"

    def check_simulate(self, method, plan):
        """With the right model and exact sensors, a closed loop loses nothing to speak of."""
        quality = [name for name in rows_of(self.folder / method / "trajectory.csv")[0] if name[0] in "cyT"]
        sensors = (
            [name for name in quality if name[0] != "c"]
            if "algebraic" in self.has
            else [name for name in quality if not name.endswith("_1")]
        )
        run = self.run(
            "simulate",
            f"{method}.yaml",
            "simulated",
            "--set",
            "simulation.replan_every=4",
            "--set",
            f"simulation.measured=[{', '.join(sensors)}]",
        )
        if run["code"] == 3:
            self.suspect("simulate", f"{method}: {run['message']}")
        if run["code"] or run["cut"]:
            return
        if faults := replay.folder_faults(self.folder / "simulated"):
            self.suspect("replay", f"simulated {method}: {faults[:3]}")
        if run["failed_replans"] or run["profit"] < plan["profit"] - 0.03 * (abs(plan["profit"]) + 20):
            self.suspect(
                "simulate",
                f"{method}: {run['profit']:.6g} against {plan['profit']:.6g}, "
                f"{run['failed_replans']} failed, {run['off_spec_steps']} off; {run['warnings']}",
                is_short=not run["failed_replans"],
            )

    def has_hard_demands(self):
        return "finish" in self.case.get("rules", {}) or any(o["firm"] for o in self.case.get("orders", []))

    def check_rewriting(self, method, plan, name):
        self.counts[f"rewriting {name}"] += 1
        new = self.solve(method, "rewritten", jobs=2 if name == "jobs" else 1, **REWRITINGS[name])
        if new["code"] == 3:
            self.suspect(name, f"{method}: {new['message']}")
        if new["code"] or new["cut"] or plan["cut"]:
            return
        gain = new["profit"] / REWRITINGS[name].get("money", 1) - plan["profit"]
        is_proven = new["status"] == plan["status"] == "optimal"
        share = 1e-9 if name == "jobs" else 3e-3 if is_proven else 0.02
        if (-gain if name == "eased" else abs(gain)) > share * (abs(plan["profit"]) + 20):
            self.suspect(
                name,
                f"{method}: {plan['profit']:.6g} ({plan['status']}) changes by {gain:.4g} ({new['status']})",
                is_short=name != "jobs" and not is_proven,
            )

    def check(self):
        r, found = random.Random(f"checks {self.seed}"), self.check_methods()
        on_plant = [method for method in found if "model" not in found[method]]
        if on_plant:
            method, other = r.choice(on_plant), r.choice(on_plant)
            self.check_evaluate(method, found[method])
            self.check_continue(method, found[method])
            if r.random() < 0.4:
                self.check_baseline(r.choice(list(found)), other, found[other])
        if found:
            method = r.choice(list(found))
            self.check_rewriting(method, found[method], r.choice(list(REWRITINGS)))
            self.check_upset(r.choice(list(found)), r)
        if on_plant:
            method = r.choice(on_plant)
            self.check_simulate(method, found[method])
        if not self.suspicious:
            shutil.rmtree(self.folder)


def main():
    if sys.argv[1:2] == ["--show"]:
        case = make_case(int(sys.argv[2]), (sys.argv[3:] or ["discrete-nlp"])[0])[0]
        return print(yaml.safe_dump(case, sort_keys=False, default_flow_style=None, width=120))
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("first", type=int)
    parser.add_argument("last", type=int)
    parser.add_argument("--cpu", type=float, default=math.inf, help="stop after this many CPU seconds")
    parser.add_argument("--work", type=Path, default=Path("build/mixes"))
    options, counts = parser.parse_args(), Counter()
    for seed in range(options.first, options.last):
        if cpu_seconds() > options.cpu:
            break
        Trial(seed, options.work.resolve(), counts).check()
        counts["seeds"] += 1
    print(dict(sorted(counts.items())), f"{cpu_seconds():.0f} CPU seconds")
    return 1 if counts["faults"] else 0


if __name__ == "__main__":
    sys.exit(main())
