"""Writes 10,000 made-up records, on which `pdptw report` is timed.

Usage: python -m tests.analysis.many_records OUTPUT_DIR [RECORDS]
"""

import json
import sys
from itertools import product
from pathlib import Path

import numpy as np

from tests.analysis.records import store

METHODS = list(product(["three_index", "two_index", "fmm", "events", "paths"], ["highs", "scip"]))
SEEDS = 4
LIMIT = 60.0


def instance_text(random, size):
    def stop(location):
        return {"location": location, "window": [0, 1000], "service": 0}

    requests = [
        {"id": str(i), "load": 5, "pickup": stop(i), "delivery": stop(size + i)}
        for i in range(1, size + 1)
    ]
    locations = random.uniform(0, 50, (2 * size + 1, 2)).round(3).tolist()
    fleet = [{"count": size, "capacity": 15, "fixed_cost": 10000, "shift": [0, 1000]}]
    return json.dumps({"locations": locations, "fleet": fleet, "requests": requests})


def routes(random, size):
    def visit(request, action, load):
        start = random.uniform(0, 600)
        return {"request": str(request), "action": action, "start": start, "load": load}

    return [
        {
            "vehicle_type": 0,
            "stops": [v for r in part for v in (visit(r, "pickup", 5), visit(r, "delivery", 0))],
        }
        for part in np.array_split(random.permutation(size) + 1, 4)
    ]


def main(folder, records=10_000):
    random = np.random.default_rng(0)
    for number in range(records // (len(METHODS) * SEEDS)):
        size = 30 + 5 * (number % 10)
        text, optimum = instance_text(random, size), 40_000.0 + 20 * size
        for (rank, (formulation, solver)), seed in product(enumerate(METHODS), range(SEEDS)):
            needed = random.lognormal(size / 12 - rank / 3 - 1, 1)
            seconds = min(needed, LIMIT)
            trajectory = [
                {"seconds": t, "objective": optimum * (1 + left / 4), "bound": optimum * (1 - left)}
                for t in np.linspace(seconds / 200, seconds, 200)
                for left in [(1 - t / needed) ** 2 / 2]
            ]
            run = store(
                folder,
                formulation,
                f"{'ABCD'[number % 4] * 2}{size}-{number}",
                seconds,
                {"limits.time": LIMIT},
                solver=solver,
                seed=seed,
                status="optimal" if needed < LIMIT else "feasible",
                objective=trajectory[-1]["objective"],
                bound=trajectory[-1]["bound"],
                lp_bound=optimum * random.uniform(0.3, 0.5 + rank / 20),
                requests=size,
                nodes=int(100 * seconds),
                nonzeros=size**2 * (20 - rank),
                trajectory=trajectory,
                routes=routes(random, size),
            )
            (run / "instance.json").write_text(text)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
