"""Pricing after fixing, whose narrowed arcs then bound the rides, under duals that are new."""

from dataclasses import replace

import numpy as np
import pytest

from pdptw_exp import Instance, Request, Stop, VehicleType
from pdptw_exp.routing.master.columns import Columns
from pdptw_exp.routing.pricing import on_events
from tests.routing import trials
from tests.routing.trials import NO_STARTS, ON_EVENTS, ON_STOPS, listed, random_duals


def tight(seed):
    """Whole numbers, so that many routes meet a limit exactly."""
    rng, n = np.random.default_rng(seed), 4 + seed % 2
    time = rng.integers(1, 5, (2 * n + 1,) * 2) * (1 - np.eye(2 * n + 1))

    def stop(location, first):
        opens = int(rng.integers(first, first + 12))
        is_free = not first and rng.random() < 0.5
        return Stop(
            location, (0, 40) if is_free else (opens, opens + int(rng.choice([0, 3, 8, 15])))
        )

    requests = [
        Request(str(i), 1, stop(1 + i, 0), stop(1 + n + i, 8), rng.choice([4, 6, 8, 11, np.inf]))
        for i in range(n)
    ]
    fleet = [VehicleType(n, 4, (0, 45), max_duration=rng.choice([18, 24, np.inf]))]
    loading = "any" if seed % 5 else "lifo"
    return Instance("", requests, fleet, rng.uniform(0, 20, time.shape), time, loading=loading)


@pytest.mark.parametrize(
    ("event_arcs", "relaxes"), [(ON_EVENTS, False), (ON_EVENTS, True), (ON_STOPS, False)]
)
def test_fixing_loses_no_route_below_the_gap_and_admits_no_other(event_arcs, relaxes, monkeypatch):
    if relaxes:
        monkeypatch.setattr(on_events, "MOST_ARCS_WITH_RIDES", 0)
    monkeypatch.setattr(trials, "all_instances", lambda: map(tight, range(25)))
    rng, tried = np.random.default_rng(0), 0
    for network, pricer, duals, reduced, distance in trials.trials(event_arcs):
        if len(reduced) < 4:
            continue
        gap = float(np.quantile(list(reduced.values()), rng.choice([0.05, 0.2, 0.5]))) + 1e-6
        wanted = [path for path, cost in reduced.items() if cost < gap - 1e-7]
        pricer = pricer if event_arcs else replace(pricer, event_arcs=ON_EVENTS)
        fixed = pricer.fixed_by_reduced_cost(duals, gap).fixed_by_reduced_cost(duals, gap)
        for path in wanted[:4]:
            new = random_duals(rng, network)
            new = replace(new, request=new.request + 60 * np.isin(network.pickups, path) - 30)
            priced = fixed.price(new, fixed.efforts - 1, NO_STARTS)
            assert priced.least <= new.reduced_costs(network, Columns.of_paths(wanted)).min() + 1e-7
            assert set(listed(priced.columns)) <= reduced.keys()
        pool = listed(fixed.enumerated(duals, 1e9, 200_000).routes)
        shortest = {frozenset(p): distance[p] for p in sorted(pool, key=distance.get, reverse=True)}
        assert all(shortest[frozenset(path)] <= distance[path] + 1e-9 for path in wanted)
        tried += 1
    assert tried > 10
