"""Plain Python versions of what the kernels do, sharing no code with them."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from pdptw_exp import Route, plugin
from pdptw_exp.problem.check import check


def every_route(instance, vehicle_type):
    """The nodes and distance of each feasible route, from the instance as it was given."""
    n, vehicle = len(instance.requests), instance.fleet[vehicle_type]
    stops = [r.pickup for r in instance.requests] + [r.delivery for r in instance.requests]
    time, distance = instance.time.tolist(), instance.distance.tolist()
    routes = {}

    def extend(nodes, place, clock, driven, aboard):
        if nodes and not aboard and clock + time[place][vehicle.end] <= vehicle.shift[1] + 1e-6:
            routes[nodes] = driven + distance[place][vehicle.end]
        for node in [i for i in range(n) if i not in nodes] + [n + i for i in aboard]:
            stop, after = stops[node], aboard ^ {node % n}
            start = max(clock + time[place][stop.location], stop.window[0])
            load = sum(instance.requests[i].loads[0] for i in after)
            if start <= stop.window[1] + 1e-6 and load <= vehicle.capacities(1)[0] + 1e-6:
                further = driven + distance[place][stop.location]
                extend((*nodes, node), stop.location, start + stop.service, further, after)

    if vehicle.count:
        extend((), vehicle.start, vehicle.shift[0], 0.0, frozenset())
    return {nodes: d for nodes, d in routes.items() if _obeys(instance, vehicle_type, nodes)}


def _obeys(instance, vehicle_type, nodes):
    if not instance.features:
        return True
    faults = check(instance, [Route(vehicle_type, nodes)]).violations
    return all(fault.kind == "missing" for fault in faults)


def cut_coefficient(nodes, member, memory):
    count, unpaired = 0, False
    for node in nodes:
        if node < len(member):
            count += bool(unpaired and member[node])
            unpaired = (unpaired and memory[node]) != member[node]
    return count


def best_partition(instance):
    """The optimum and the least fleet, by dynamic programming over sets of requests."""
    n, (vehicle,) = len(instance.requests), instance.fleet
    cheapest = {}
    for nodes, distance in every_route(instance, 0).items():
        served = sum(1 << node for node in nodes if node < n)
        cheapest[served] = min(cheapest.get(served, math.inf), distance + vehicle.fixed_cost)
    best, fewest = [0.0] + [math.inf] * (2**n - 1), [0] + [math.inf] * (2**n - 1)
    for done in range(2**n - 1):
        if best[done] < math.inf:
            next_request = ~done & (done + 1)
            for served, cost in cheapest.items():
                if served & next_request and not served & done:
                    best[done | served] = min(best[done | served], best[done] + cost)
                    fewest[done | served] = min(fewest[done | served], fewest[done] + 1)
    return best[-1], fewest[-1]


def least_distances(instance):
    """For each number of routes, the least distance of a solution with just so many."""
    n, shortest = len(instance.requests), {}
    for nodes, distance in every_route(instance, 0).items():
        served = sum(1 << node for node in nodes if node < n)
        shortest[served] = min(shortest.get(served, math.inf), distance)
    found, reached = {}, {0: 0.0}
    for routes in range(1, instance.fleet[0].count + 1):
        before, reached = reached, {}
        for done, driven in before.items():
            for served, distance in shortest.items():
                if served & ~done & (done + 1) and not served & done:
                    both = done | served
                    reached[both] = min(reached.get(both, math.inf), driven + distance)
        found[routes] = reached.get(2**n - 1, math.inf)
    return found


@cache
def with_a_gap(seed):
    """Random costs make the LP fractional, which so few requests in a plane seldom do."""
    instance = plugin("instance", "uniform", requests=10, seed=seed, window_width=70).load()
    costs = np.random.default_rng(seed).uniform(0, 50, instance.distance.shape)
    fleet = [replace(instance.fleet[0], fixed_cost=(0, 40, 10_000)[seed % 3])]
    instance = replace(instance, distance=costs.round() if seed % 2 else costs, fleet=fleet)
    return instance, *best_partition(instance)
