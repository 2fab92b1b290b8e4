"""Ruin and recreate by string removals (Christiaens and Vanden Berghe 2020), for incumbents."""

from typing import NamedTuple

import numpy as np

from pdptw_exp.problem.network import Bools, Floats

from .kernels import Indices, hot_kernel, kernel

_MOST_STRINGS = 3.6
_TAIL_SWAPS = 0.3
_COOLING = 0.1
_LONGEST_STRING = 10
_BLINK = 0.01


class Terrain(NamedTuple):
    """The network, and a slot for each vehicle. ``latest`` and ``capacity`` hold the tolerance."""

    n: int
    cost: Floats
    time: Floats
    load: Floats
    earliest: Floats
    latest: Floats
    neighbours: Indices
    capacity: Floats
    fixed_cost: Floats


class Plan(NamedTuple):
    """Each slot's path from depot to depot, with the times and loads along it."""

    stops: Indices
    length: Indices
    slot_of: Indices
    cost: Floats
    soonest: Floats
    last: Floats
    aboard: Floats


@kernel
def improve(
    terrain: Terrain,
    plan: Plan,
    iterations: int,
    most_routes: int,
    hottest: float,
    absences: Floats,
    seed: int,
    stop: Bools,
) -> tuple[float, Indices, Indices]:
    """Returns the cost, stops and lengths of the best complete plan met.

    While requests are left over, a change is kept if it leaves fewer, or ones that were less often
    left; from then on by simulated annealing. ``plan`` ends as the search does.
    """
    np.random.seed(seed)  # noqa: NPY002 - Numba's own generator
    slots = len(plan.length)
    kept_stops, kept_length = plan.stops.copy(), plan.length.copy()
    best, best_stops, best_length = np.inf, plan.stops.copy(), plan.length.copy()
    touched = np.ones(slots, np.bool_)
    waiting, keys = np.empty(2 * terrain.n + 2, np.int32), np.empty(terrain.n)
    plan.slot_of[:] = -1
    for slot in range(slots):
        _refresh(terrain, plan, slot)
    cost, missing, absent = np.inf, terrain.n + 1, np.inf

    for iteration in range(iterations):
        if stop[0]:
            break
        if iteration:
            _ruin(terrain, plan, touched, waiting)
        new_missing = _recreate(
            terrain, plan, most_routes, missing, absences, touched, waiting, keys
        )
        new_cost, new_absent = plan.cost.sum(), 0.0
        for request in range(terrain.n if new_missing else 0):
            new_absent += absences[request] * (plan.slot_of[request] < 0)
        if missing or new_missing:
            accept = new_cost < np.inf and (new_missing < missing or new_absent <= absent)
        else:
            temperature = hottest * _COOLING ** (iteration / iterations)
            accept = new_cost < cost - temperature * np.log(1 - _random())
        if accept:
            cost, missing, absent = new_cost, new_missing, new_absent
            _copy(plan.stops, plan.length, kept_stops, kept_length, touched)
        else:
            _restore(terrain, plan, kept_stops, kept_length, touched)
        for request in range(terrain.n if missing else 0):
            absences[request] += plan.slot_of[request] < 0
        absent += missing
        if not missing and cost < best:
            best = cost
            touched[:] = True
            _copy(plan.stops, plan.length, best_stops, best_length, touched)
        touched[:] = False
    return best, best_stops, best_length


@hot_kernel
def _random() -> float:
    return np.random.random()  # noqa: NPY002 - Numba's own generator


@hot_kernel
def _copy(
    stops: Indices, length: Indices, to_stops: Indices, to_length: Indices, which: Bools
) -> None:
    for slot in range(len(length)):
        if which[slot]:
            to_length[slot] = length[slot]
            for place in range(length[slot]):
                to_stops[slot, place] = stops[slot, place]


@hot_kernel
def _restore(terrain: Terrain, plan: Plan, stops: Indices, length: Indices, touched: Bools) -> None:
    for request in range(terrain.n):
        if plan.slot_of[request] >= 0 and touched[plan.slot_of[request]]:
            plan.slot_of[request] = -1
    _copy(stops, length, plan.stops, plan.length, touched)
    for slot in range(len(length)):
        if touched[slot]:
            _refresh(terrain, plan, slot)


