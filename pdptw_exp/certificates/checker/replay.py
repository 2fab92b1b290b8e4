"""Replays a solution in exact fractions."""

from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import Any

import numpy as np

from .instance import TOLERANCE, Floats, Instance
from .reading import Unsound, indices, items, members, require, whole


def cost_of_solution(instance: Instance, routes: Any) -> Fraction:
    n, spare, costs, visited = instance.n, instance.count.copy(), [], []
    for number, route in enumerate(items(routes, "routes", 0, n), start=1):
        route = members(route, "a route", "vehicle_type nodes")
        k = whole(route["vehicle_type"], "a route's vehicle type", 0, len(spare) - 1)
        stops, spare[k] = indices(route["nodes"], "a route's nodes", 2 * n), spare[k] - 1
        visited += stops
        require(len({*visited}) == len(visited), "routes", "visit a stop once", stops, Unsound)
        path = [2 * n + 2 * k, *stops, 2 * n + 2 * k + 1]
        if fault := "has no vehicle left" if spare[k] < 0 else _fault(instance, k, path):
            raise Unsound(f"route {number} {fault}")
        costs += [instance.fixed_cost[k], *(instance.distance[arc] for arc in pairwise(path))]
    for request in sorted({*range(n)} - {*visited}):
        if instance.penalty[request] == inf:
            raise Unsound(f"no route serves the request whose pickup is node {request}")
        costs.append(instance.penalty[request])
    return sum(map(Fraction, costs), Fraction(0))


def _fault(instance: Instance, k: int, path: list[int]) -> str | None:
    if not all(instance.arcs[arc] for arc in pairwise(path)):
        return "uses an arc that the instance lacks"
    n, picked_up_at, spans = instance.n, {}, [(0, len(path) - 1, instance.max_duration[k])]
    for place, stop in enumerate(path[1:-1], start=1):
        if stop < n:
            picked_up_at[stop] = place
        elif stop - n not in ([*picked_up_at][-1:] if instance.lifo else picked_up_at):
            return "delivers a load that is not aboard, or lies under another"
        else:
            spans.append((picked_up_at.pop(stop - n), place, instance.max_ride[stop - n]))
        for loads, capacity in zip(instance.load.T, instance.capacity[k].tolist(), strict=True):
            if sum(map(Fraction, loads[[*picked_up_at]])) - _tolerance(loads.clip(0, 1)) > capacity:
                return "exceeds its capacity"
    if picked_up_at:
        return "ends with a load aboard"
    return None if _has_schedule(instance, path, spans) else "breaks a window or a limit on time"


def _has_schedule(instance: Instance, path: list[int], spans: list[tuple[int, int, float]]) -> bool:
    """Bellman and Ford's algorithm. A span limits the time from leaving a place to a later one."""
    gaps = np.diff(np.unique([instance.opens, instance.closes]))
    tolerance = _tolerance(np.r_[instance.service, instance.drive.ravel(), gaps])
    service = [Fraction(instance.service[node]) for node in path]
    drives = [Fraction(instance.drive[arc]) for arc in pairwise(path)]
    limits = [(a, b, service[a] + Fraction(most) + tolerance) for a, b, most in spans if most < inf]
    starts = [Fraction(max(instance.opens[node], -1e250)) for node in path]
    for _ in range(len(limits) + 2):
        before = starts.copy()
        for place, drive in enumerate(drives):
            starts[place + 1] = max(starts[place + 1], starts[place] + service[place] + drive)
        for first, last, limit in limits:
            starts[first] = max(starts[first], starts[last] - limit)
        if starts == before:
            return bool((np.array(starts) - tolerance <= instance.closes[path].tolist()).all())
    return False


def _tolerance(amounts: Floats) -> Fraction:
    """The lab's tolerance is smaller where all amounts are tiny, so the replay then allows none."""
    return Fraction(TOLERANCE if ((amounts >= 2**-7) & (amounts < 1e6)).any() else 0)
