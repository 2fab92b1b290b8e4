"""The cheapest insertion of a request, with blinks: each position may be skipped by chance."""

import numpy as np

from ..kernels import inlined, inner_kernel
from .plan import Plan, ProblemData, larger, refresh, smaller, uniform, work_out
from .rules import surcharge

_BLINK = 0.01


@inner_kernel
def insert(
    data: ProblemData, plan: Plan, request: int, low: int, high: int, may_open: bool, limit: float
) -> tuple[int, float]:
    """Inserts a request in a range of slots for less than a limit. Returns the slot, or -1, and
    the slot's cost before.

    The quick tests of the ride limits pass few infeasible positions. So at first only the cheapest
    position gets the full test, and the others get it only if that one fails.
    """
    is_thorough = bool(data.rules) or data.rides.lifo
    while True:
        slot, first, second = _cheapest(
            data, plan, request, low, high, may_open, limit, is_thorough
        )
        if slot < 0:
            return -1, 0.0
        stops, length, before = plan.stops[slot], plan.length[slot], plan.cost[slot]
        for place in range(length - 1, first, -1):
            stops[place + 1 + (place > second)] = stops[place]
        stops[first + 1], stops[second + 2] = request, data.n + request
        plan.length[slot] = length + 2
        refresh(data, plan, slot)
        if is_thorough or plan.cost[slot] < np.inf:
            plan.slot_of[request] = plan.home[request] = slot
            return slot, before
        for place in range(first + 1, length):
            stops[place] = stops[place + 1 + (place > second)]
        plan.length[slot], is_thorough = length, True
        refresh(data, plan, slot)