@hot_kernel
def _refresh(terrain: Terrain, plan: Plan, slot: int) -> None:
    """Works out a slot's times, loads and cost, which is infinite if it is late."""
    stops, soonest, last, aboard = (
        plan.stops[slot],
        plan.soonest[slot],
        plan.last[slot],
        plan.aboard[slot],
    )
    end = plan.length[slot] - 1
    soonest[0], aboard[0], cost = terrain.earliest[stops[0]], 0.0, terrain.fixed_cost[slot]
    for place in range(1, end + 1):
        before, node = stops[place - 1], stops[place]
        soonest[place] = max(
            soonest[place - 1] + terrain.time[before, node], terrain.earliest[node]
        )
        aboard[place] = aboard[place - 1] + terrain.load[node]
        cost += terrain.cost[before, node] if soonest[place] <= terrain.latest[node] else np.inf
        if node < terrain.n:
            plan.slot_of[node] = slot
    plan.cost[slot] = cost if end > 1 else 0.0
    last[end] = terrain.latest[stops[end]]
    for place in range(end - 1, -1, -1):
        node = stops[place]
        last[place] = min(
            last[place + 1] - terrain.time[node, stops[place + 1]], terrain.latest[node]
        )


@hot_kernel
def _ruin(terrain: Terrain, plan: Plan, touched: Bools, scratch: Indices) -> None:
    """Takes a string of stops, with their partners, out of a few routes near one stop."""
    n = terrain.n
    origin = int(_random() * 2 * n)
    strings = 1 + int(_random() * _MOST_STRINGS)
    if plan.slot_of[origin % n] >= 0 and _random() < _TAIL_SWAPS:
        strings -= _swap_tails(terrain, plan, origin, touched, scratch)
    for centre in terrain.neighbours[origin]:
        slot = plan.slot_of[centre % n]
        if strings <= 0:
            break
        if slot >= 0 and not touched[slot]:
            _remove_string(terrain, plan, slot, _place_of(plan, slot, centre))
            touched[slot] = True
            strings -= 1


@hot_kernel
def _swap_tails(terrain: Terrain, plan: Plan, origin: int, touched: Bools, scratch: Indices) -> int:
    """Lets two like vehicles trade the rest of their day, and ruins the joins.

    On long routes, removals alone seldom get there. Returns the number of routes ruined.
    """
    one = plan.slot_of[origin % terrain.n]
    two = plan.slot_of[
        terrain.neighbours[origin, int(_random() ** 2 * min(2 * terrain.n, 40))] % terrain.n
    ]
    if two < 0 or two == one or plan.stops[one, 0] != plan.stops[two, 0]:
        return 0
    moment = plan.soonest[one, _place_of(plan, one, origin)]
    cut_one, cut_two = (
        _last_empty(terrain, plan, one, moment),
        _last_empty(terrain, plan, two, moment),
    )
    tail_one, tail_two = plan.length[one] - cut_one, plan.length[two] - cut_two
    for offset in range(tail_one):
        scratch[offset] = plan.stops[one, cut_one + offset]
    for offset in range(tail_two):
        plan.stops[one, cut_one + offset] = plan.stops[two, cut_two + offset]
    for offset in range(tail_one):
        plan.stops[two, cut_two + offset] = scratch[offset]
    plan.length[one], plan.length[two] = cut_one + tail_two, cut_two + tail_one
    for slot in (one, two):
        touched[slot] = True
        _refresh(terrain, plan, slot)
    for slot, cut in ((one, cut_one), (two, cut_two)):
        if plan.length[slot] > 2:
            _remove_string(terrain, plan, slot, cut)
    return 2


@hot_kernel
def _last_empty(terrain: Terrain, plan: Plan, slot: int, moment: float) -> int:
    """The place after the last stop up to a moment that the vehicle leaves empty."""
    cut, aboard = 1, 0
    for place in range(1, plan.length[slot] - 1):
        aboard += 1 if plan.stops[slot, place] < terrain.n else -1
        if aboard == 0 and plan.soonest[slot, place] <= moment:
            cut = place + 1
    return cut


@hot_kernel
def _place_of(plan: Plan, slot: int, node: int) -> int:
    place = 1
    while plan.stops[slot, place] != node:
        place += 1
    return place


