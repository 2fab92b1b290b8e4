"""Greedy insertion with blinks: each position is skipped with a small probability."""

import numpy as np

from ...problem.network import Bools, Floats
from ..kernels import Indices, inner_kernel
from ..resources.compiled import fits, service_start
from .plan import Annealing, Plan, ProblemData, breaks_side_constraint, refresh, uniform
from .rules import surcharge

_BLINK = 0.01
# How often optional requests go in at any price: together they may pay for what none does alone.
_BOLD = 0.3


@inner_kernel
def recreate(
    data: ProblemData,
    plan: Plan,
    annealing: Annealing,
    was_missing: int,
    touched: Bools,
    waiting: Indices,
    keys: Floats,
) -> int:
    """Inserts the unserved requests, each where it is cheapest.

    Returns how many of those that must be served fit nowhere.
    """
    n, count, rule = data.n, 0, int(uniform() * 8)
    for request in range(n):
        if plan.slot_of[request] < 0:
            key = uniform()
            if rule == 0:
                key -= data.load[request]
            elif rule == 1:
                key = -data.time[request, n + request]
            elif rule == 2:
                key = data.earliest[request]
            elif rule == 3:
                key += data.latest[request] - data.earliest[request]
            elif rule <= 5 and was_missing:
                key = -key * annealing.absences[request]
            place = count
            while place and keys[place - 1] > key:
                keys[place], waiting[place] = keys[place - 1], waiting[place - 1]
                place -= 1
            keys[place], waiting[place] = key, request
            count += 1
    routes, missing, boldness = 0, 0, -1.0
    for length in plan.length:
        routes += length > 2
    for request in waiting[:count]:
        limit = data.penalty[request]
        if limit < np.inf:
            boldness = uniform() / _BOLD if boldness < 0 else boldness
            limit = np.inf if boldness < 1 and uniform() > boldness else limit
        slot, pickup_after, delivery_after = cheapest_place(
            data, plan, request, routes < annealing.most_routes, limit
        )
        if slot < 0 and data.penalty[request] < np.inf:
            continue
        if slot < 0:
            missing += 1
            if not was_missing:
                return n + 1
            continue
        routes += plan.length[slot] == 2
        insert(data, plan, slot, request, pickup_after, delivery_after)
        touched[slot] = True
    return missing


@inner_kernel
def insert(
    data: ProblemData, plan: Plan, slot: int, request: int, pickup_after: int, delivery_after: int
) -> None:
    stops = plan.stops[slot]
    for place in range(plan.length[slot] - 1, pickup_after, -1):
        stops[place + 1 + (place > delivery_after)] = stops[place]
    stops[pickup_after + 1], stops[delivery_after + 2] = request, data.n + request
    plan.length[slot] += 2
    refresh(data, plan, slot)


@inner_kernel
def cheapest_place(
    data: ProblemData, plan: Plan, pickup: int, may_open: bool, limit: float
) -> tuple[int, int, int]:
    """The slot, and the places after which the pickup and the delivery go for less than a limit."""
    cost, time, earliest, latest = data.cost, data.time, data.earliest, data.latest
    delivery, tried_idle = pickup + data.n, -1
    least, best, max_ride = limit, (-1, 0, 0), data.rides.limit[pickup]
    for slot in range(len(plan.length)):
        stops, end, opening = plan.stops[slot], plan.length[slot] - 1, -abs(plan.surcharge[slot])
        if end == 1:
            if not may_open or stops[0] == tried_idle:
                continue
            tried_idle, opening = stops[0], data.fixed_cost[slot] + cost[stops[0], stops[1]]
        first_start, last_start, aboard = (
            plan.first_start[slot],
            plan.last_start[slot],
            plan.aboard[slot],
        )
        capacity, load = data.capacity[slot], data.load[pickup]
        for first in range(end):
            if first_start[first] > latest[pickup]:
                break
            if not fits(aboard[first] + load, capacity) or last_start[first + 1] < earliest[pickup]:
                continue
            before, after = stops[first], stops[first + 1]
            clock = service_start(data, first_start[first] + time[before, pickup], pickup)
            detour = opening + cost[before, pickup] + cost[pickup, after] - cost[before, after]
            if clock == np.inf or detour >= least:
                continue
            before, ride = pickup, 0.0
            for second in range(first, end):
                after = stops[second + 1]
                start = service_start(data, clock + time[before, delivery], delivery)
                if start + time[delivery, after] <= last_start[second + 1]:
                    total = (
                        detour
                        + cost[before, delivery]
                        + cost[delivery, after]
                        - cost[before, after]
                    )
                    if total < least and uniform() > _BLINK:
                        if data.has_side_constraints or data.rules:
                            total += _surcharge_with(data, plan, slot, pickup, first, second)
                        if total < least:
                            least, best = total, (slot, first, second)
                clock = service_start(data, clock + time[before, after], after)
                ride += time[before, after]
                if clock > min(last_start[second + 1], latest[delivery]) or ride > max_ride:
                    break
                if not fits(aboard[second + 1] + load, capacity):
                    break
                before = after
    return best


@inner_kernel
def _surcharge_with(
    data: ProblemData, plan: Plan, slot: int, request: int, pickup_after: int, delivery_after: int
) -> float:
    """What the rules charge for a route with one more request, or infinity if it is infeasible."""
    stops, trial, length = plan.stops[slot], plan.trial, plan.length[slot]
    for place in range(length):
        trial[place + (place > pickup_after) + (place > delivery_after)] = stops[place]
    trial[pickup_after + 1], trial[delivery_after + 2] = request, data.n + request
    if data.has_side_constraints and breaks_side_constraint(data, plan, trial[: length + 2]):
        return np.inf
    charge = surcharge(data.rules, trial[: length + 2]) if data.rules else 0.0
    # Only a route that has yet to obey the rules may grow while it breaks them.
    return float(np.inf if charge < 0 <= plan.surcharge[slot] and length > 2 else abs(charge))
