"""Takes strings of stops out of a plan."""

import numpy as np

from ...problem.network import Bools
from ..kernels import inner_kernel
from .plan import Plan, ProblemData, assign, refresh, request_of, uniform

# How many requests a ruin releases, and among how many of the nearest stops it looks for them.
_FEWEST, _MOST, _NEAREST = 3, 9, 100
# Most ruins take many short strings, and some take a few long ones.
_SHORT_STRING, _LONG_STRING, _LONG_STRINGS = 4, 15, 0.15
# How often a ruin may take several strings from one route, and how often it begins by an exchange.
_SAME_ROUTE, _EXCHANGES = 0.5, 0.45
# Of the exchanges: those with any vehicle, of middle parts, and with cuts at empty vehicles alone.
_ANY_VEHICLE, _MIDDLES, _EMPTY_CUTS = 0.15, 0.25, 0.5
_NEAREST_PARTNERS, _STRING_AT_JOIN = 40, 3


@inner_kernel
def ruin(data: ProblemData, plan: Plan, touched: Bools, origin: int) -> None:
    """Takes strings of stops, with their partners, out of the routes near the origin."""
    n, wanted = data.n, _FEWEST + int(uniform() * (_MOST + 1 - _FEWEST))
    longest = _LONG_STRING if uniform() < _LONG_STRINGS else _SHORT_STRING
    may_return = uniform() < _SAME_ROUTE
    if plan.slot_of[request_of(origin, n)] >= 0 and uniform() < _EXCHANGES:
        wanted -= _exchange(data, plan, origin, touched)
    for centre in data.neighbours[origin, :_NEAREST]:
        if wanted <= 0:
            break
        slot = plan.slot_of[request_of(centre, n)]
        if slot >= 0 and (may_return or not touched[slot]):
            wanted -= release_string(plan, slot, _place_of(plan, slot, centre), longest)
            touched[slot] = True
    for slot in range(len(touched)):
        if touched[slot]:
            close_up(data, plan, slot)


@inner_kernel
def _exchange(data: ProblemData, plan: Plan, origin: int, touched: Bools) -> int:
    """Two vehicles exchange their tails, or what they do between two moments.

    On long routes, removals alone seldom get there. Requests that are aboard at a cut are
    released, and so is a string at each join. Returns how many were.
    """
    n = data.n
    near = data.neighbours[origin, int(uniform() ** 2 * min(2 * n, _NEAREST_PARTNERS))]
    one, two = plan.slot_of[request_of(origin, n)], plan.slot_of[request_of(near, n)]
    place = _place_of(plan, one, origin)
    moment, until = plan.visits[one, place].first_start, np.inf
    if uniform() < _ANY_VEHICLE:  # an idle one splits the route, or another type takes it over
        two = np.int32(uniform() * len(plan.length))
        moment = -np.inf if plan.stops[one, 0] != plan.stops[two, 0] and uniform() < 0.5 else moment
    if two < 0 or two == one:
        return 0
    if uniform() < _MIDDLES:
        until = plan.visits[one, place + int(uniform() * (plan.length[one] - place))].first_start
        until = max(until, moment)  # rounding may leave the times out of order
    is_empty = uniform() < _EMPTY_CUTS
    from_one, from_two = _cut(plan, one, moment, is_empty), _cut(plan, two, moment, is_empty)
    to_one, to_two = _cut(plan, one, until, is_empty), _cut(plan, two, until, is_empty)
    if from_one == to_one and from_two == to_two:
        return 0
    _splice(plan, one, from_one, to_one, two, from_two, to_two)
    _splice(plan, two, from_two, to_two, one, from_one, to_one)
    change = to_two - from_two - (to_one - from_one)
    plan.length[one] += change
    plan.length[two] -= change
    touched[one] = touched[two] = True
    assign(plan, one)
    assign(plan, two)
    released = 0
    for node in plan.stops[one, 1 : plan.length[one] - 1]:
        request = request_of(node, n)
        if plan.slot_of[request] == two:
            plan.slot_of[request], released = -1, released + 1
    for slot, first, last in ((one, from_one, to_one + change), (two, from_two, to_two - change)):
        if plan.length[slot] > 2:
            released += release_string(plan, slot, first, _STRING_AT_JOIN)
            if last < plan.length[slot] - 1:
                released += release_string(plan, slot, last, _STRING_AT_JOIN)
    return released


@inner_kernel
def _cut(plan: Plan, slot: int, moment: float, is_empty: bool) -> int:
    """The place after the last stop up to a moment, or the last that the vehicle leaves empty."""
    cut, aboard = 1, 0
    for place in range(1, plan.length[slot] - 1):
        visit = plan.visits[slot, place]
        aboard += 1 if np.intp(visit.node) < len(plan.home) else -1
        cut = place + 1 if ((aboard == 0) | (not is_empty)) & (visit.first_start <= moment) else cut
    return cut


@inner_kernel
def _splice(plan: Plan, slot: int, first: int, last: int, other: int, begin: int, end: int) -> None:
    """Replaces some stops by another slot's. Both are read from the visits, which stay."""
    for place in range(begin, end):
        plan.stops[slot, first + place - begin] = plan.visits[other, place].node
    for place in range(last, plan.length[slot]):
        plan.stops[slot, first + end - begin + place - last] = plan.visits[slot, place].node


@inner_kernel
def _place_of(plan: Plan, slot: int, node: int) -> int:
    place = 1
    while plan.stops[slot, place] != node:
        place += 1
    return place


@inner_kernel
def release_string(plan: Plan, slot: int, place: int, longest: int) -> int:
    """Marks the requests of a string around a place as unserved, and returns their number."""
    customers, released = plan.length[slot] - 2, 0
    size = 1 + int(uniform() * min(customers, longest))
    first = min(max(place - int(uniform() * size), 1), customers + 1 - size)
    for node in plan.stops[slot, first : first + size]:
        request = request_of(node, len(plan.home))
        released += plan.slot_of[request] >= 0
        plan.slot_of[request] = -1
    return released


@inner_kernel
def close_up(data: ProblemData, plan: Plan, slot: int) -> None:
    """Drops the stops of unserved requests from a path."""
    stops, end, length = plan.stops[slot], plan.length[slot] - 1, 1
    for node in stops[1:end]:
        stops[np.uintp(length)] = node
        length += plan.slot_of[request_of(node, data.n)] >= 0
    stops[length], plan.length[slot] = stops[end], length + 1
    refresh(data, plan, slot)
