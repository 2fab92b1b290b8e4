"""Takes strings of stops out of a plan."""

import numpy as np

from ...problem.network import Bools
from ..kernels import Indices, inner_kernel
from .plan import Plan, ProblemData, refresh, uniform

_MOST_STRINGS = 3.6
_TAIL_SWAPS = 0.3
_ANY_VEHICLE = 0.15
_LONGEST_STRING = 10


@inner_kernel
def ruin(data: ProblemData, plan: Plan, touched: Bools, scratch: Indices, origin: int) -> None:
    """Takes a string of stops, with their partners, out of a few routes near the origin."""
    n = data.n
    strings = 1 + int(uniform() * _MOST_STRINGS)
    if plan.slot_of[origin % n] >= 0 and uniform() < _TAIL_SWAPS:
        strings -= _swap_tails(data, plan, origin, touched, scratch)
    for centre in data.neighbours[origin]:
        slot = plan.slot_of[centre % n]
        if strings <= 0:
            break
        if slot >= 0 and not touched[slot]:
            remove_string(data, plan, slot, _place_of(plan, slot, centre))
            touched[slot] = True
            strings -= 1


@inner_kernel
def _swap_tails(
    data: ProblemData, plan: Plan, origin: int, touched: Bools, scratch: Indices
) -> int:
    """A 2-opt* move between two vehicles, with a string removal at each join.

    On long routes, removals alone seldom get there. Returns the number of routes ruined.
    """
    one = plan.slot_of[origin % data.n]
    two = plan.slot_of[data.neighbours[origin, int(uniform() ** 2 * min(2 * data.n, 40))] % data.n]
    moment = plan.first_start[one, _place_of(plan, one, origin)]
    if uniform() < _ANY_VEHICLE:  # an idle one splits the route, or another type takes it over
        two = np.int32(uniform() * len(plan.length))
        moment = -np.inf if plan.stops[one, 0] != plan.stops[two, 0] and uniform() < 0.5 else moment
    if two < 0 or two == one:
        return 0
    cut_one, cut_two = (
        _last_empty(data, plan, one, moment),
        _last_empty(data, plan, two, moment),
    )
    tail_one, tail_two = plan.length[one] - cut_one, plan.length[two] - cut_two
    end_one, end_two = plan.stops[one, 0] + 1, plan.stops[two, 0] + 1
    for offset in range(tail_one):
        scratch[offset] = plan.stops[one, cut_one + offset]
    for offset in range(tail_two):
        plan.stops[one, cut_one + offset] = plan.stops[two, cut_two + offset]
    for offset in range(tail_one):
        plan.stops[two, cut_two + offset] = scratch[offset]
    plan.length[one], plan.length[two] = cut_one + tail_two, cut_two + tail_one
    plan.stops[one, plan.length[one] - 1], plan.stops[two, plan.length[two] - 1] = end_one, end_two
    for slot in (one, two):
        touched[slot] = True
        refresh(data, plan, slot)
    for slot, cut in ((one, cut_one), (two, cut_two)):
        if plan.length[slot] > 2:
            remove_string(data, plan, slot, cut)
    return 2


@inner_kernel
def _last_empty(data: ProblemData, plan: Plan, slot: int, moment: float) -> int:
    """The place after the last stop up to a moment that the vehicle leaves empty."""
    cut, aboard = 1, 0
    for place in range(1, plan.length[slot] - 1):
        aboard += 1 if plan.stops[slot, place] < data.n else -1
        if aboard == 0 and plan.first_start[slot, place] <= moment:
            cut = place + 1
    return cut


@inner_kernel
def _place_of(plan: Plan, slot: int, node: int) -> int:
    place = 1
    while plan.stops[slot, place] != node:
        place += 1
    return place


@inner_kernel
def remove_string(data: ProblemData, plan: Plan, slot: int, place: int) -> None:
    n, stops, customers = data.n, plan.stops[slot], plan.length[slot] - 2
    size = 1 + int(uniform() * min(customers, _LONGEST_STRING))
    first = min(max(place - int(uniform() * size), 1), customers + 1 - size)
    for node in stops[first : first + size]:
        plan.slot_of[node % n] = -1
    plan.length[slot] = 1
    for node in stops[1 : customers + 2]:
        if node >= 2 * n or plan.slot_of[node % n] >= 0:
            stops[plan.length[slot]] = node
            plan.length[slot] += 1
    refresh(data, plan, slot)