@hot_kernel
def _remove_string(terrain: Terrain, plan: Plan, slot: int, place: int) -> None:
    n, stops, customers = terrain.n, plan.stops[slot], plan.length[slot] - 2
    size = 1 + int(_random() * min(customers, _LONGEST_STRING))
    first = min(max(place - int(_random() * size), 1), customers + 1 - size)
    for node in stops[first : first + size]:
        plan.slot_of[node % n] = -1
    plan.length[slot] = 1
    for node in stops[1 : customers + 2]:
        if node >= 2 * n or plan.slot_of[node % n] >= 0:
            stops[plan.length[slot]] = node
            plan.length[slot] += 1
    _refresh(terrain, plan, slot)


@hot_kernel
def _recreate(
    terrain: Terrain,
    plan: Plan,
    most_routes: int,
    was_missing: int,
    absences: Floats,
    touched: Bools,
    waiting: Indices,
    keys: Floats,
) -> int:
    """Inserts the unserved requests, each where it is cheapest. Returns how many fit nowhere."""
    n, count, rule = terrain.n, 0, int(_random() * 8)
    for request in range(n):
        if plan.slot_of[request] < 0:
            key = _random()
            if rule == 0:
                key -= terrain.load[request]
            elif rule == 1:
                key = -terrain.time[request, n + request]
            elif rule == 2:
                key = terrain.earliest[request]
            elif rule == 3:
                key += terrain.latest[request] - terrain.earliest[request]
            elif rule <= 5 and was_missing:
                key = -key * absences[request]
            place = count
            while place and keys[place - 1] > key:
                keys[place], waiting[place] = keys[place - 1], waiting[place - 1]
                place -= 1
            keys[place], waiting[place] = key, request
            count += 1
    routes, missing = 0, 0
    for length in plan.length:
        routes += length > 2
    for request in waiting[:count]:
        slot, pickup_after, delivery_after = _cheapest_place(
            terrain, plan, request, routes < most_routes
        )
        if slot < 0:
            missing += 1
            if not was_missing:
                return n + 1
            continue
        routes += plan.length[slot] == 2
        stops = plan.stops[slot]
        for place in range(plan.length[slot] - 1, pickup_after, -1):
            stops[place + 1 + (place > delivery_after)] = stops[place]
        stops[pickup_after + 1], stops[delivery_after + 2] = request, n + request
        plan.length[slot] += 2
        touched[slot] = True
        _refresh(terrain, plan, slot)
    return missing


@hot_kernel
def _cheapest_place(
    terrain: Terrain, plan: Plan, pickup: int, may_open: bool
) -> tuple[int, int, int]:
    """The slot, and the places after which the pickup and the delivery go."""
    cost, time, earliest, latest = terrain.cost, terrain.time, terrain.earliest, terrain.latest
    delivery, tried_idle = pickup + terrain.n, -1
    least, best = np.inf, (-1, 0, 0)
    for slot in range(len(plan.length)):
        stops, end, opening = plan.stops[slot], plan.length[slot] - 1, 0.0
        if end == 1:
            if not may_open or stops[0] == tried_idle:
                continue
            tried_idle, opening = stops[0], terrain.fixed_cost[slot] + cost[stops[0], stops[1]]
        soonest, last, aboard = plan.soonest[slot], plan.last[slot], plan.aboard[slot]
        room = terrain.capacity[slot] - terrain.load[pickup]
        for first in range(end):
            if soonest[first] > latest[pickup]:
                break
            if aboard[first] > room or last[first + 1] < earliest[pickup]:
                continue
            before, after = stops[first], stops[first + 1]
            clock = max(soonest[first] + time[before, pickup], earliest[pickup])
            detour = opening + cost[before, pickup] + cost[pickup, after] - cost[before, after]
            if clock > latest[pickup] or detour >= least:
                continue
            before = pickup
            for second in range(first, end):
                after = stops[second + 1]
                start = max(clock + time[before, delivery], earliest[delivery])
                if start <= latest[delivery] and start + time[delivery, after] <= last[second + 1]:
                    total = (
                        detour
                        + cost[before, delivery]
                        + cost[delivery, after]
                        - cost[before, after]
                    )
                    if total < least and _random() > _BLINK:
                        least, best = total, (slot, first, second)
                clock = max(clock + time[before, after], earliest[after])
                if clock > min(last[second + 1], latest[delivery]) or aboard[second + 1] > room:
                    break
                before = after
    return best
