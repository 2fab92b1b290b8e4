"""Seeded runs that write a certificate, on every kind of instance and with every way to stop."""

import gzip
import json
import math
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import numpy as np

from pdptw_exp import Instance, Limits, Result, plugin, solve
from pdptw_exp.formats.geography import great_circle, minutes_at
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.verification.changes import with_windows
from pdptw_exp.verification.exhaustive import optimum
from pdptw_exp.verification.extremes import extreme_instance
from pdptw_exp.verification.side_constraints import constrained_instance, some_of
from pdptw_exp.verification.tree_instances import tree_instance
from tests.certificates import changed_instances as changed
from tests.certificates.changed_certificates import leaves_of
from tests.routing.constrained import constrained

EVENT_ARCS = {"events": 10**6, "stops": 0, "both": 60}
_GROUPS = (0, 0, 0, 1, 1, 1), (0, 1, 0, 1, 0, 1), (0, 0, 0, 1, 1, 1, 2)
cached_plugin = cache(plugin)


@dataclass(frozen=True)
class Run:
    """``certificate`` is None if the run has written none."""

    instance: Instance
    result: Result
    certificate: dict | None
    may_stop: bool = False
    may_decline: bool = False


def certified_run(instance, pricer="events", options=None, **arguments):
    options = {"event_arcs": EVENT_ARCS[pricer], **(options or {})}
    method = cached_plugin("formulation", "set_partitioning", **options)
    arguments = {"limits": Limits(time=20), "lp_bound": False} | arguments
    with TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json.gz")
        result = solve(
            instance, method, cached_plugin("solver", "highs"), certificate=path, **arguments
        )
        certificate = json.loads(gzip.decompress(path.read_bytes())) if path.exists() else None
    return Run(instance, result, certificate)


def odd_groups(seed, features):
    """A shift has time for two requests, and those of an odd group lie close together.

    The LP takes half of each pair, so that even six requests need cuts or branching on arcs.
    """
    instance, groups = tree_instance(seed, features), Random(seed).choice(_GROUPS)
    instance = with_windows(instance, lambda _: (0, 58))
    requests = instance.requests[: len(groups)]
    group_of = np.full(len(instance.time), -1)
    for request, group in zip(requests, groups, strict=False):
        group_of[[request.pickup.location, request.delivery.location]] = group
    return replace(
        instance,
        name=f"odd-groups-{seed}",
        requests=requests,
        fleet=[replace(each, fixed_cost=each.fixed_cost % 99) for each in instance.fleet],
        distance=instance.distance + 20 * (group_of[:, None] != group_of),
        time=instance.time / 5,
    )


def long_routes(seed, features):
    """Many paths lead to each stop, so that dominance decides."""
    return constrained(seed, features, requests=6)


def _rounded_costs(rng, instance):
    digits = rng.choice((0, 1))
    fleet = [replace(each, fixed_cost=round(each.fixed_cost, digits)) for each in instance.fleet]
    return replace(instance, distance=instance.distance.round(digits), fleet=fleet)


def _on_the_earth(rng, instance):
    """Nearly every route becomes feasible, so only a few requests are kept."""
    instance = replace(instance, requests=instance.requests[:4])
    points = np.array([[52 + rng.random() / 20, 4 + rng.random() / 20] for _ in instance.time])
    distance = great_circle(points)
    geography = {"locations": points, "coordinates": "lat_lon", "speed": 45.0}
    return replace(instance, distance=distance, time=minutes_at(45, distance), **geography)


def _unservable(rng, instance):
    """No arc leads to the first pickup."""
    time = instance.time.copy()
    time[:, instance.requests[0].pickup.location] = math.inf
    return replace(instance, time=time)


VARIANTS = {
    "open routes": changed.open_routes,
    "forbidden arcs": changed.forbidden_arcs,
    "zero times": changed.zero_times,
    "no windows": changed.no_windows,
    "rounded costs": _rounded_costs,
    "lat_lon": _on_the_earth,
    "unservable": _unservable,
    "one vehicle": lambda rng, each: replace(each, fleet=[replace(each.fleet[0], count=1)]),
    "near miss": lambda rng, each: changed.limits_missed(rng, each, changed.NEAR_MISS),
    "clear miss": lambda rng, each: changed.limits_missed(rng, each, changed.CLEAR_MISS),
}
_KINDS = *(constrained_instance, extreme_instance) * 2, long_routes, odd_groups, tree_instance
_LIMITS = Limits(time=20, nodes=1), Limits(time=20, gap=0.03), Limits(time=1e-4), Limits(time=0.05)


def true_run(seed):
    rng, kind = Random(f"run {seed}"), _KINDS[seed % len(_KINDS)]
    features = some_of(FEATURES, rng.randrange(800)) if rng.random() < 0.7 else ()
    instance = kind(rng.randrange(10**6), features=features)
    if not (is_extreme := kind is extreme_instance):
        instance = replace(instance, requests=instance.requests[:7])
        for name in rng.sample([*VARIANTS], rng.choice((0, 1, 1, 2))):
            instance = replace(VARIANTS[name](rng, instance), name=f"{instance.name}, {name}")
    options = {name: rng.random() < 0.6 for name in ("cuts", "local_search", "diving", "smoothing")}
    arguments = {"preprocess": rng.random() < 0.8, "branching": rng.choice((None, "outflow"))}
    if may_stop := rng.random() < 0.2:
        arguments["limits"] = rng.choice(_LIMITS)
    run = certified_run(instance, rng.choice([*EVENT_ARCS]), options, **arguments)
    return replace(run, may_stop=may_stop or is_extreme, may_decline=is_extreme)


def fault_of_run(run):
    """Says what is wrong, if the run is neither rightly certified nor rightly declined."""
    result = run.result
    if result.status == "unsupported":
        is_right = run.may_decline and "no certificate can be written" in result.message
        return None if is_right and not run.certificate else result.message
    best = optimum(run.instance)
    finding = "infeasible" if best == math.inf else "optimal"
    may_be_open = run.may_stop and result.status != finding
    if result.certified not in (finding, "bound" if may_be_open else finding):
        return f"{result.status}, and certified is {result.certified}: {result.message}"
    if result.certified != "infeasible" and result.certified_bound > best:
        return f"the bound {result.certified_bound} is above the optimum {best}"
    return None


def steps_in(certificate):
    """The kinds of step that a certificate has."""
    tree, leaves = certificate["tree"], leaves_of(certificate)
    occurs = {
        "split on vehicles": any("vehicle_type" in step for step in tree),
        "split on a request": any("request" in step for step in tree),
        "split on an arc": any(len(step.get("arcs", ())) == 1 for step in tree),
        "split on a set of arcs": any(len(step.get("arcs", ())) > 1 for step in tree),
        "branch dual": any(any(leaf["branch_duals"]) for leaf in leaves),
        "cut": any(leaf["cuts"] for leaf in leaves),
        "fixing": any(leaf.get("surcharge") for leaf in leaves),
        "farkas": any(leaf.get("farkas") for leaf in leaves),
        "several passes": any(len(p["passes"]) > 2 for leaf in leaves for p in leaf["pricing"]),
    }
    return {name for name, does in occurs.items() if does}
