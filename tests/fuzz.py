"""Holds every method to exhaustive search on extreme numbers and side constraints.

    python -m tests.fuzz LOG [--seconds S] [--methods NAME ... | --certificates]

With --certificates, it certifies runs instead, and attacks the checker with what they wrote.
It adds a line to LOG for each trial, goes on where LOG ends, and exits with 1 if any was wrong.
"""

import argparse
import json
import time
from collections import Counter
from functools import cache
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from random import Random

from pdptw_exp import plugin
from pdptw_exp.contracts import Limits
from pdptw_exp.loading.hooks import supported
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.solving.setup import Setup
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.extremes import FAMILIES, extreme_instance
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from pdptw_exp.verification.verdict import Verdict, judge
from tests.certificates.attacks import trials

plain_plugin = cache(plugin)

STRENGTHEN = [{"strengthen": "none"}, {"strengthen": "all"}]
VARIANTS = {
    "three_index": STRENGTHEN,
    "two_index": STRENGTHEN,
    "two_index_fmm": STRENGTHEN,
    "event_based": [each | {"time_flow": flow} for each in STRENGTHEN for flow in (False, True)],
    "branch_and_cut": [{}, {"fleet": False, "upper_bound": False}],
    "fragments": [{"kind": "whole"}, {"kind": "restricted"}],
    "set_partitioning": [{}, {"event_arcs": 0}, {"event_arcs": 12}],
    **({"cp_sat": STRENGTHEN} if find_spec("ortools") else {}),
    "pyvrp": [{"iterations": 20}],
    "ruin_recreate": [{"iterations": 200}, {"iterations": 3000}],
}


def drawn(seed):
    """In turn: extreme numbers, side constraints, and both."""
    number, turn = divmod(seed, 3)
    requests = 5 if number % 37 == 0 else None
    features = some_of(FEATURES, number + number // len(FAMILIES)) if turn else ()
    if turn == 1:
        return constrained_instance(number, features, requests)
    return extreme_instance(number, requests, features)


def solves(seed, methods):
    instance = drawn(seed)
    best = optimum(instance)
    for name, variants in methods.items():
        rng = Random(f"{name} {seed}")
        options, method = rng.choice(variants)
        if not instance.features <= supported(method):
            continue
        solver = rng.choice(("highs", "scip"))
        switches = {"preprocess": rng.random() < 0.7, "warm_start": rng.random() < 0.15}
        chosen = {}
        if name not in ("fragments", "cp_sat", "pyvrp", "ruin_recreate") and rng.random() < 0.4:
            names = rng.sample(("capacity", "precedence", "paths", "two_path"), 2)
            chosen["cuts"] = {each: plain_plugin("cuts", each) for each in names}
        plugins = method, plain_plugin("solver", solver), plain_plugin("heuristic", "pyvrp")
        verdict = judge(instance, Setup(*plugins, Limits(time=5), **switches, **chosen), best)
        yield {
            "seed": seed,
            "instance": instance.name,
            "method": name,
            "settings": options
            | switches
            | {"solver": solver, "cuts": list(chosen.get("cuts", ()))},
            "kind": verdict.kind,
            "message": verdict.message,
        }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--seconds", type=float, default=60)
    subject = parser.add_mutually_exclusive_group()
    subject.add_argument("--methods", nargs="+", choices=VARIANTS, default=VARIANTS)
    subject.add_argument("--certificates", action="store_true")
    arguments = parser.parse_args()
    deadline = time.monotonic() + arguments.seconds
    methods = {
        name: [(options, plugin("formulation", name, **options)) for options in variants]
        for name, variants in VARIANTS.items()
        if name in arguments.methods and not arguments.certificates
    }
    with arguments.log.open("a+", encoding="utf-8") as log:
        log.seek(0)
        done = [json.loads(line) for line in log]
        seeds = count(done[-1]["seed"] + 1 if done else 0)
        while time.monotonic() < deadline:
            seed = next(seeds)
            for line in trials(seed) if arguments.certificates else solves(seed, methods):
                print(json.dumps(line), file=log, flush=True)
                done.append(line)
    for family in dict.fromkeys(line.get("family") for line in done):
        kinds = Counter(line["kind"] for line in done if line.get("family") == family)
        print(f"{family or 'solves'}: {kinds.total()}, of which {dict(kinds)}")
    if arguments.certificates:
        return any(line["kind"] == "wrong" for line in done)
    return any(Verdict(line["kind"]).is_wrong for line in done)


if __name__ == "__main__":
    raise SystemExit(main())