@inlined
def _cheapest(
    data: ProblemData,
    plan: Plan,
    pickup: int,
    low: int,
    high: int,
    may_open: bool,
    limit: float,
    is_thorough: bool,
) -> tuple[int, int, int]:
    """The slot, and the places after which the pickup and the delivery go.

    The request's last slot comes first, for a good bound. In each slot, the places for the pickup
    are tried in the order of a lower bound: their own detour and the least one of a later delivery.
    """
    delivery, tried_idle = pickup + data.n, -1
    cost_to_pickup, cost_from_pickup = data.cost_into[pickup], data.cost[pickup]
    cost_to_delivery, cost_from_delivery = data.cost_into[delivery], data.cost[delivery]
    time_to_pickup, time_from_pickup = data.time_into[pickup], data.time[pickup]
    time_to_delivery, time_from_delivery = data.time_into[delivery], data.time[delivery]
    opens, closes = data.earliest[pickup], data.latest[pickup]
    delivery_opens, delivery_closes = data.earliest[delivery], data.latest[delivery]
    direct_cost, direct_time = cost_from_pickup[delivery], time_from_pickup[delivery]
    load, max_ride = data.load[pickup], data.rides.limit[pickup]
    pickups, bounds = plan.figures[4], plan.figures[1]
    detours, onward = plan.figures[2], plan.figures[3]
    least, best, slot = limit, (-1, 0, 0), min(max(plan.home[pickup], low), high - 1) - 1
    for _ in range(high - low):
        slot = slot + 1 if slot + 1 < high else low
        row = np.uintp(slot)
        visits, end, opening = plan.visits[row], plan.length[row] - 1, -abs(plan.surcharge[row])
        depot = int(plan.stops[row, 0])
        if end == 1:
            if not may_open or depot == tried_idle:
                continue
            tried_idle, opening = depot, data.fixed_cost[depot] + visits[0].leg_cost
        if not data.serves[pickup, (depot >> 1) - data.n]:
            continue
        room, count, first = data.capacity[depot] - load, 0, 0
        while first < end and visits[np.uintp(first + 1)].last_start < opens:
            first += 1
        for place in range(first, end):
            here, there = visits[np.uintp(place)], visits[np.uintp(place + 1)]
            if here.first_start > closes:
                break
            reached = opening + cost_to_pickup[here.node] - here.leg_cost
            detour = reached + cost_from_pickup[there.node]
            way = time_to_pickup[here.node]
            clock = larger(here.first_start + way, opens)
            if larger(larger(detour - least, clock - closes), here.aboard - room) > 0:
                continue
            start, away = (
                larger(clock + direct_time, delivery_opens),
                time_from_delivery[there.node],
            )
            spare = here.slack + here.leg_time - way
            miss = larger(start + away - there.last_start, direct_time + away - spare)
            joined = reached + direct_cost + cost_from_delivery[there.node]
            joined = np.inf if larger(miss, start - delivery_closes) > 0 else joined
            away = time_from_pickup[there.node]
            detour = np.inf if larger(clock + away - there.last_start, away - spare) > 0 else detour
            at = np.uintp(count)
            pickups[at], bounds[at], detours[at] = place, joined, detour
            count += smaller(joined, detour) < least
        if not count:
            continue

        last = first = int(pickups[0])
        while last + 1 < end and visits[np.uintp(last + 1)].first_start <= delivery_closes:
            last += 1
        onward[last + 1] = fewest = np.inf
        for place in range(last, first, -1):
            here, there = visits[np.uintp(place)], visits[np.uintp(place + 1)]
            way, away = time_to_delivery[here.node], time_from_delivery[there.node]
            start = larger(here.first_start + way, delivery_opens)
            miss = larger(start + away - there.last_start, way + away - here.leg_time - here.slack)
            added = cost_to_delivery[here.node] + cost_from_delivery[there.node] - here.leg_cost
            added = np.inf if larger(miss, start - delivery_closes) > 0 else added
            onward[np.uintp(place)] = fewest = smaller(fewest, added)
        for each in range(count):
            later = np.uintp(min(int(pickups[each]), last) + 1)
            bounds[each] = smaller(bounds[each], detours[each] + onward[later])

        while True:
            chosen, bound = 0, np.inf
            for each in range(count):
                chosen, bound = (
                    each if bounds[each] < bound else chosen,
                    smaller(bounds[each], bound),
                )
            if bound >= least:
                break
            bounds[chosen], first = np.inf, int(pickups[chosen])
            here, there = visits[np.uintp(first)], visits[np.uintp(first + 1)]
            before, replaced = np.uintp(pickup), cost_from_pickup[there.node]
            detour = opening + cost_to_pickup[here.node] + replaced - here.leg_cost
            clock = larger(here.first_start + time_to_pickup[here.node], opens)
            leg, ride, due = time_from_pickup[there.node], 0.0, delivery_closes
            spare = here.slack + here.leg_time - time_to_pickup[here.node]
            latest_pickup = closes
            for second in range(first, last + 1):
                if _lacks_room(data, plan, row, second, pickup):
                    break
                there = visits[np.uintp(second + 1)]
                total = (
                    detour + cost_to_delivery[before] + cost_from_delivery[there.node] - replaced
                )
                if total < least:
                    way, away = time_to_delivery[before], time_from_delivery[there.node]
                    start = larger(clock + way, delivery_opens)
                    miss = larger(start - due, start + away - there.last_start)
                    miss = larger(miss, larger(ride + way - max_ride, way + away - spare))
                    if miss <= 0 and (uniform() > _BLINK or end == 1):
                        if is_thorough:
                            total += _surcharge_with(data, plan, slot, pickup, first, second)
                        if total < least:
                            least, best = total, (slot, first, second)
                clock, ride = larger(clock + leg, there.first_start), ride + leg
                latest_pickup = smaller(latest_pickup, there.last_start - ride)
                due = smaller(due, latest_pickup + max_ride)
                miss = larger(clock - smaller(there.last_start, due), ride - max_ride)
                if larger(miss, there.aboard - room) > 0 or detour + onward[second + 1] >= least:
                    break
                before, replaced, leg = there.node, there.leg_cost, there.leg_time
                spare = there.slack + leg
    return best


@inlined
def _lacks_room(data: ProblemData, plan: Plan, row: np.uintp, place: int, pickup: int) -> bool:
    """Whether a further dimension of the load does not fit on the leg from a place."""
    lacks = False
    for dimension in range(plan.more_room.shape[2]):
        lacks |= data.more_loads.load[dimension, pickup] > plan.more_room[row, place, dimension]
    return lacks


@inner_kernel
def _surcharge_with(
    data: ProblemData, plan: Plan, slot: int, request: int, pickup_after: int, delivery_after: int
) -> float:
    """What the rules charge for a route with one more request, or infinity if it is infeasible."""
    row, length = len(plan.length), plan.length[slot]
    stops, trial = plan.stops[slot], plan.stops[row]
    for place in range(length):
        trial[place + (place > pickup_after) + (place > delivery_after)] = stops[place]
    trial[pickup_after + 1], trial[delivery_after + 2] = request, data.n + request
    if data.rides.width and work_out(data, plan, row, length + 2) == np.inf:
        return np.inf
    charge = surcharge(data.rules, trial[: length + 2]) if data.rules else 0.0
    # Only a route that has yet to obey the rules may grow while it breaks them.
    return float(np.inf if charge < 0 <= plan.surcharge[slot] and length > 2 else abs(charge))
