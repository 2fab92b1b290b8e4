"""Greedy insertion with blinks: each position is skipped with a small probability."""

import numpy as np

from ...problem.network import Bools, Floats
from ..kernels import Indices, inner_kernel
from ..resources.compiled import fits
from .plan import Annealing, Plan, ProblemData, breaks_side_constraint, refresh, uniform
from .rules import surcharge

_BLINK = 0.01
# How often optional requests go in at any price: together they may pay for what none does alone.
_BOLD = 0.3
# How often the first request opens a route, which pays only once others have joined it.
_NEW_ROUTE = 0.1


@inner_kernel
def recreate(
    data: ProblemData,
    plan: Plan,
    annealing: Annealing,
    was_missing: int,
    ceiling: float,
    touched: Bools,
    waiting: Indices,
    keys: Floats,
) -> int:
    """Inserts the unserved requests, each where it is cheapest.

    Returns how many of those that must be served fit nowhere. If none was missing, it gives
    up with more than all of them once one fits nowhere, or the plan's cost reaches the ceiling.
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
    room = ceiling - plan.cost.sum() if not was_missing and not data.rules else np.inf
    room = room if room > -np.inf else np.inf  # an insertion may mend an infeasible route
    for request in waiting[:count]:
        limit = data.penalty[request]
        if limit < np.inf:
            boldness = uniform() / _BOLD if boldness < 0 else boldness
            limit = np.inf if boldness < 1 and uniform() > boldness else limit
        low, high, may_open = 0, len(plan.length), routes < annealing.most_routes
        if may_open and not was_missing and request == waiting[0] and uniform() < _NEW_ROUTE:
            idle = int(uniform() * high)
            for _ in range(high):
                idle = idle if plan.length[idle] == 2 else (idle + 1) % high
            low, high = idle, idle + 1
        slot, pickup_after, delivery_after = cheapest_in(
            data, plan, request, low, high, may_open, min(limit, room)
        )
        if slot < 0 and data.penalty[request] < np.inf:
            continue
        if slot < 0:
            missing += 1
            if not was_missing:
                return n + 1
            continue
        routes += plan.length[slot] == 2
        before = plan.cost[slot]
        insert(data, plan, slot, request, pickup_after, delivery_after)
        room -= plan.cost[slot] - before if room < np.inf else 0.0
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
    return cheapest_in(data, plan, pickup, 0, len(plan.length), may_open, limit)


@inner_kernel
def cheapest_in(
    data: ProblemData, plan: Plan, pickup: int, low: int, high: int, may_open: bool, limit: float
) -> tuple[int, int, int]:
    """The same among a range of slots. The request's last one comes first, for a good bound."""
    delivery, tried_idle, detours = pickup + data.n, -1, plan.detours
    cost_to_pickup, cost_from_pickup = data.cost_into[pickup], data.cost[pickup]
    cost_to_delivery, cost_from_delivery = data.cost_into[delivery], data.cost[delivery]
    time_to_pickup, time_from_pickup = data.time_into[pickup], data.time[pickup]
    time_to_delivery, time_from_delivery = data.time_into[delivery], data.time[delivery]
    opens, closes = data.earliest[pickup], data.latest[pickup]
    delivery_opens, delivery_closes = data.earliest[delivery], data.latest[delivery]
    load, max_ride = data.load[pickup], data.rides.limit[pickup]
    least, best, slot = limit, (-1, 0, 0), min(max(plan.home[pickup], low), high - 1) - 1
    for _ in range(high - low):
        slot = slot + 1 if slot + 1 < high else low
        stops, end, opening = plan.stops[slot], plan.length[slot] - 1, -abs(plan.surcharge[slot])
        if end == 1:
            if not may_open or stops[0] == tried_idle:
                continue
            tried_idle, opening = stops[0], data.fixed_cost[stops[0]] + plan.leg_cost[slot, 0]
        first_start, last_start = plan.first_start[slot], plan.last_start[slot]
        aboard, leg_cost, leg_time = plan.aboard[slot], plan.leg_cost[slot], plan.leg_time[slot]
        room, has_detours = data.capacity[stops[0]] - load, False
        for first in range(end):
            if last_start[first + 1] < opens:
                continue
            if first_start[first] > closes:
                break
            before, after = np.uintp(stops[first]), np.uintp(stops[first + 1])
            detour = opening + cost_to_pickup[before] + cost_from_pickup[after] - leg_cost[first]
            clock = max(first_start[first] + time_to_pickup[before], opens)
            if (detour >= least) | (clock > closes) | (not fits(aboard[first], room)):
                continue
            before, replaced, ride = np.uintp(pickup), cost_from_pickup[after], 0.0
            leg = time_from_pickup[after]
            for second in range(first, end):
                after = np.uintp(stops[second + 1])
                total = detour + cost_to_delivery[before] + cost_from_delivery[after] - replaced
                start = max(clock + time_to_delivery[before], delivery_opens)
                if (
                    (total < least)
                    & (start <= delivery_closes)
                    & (start + time_from_delivery[after] <= last_start[second + 1])
                    & (ride + time_to_delivery[before] <= max_ride)
                ) and uniform() > _BLINK:
                    if data.has_side_constraints or data.rules:
                        total += _surcharge_with(data, plan, slot, pickup, first, second)
                    if total < least:
                        least, best = total, (slot, first, second)
                clock, ride = max(clock + leg, data.earliest[after]), ride + leg
                is_late = clock > min(last_start[second + 1], delivery_closes)
                if is_late | (ride > max_ride) | (not fits(aboard[second + 1], room)):
                    break
                if not has_detours:  # the least that the delivery adds from each later place on
                    has_detours, detours[end], fewest = True, np.inf, np.inf
                    for place in range(end - 1, first, -1):
                        tail, head = np.uintp(stops[place]), np.uintp(stops[place + 1])
                        added = cost_to_delivery[tail] + cost_from_delivery[head] - leg_cost[place]
                        is_open = last_start[place + 1] >= delivery_opens
                        is_open &= first_start[place] <= delivery_closes
                        detours[place] = fewest = min(fewest, added if is_open else np.inf)
                if detour + detours[second + 1] >= least:
                    break
                before, replaced, leg = after, leg_cost[second + 1], leg_time[second + 1]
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
