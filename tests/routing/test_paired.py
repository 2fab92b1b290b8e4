"""The bound with the ride limits relaxed, against exhaustive search."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pdptw_exp import Instance, Request, Stop, VehicleType
from pdptw_exp.problem.layout import lay_out
from pdptw_exp.problem.preprocess import preprocess, who_serves
from pdptw_exp.routing.column_generation import paired_stage
from pdptw_exp.routing.limits import OutOfMemoryError, OutOfTimeError
from pdptw_exp.routing.master.duals import Duals
from pdptw_exp.routing.master.subset_rows import SubsetRows
from pdptw_exp.routing.pricing.paired import paired_pricers, with_metric_costs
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
    pricers = paired_pricers(with_metric_costs(network), 1e7, np.zeros(1, bool))
    for k, pricer in enumerate(pricers):
        if field_bits:
            pricer.net = pricer.net._replace(field_bits=field_bits)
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


def _pricer(instance, memory=1e7, stop=False):
    network = with_metric_costs(lay_out(instance))
    return paired_pricers(network, memory, np.full(1, stop))[0]


def _duals(n, each):
    return Duals(np.full(n, each), np.zeros(1), np.zeros(0), SubsetRows.none(n))


@pytest.mark.parametrize(("leg", "late"), [(1.3, -1e-4), (1.25, 5e-7)])
def test_a_route_that_is_just_in_time_by_a_quick_detour_is_kept(leg, late):
    path, time = [0, 1, 2, 4, 3, 0], 50 * (1 - np.eye(5))
    time[path[:-1], path[1:]] = leg
    stops = [Stop(at, (0, 4 * leg - late)) for at in range(5)]
    requests = [Request(str(i), 1, stops[1 + i], stops[3 + i]) for i in (0, 1)]
    instance = Instance("", requests, [VehicleType(1, 2, (0, 5 * leg - late))], time, time)
    assert _pricer(instance).price(_duals(2, 10.0), 0, NO_STARTS).least <= 5 * leg - 20 + 1e-7


def test_labelling_that_is_cut_short_proves_nothing():
    with pytest.raises(OutOfMemoryError):
        _pricer(without_cycles(0), memory=300).price(_duals(7, 50.0), 0, NO_STARTS)
    with pytest.raises(OutOfTimeError):
        _pricer(without_cycles(0), stop=True).price(_duals(7, 50.0), 0, NO_STARTS)


def test_requests_beyond_the_first_word_are_priced():
    for seed in range(3):
        small = without_cycles(seed)
        idle = [replace(small.requests[0], id=f"idle {i}") for i in range(63)]
        large = replace(small, requests=(*idle, *small.requests))
        duals = replace(_duals(70, 50.0), request=np.r_[np.full(63, -1e3), np.full(7, 50.0)])
        expected = _pricer(small).price(_duals(7, 50.0), 0, NO_STARTS).least
        assert 0 > _pricer(large).price(duals, 0, NO_STARTS).least == pytest.approx(expected)


def test_heuristic_pricing_proves_nothing():
    pricer, duals = _pricer(without_cycles(0)), _duals(7, 50.0)
    assert pricer.price(duals, 0, NO_STARTS).proven
    assert not replace(pricer, pickup_share=0.5).price(duals, 0, NO_STARTS).proven


@pytest.mark.parametrize("idle", [0, 300])  # past 255 requests a field is wider than a byte
def test_only_requests_that_are_worth_carrying_are_counted_aboard(idle):
    small = without_cycles(0)
    others = [replace(small.requests[0], id=f"idle {i}") for i in range(idle)]
    pricer, n = _pricer(replace(small, requests=(*others, *small.requests))), idle + 7
    request = np.r_[np.full(idle, -1e3), np.full(7, 50.0)]
    pricer.price(replace(_duals(n, 0.0), request=request), 0, NO_STARTS)
    assert pricer.aboard.shape == (n,)
    assert pricer.aboard[idle:].sum() > 7
    assert pricer.aboard[:idle].max(initial=0) < pricer.aboard[idle:].max()


def test_a_cap_rises_less_the_more_labels_have_its_request_aboard():
    most, aboard = np.array([1.0, 1, 1, 0]), np.array([0.0, 10, 100, 0])
    rise = paired_stage._rise(most, aboard, 1.5)
    assert rise.sum() == pytest.approx(1.5)
    assert 1 == rise[0] > rise[1] > rise[2] > rise[3] == 0
    assert paired_stage._rise(most, aboard, 4).tolist() == most.tolist()
