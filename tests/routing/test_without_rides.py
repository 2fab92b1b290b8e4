"""The bound with the ride limits relaxed, against exhaustive search."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pdptw_exp import Instance, Request, Stop, VehicleType
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.problem.preprocess import preprocess, who_serves
from pdptw_exp.routing.limits import OutOfMemoryError
from pdptw_exp.routing.master.duals import Duals
from pdptw_exp.routing.master.subset_rows import SubsetRows
from pdptw_exp.routing.pricing.without_rides import ride_relaxed_pricers, with_metric_costs
from tests.routing.test_ride_times import tight
from tests.routing.trials import NO_STARTS, all_instances, routes_of


def priced_both_ways(instance, seed, field_bits=None):
    """By vehicle type, the relaxation's least reduced cost and that of the feasible routes."""
    rng, network = np.random.default_rng(seed), lay_out(instance)
    if seed % 2 and (who_serves(network).any(axis=0) | network.optional).all():
        network = preprocess(network)
    n, scale = network.n, network.cost.mean(where=network.arcs) + 1
    request, vehicle = scale * rng.uniform(-1, 4, n), scale * rng.uniform(-1, 1, len(network.fleet))
    duals = Duals(request, vehicle, np.zeros(0), SubsetRows.none(n))
    pricers = ride_relaxed_pricers(with_metric_costs(network), 1e7, np.zeros(1, bool))
    for k, pricer in enumerate(pricers):
        if field_bits:
            pricer.metric = pricer.metric._replace(field_bits=field_bits)
        costs = [
            distance - vehicle[k] - sum(request[node] for node in nodes if node < n)
            for nodes, distance in routes_of(instance, k).items()
        ]
        try:
            yield pricer.price(duals, 0, NO_STARTS).least, min([0, *costs])
        except OutOfMemoryError:  # stops that take no time allow endless cycles
            continue


@pytest.mark.parametrize("field_bits", [None, 32], ids=["all aboard", "two fit into a word"])
def test_no_route_prices_below_the_relaxation(field_bits):
    seen = Counter()
    for seed, instance in enumerate([*all_instances(), *map(tight, range(25))]):
        for relaxed, exact in priced_both_ways(instance, seed, field_bits):
            assert relaxed <= exact + 1e-7, seed
            seen["below" if relaxed < exact - 1e-6 else "equal" if exact else "zero"] += 1
    assert min(seen["below"], seen["equal"]) > 20, seen


def without_cycles(seed):
    """On a grid, with whole times and windows so short that no request can be served again."""
    rng, n = np.random.default_rng(seed), 7
    points = rng.integers(0, 3, (2 * n + 1, 2))
    time = abs(points[:, None] - points).sum(axis=2)

    def request(i):
        opens = int(rng.integers(25))
        pickup, delivery = Stop(1 + i, (opens, opens + 3), 2), Stop(1 + n + i, (0, opens + 22), 2)
        return Request(str(i), int(rng.integers(1, 3)), pickup, delivery)

    return Instance("", [*map(request, range(n))], [VehicleType(n, 5, (0, 60))], 10 * time, time)


def test_it_is_exact_on_a_metric_without_ride_limits_or_cycles():
    for seed in range(20):
        ((relaxed, exact),) = priced_both_ways(without_cycles(seed), seed)
        assert relaxed == pytest.approx(exact), seed


def test_heuristic_pricing_proves_nothing():
    network = with_metric_costs(lay_out(without_cycles(0)))
    (pricer,) = ride_relaxed_pricers(network, 1e7, np.zeros(1, bool))
    duals = Duals(np.full(7, 50.0), np.zeros(1), np.zeros(0), SubsetRows.none(7))
    assert pricer.price(duals, 0, NO_STARTS).proven
    assert not replace(pricer, share=0.5).price(duals, 0, NO_STARTS).proven
