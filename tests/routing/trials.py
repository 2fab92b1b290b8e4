"""Pricers with random duals, cuts and branching decisions, beside a list of all their routes."""

from functools import cache
from itertools import pairwise

import numpy as np

from pdptw_exp import Cut, Instance, Request, Stop, VehicleType, plugin
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.problem.preprocess import preprocess, who_serves
from pdptw_exp.routing.labelling.labeller import Labeller
from pdptw_exp.routing.master.arc_rows import ArcRow, ArcRows
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.master.duals import Duals
from pdptw_exp.routing.master.subset_rows import SubsetRows
from pdptw_exp.routing.pricing.choice import pricer_for
from pdptw_exp.routing.search.decisions import ArcDecision
from pdptw_exp.verification.random_instances import random_instance
from tests.routing.constrained import MIXES, constrained
from tests.routing.plain import cut_coefficient, every_route

ON_EVENTS, ON_STOPS = 100_000, 0
NO_STARTS = Columns.of_paths([])


def at_few_places(seed):
    """Stops that take no time and lie together. The matrices break the triangle inequality."""
    rng, day = np.random.default_rng(seed), (0.0, 60.0)
    time, distance = rng.integers(0, 12, (2, 4, 4)) * (1 - np.eye(4))
    requests = [
        Request(
            str(i), int(rng.integers(3)), *(Stop(int(at), day) for at in rng.integers(4, size=2))
        )
        for i in range(4)
    ]
    fleet = [VehicleType(2, 3, day), VehicleType(1, 2, (10.0, 40.0))]
    return Instance("", requests, fleet, distance, time)


def instances():
    yield from (random_instance(seed) for seed in range(100))
    yield from (at_few_places(seed) for seed in range(8))
    yield from (
        plugin("instance", "uniform", requests=9, seed=s, window_width=150).load()
        for s in range(12)
    )
    yield from (constrained(seed, MIXES[seed % len(MIXES)], 5, 90) for seed in range(28))


def random_duals(rng, network):
    n, cuts = network.n, rng.choice([0, 3, 70])
    member = rng.random((cuts, n)) < 0.5
    scale = network.cost.mean() + 1
    # Rows on a third of all arcs, with weights of either sign. The first stands for a branch.
    sets = [np.flatnonzero(rng.random(network.size**2) < 0.3) for _ in range(rng.choice([0, 2]))]
    rows = [
        ArcRow(Cut(arcs, rng.choice([-1.0, 1.0], len(arcs)), 0), is_branching=not place)
        for place, arcs in enumerate(sets)
    ]
    return Duals(
        scale * rng.uniform(-1, 4, n),
        scale * rng.uniform(-1, 1, len(network.fleet)),
        scale * rng.uniform(0, 4 / max(cuts, 1), cuts) * (rng.random(cuts) < 0.95),
        SubsetRows(member, member | (rng.random((cuts, n)) < 0.6)),
        scale * rng.uniform(0, 1, len(rows)),
        ArcRows(network.size, tuple(rows)),
    )


def in_row(row, path, size):
    weights = dict(zip(row.cut.arcs.tolist(), row.cut.weights, strict=True))
    return sum(weights.get(tail * size + head, 0) for tail, head in pairwise(path))


all_instances = cache(lambda: list(instances()))
routes_of = cache(every_route)


def trials(event_arcs, memory=1e8):
    """A pricer, duals, and the reduced cost and distance of each path open to it."""
    for seed, instance in enumerate(all_instances()):
        rng, network = np.random.default_rng(seed), lay_out(instance)
        if seed % 2 and (who_serves(network).any(axis=0) | network.optional).all():
            network = preprocess(network)
        k = int(rng.choice([k for k, v in enumerate(network.fleet) if v.count] or [-1]))
        if k < 0:
            continue
        vehicles, duals = network.fleet[k], random_duals(rng, network)
        pricer = pricer_for(Labeller(network, k, memory, np.zeros(1, bool)), event_arcs)
        paths = {
            (vehicles.start, *nodes, vehicles.end): d for nodes, d in routes_of(instance, k).items()
        }
        for _ in range(rng.choice([0, 0, 1, 3]) if paths else 0):
            tail, head = rng.choice(np.argwhere(network.arcs))
            arcs = ArcDecision(tail, head, bool(rng.integers(2))).allowed_arcs(network)
            pricer = pricer.restricted_to(arcs)
            paths = {p: d for p, d in paths.items() if all(arcs[arc] for arc in pairwise(p))}
        cuts = list(
            zip(
                duals.cut_duals, duals.cuts.member.tolist(), duals.cuts.memory.tolist(), strict=True
            )
        )
        reduced = {
            path: distance
            - duals.vehicle[k]
            - sum(duals.request[node] for node in path if node < network.n)
            + sum(price * cut_coefficient(path, *cut) for price, *cut in cuts)
            + duals.arc_duals @ [in_row(row, path, network.size) for row in duals.arc_rows.rows]
            for path, distance in paths.items()
        }
        yield network, pricer, duals, reduced, paths


def listed(columns):
    return [tuple(path[path >= 0].tolist()) for path in columns.paths]
