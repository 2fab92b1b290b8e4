"""Writes made-up run records."""

import json
from itertools import count

_serial = count()


def store(folder, formulation="a", instance="one", seconds=1.0, config=None, **fields):
    """An optimal run of cost 100 unless ``fields`` say otherwise. Later calls finish later."""
    number = next(_serial)
    key = fields.get("key", f"k{number:06}")
    status = fields.get("status", "optimal")
    objective = fields.get("objective", 100.0 if status in ("optimal", "feasible") else None)
    bound = fields.get("bound", objective if status == "optimal" else None)
    stops = [
        {"request": "r", "action": "pickup", "start": 1.0, "load": 5},
        {"request": "r", "action": "delivery", "start": 2.0, "load": 0},
    ]
    record = {
        **dict.fromkeys(["message", "vehicles", "distance", "lp_bound", "rows", "columns"]),
        **dict.fromkeys(["nonzeros", "nodes", "cpu_seconds", "peak_memory_mb"]),
        "schema": 1,
        "key": key,
        "experiment": "trial",
        "experiments": ["trial"],
        "status": status,
        "instance": instance,
        "instance_hash": f"hash of {instance}",
        "requests": 1,
        "formulation": formulation,
        "solver": "highs",
        "seed": 0,
        "objective": objective,
        "bound": bound,
        "gap": (objective - bound) / objective if objective and bound is not None else None,
        "seconds": {"total": seconds},
        "workers": 1,
        "routes": None if objective is None else [{"vehicle_type": 0, "stops": stops}],
        "trajectory": [],
        "details": {},
        "config": {"instance": "file", "limits.time": 63.0, "limits.gap": 0.0, **(config or {})},
        "code_hash": "c0de",
        "environment": {"cpu": "abacus"},
        "finished_at": f"2026-01-01T00:00:00.{number:06}+00:00",
        **fields,
    }
    run = folder / "runs" / key
    run.mkdir(parents=True)
    (run / "record.json").write_text(json.dumps(record))
    return run


def store_instance(run, opening=0, fixed_cost=0):
    """Instances with the same ``opening`` start with the same request."""
    stop = {"window": [opening, 900], "service": 0}
    request = {"id": "r", "load": 5}
    request |= {"pickup": {"location": 1, **stop}, "delivery": {"location": 2, **stop}}
    vehicle = {"count": 1, "capacity": 9, "fixed_cost": fixed_cost, "shift": [0, 999]}
    instance = {"locations": [[0, 0], [3, 4], [6, 0]], "fleet": [vehicle], "requests": [request]}
    (run / "instance.json").write_text(json.dumps(instance))
