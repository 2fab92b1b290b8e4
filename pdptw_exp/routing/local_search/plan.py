"""The state of a local search: a route in each vehicle's slot."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats, Network
from ...problem.precision import NETWORK_TOLERANCE
from ..kernels import Indices, inlined, inner_kernel
from ..per_network import for_kernels, once_per_network, reversed_time
from ..resources.more_loads import MoreLoads, more_loads_of
from ..resources.ride_times import RideLimits, ride_limits_of
from ..resources.time_and_load import fleet_resources
from ..resources.whole_route import first_fault
from .rules import surcharge

_FIGURES = "first_start", "last_start", "aboard", "leg_cost", "leg_time", "driven", "slack"
VISIT = np.dtype([("node", np.uintp), *((name, float) for name in _FIGURES)], align=True)
"""A stop of a route, and the leg that leaves it.

``driven`` is the time from the depot without waits, and ``slack`` is how much longer the leg may
take before a ride or the route is too long even without waits.
"""


class ProblemData(NamedTuple):
    """The network. ``latest`` and ``capacity`` hold the tolerance.

    ``cost_into`` and ``time_into`` are transposed, so that an insertion reads only rows.
    ``capacity`` and ``fixed_cost`` go by a vehicle's start depot. ``rules`` is the address of a
    ``RouteRules``.
    """

    n: int
    cost: Floats
    time: Floats
    cost_into: Floats
    time_into: Floats
    load: Floats
    earliest: Floats
    latest: Floats
    neighbours: Indices
    capacity: Floats
    fixed_cost: Floats
    penalty: Floats
    serves: Bools
    rides: RideLimits
    more_loads: MoreLoads
    rules: int = 0


class Plan(NamedTuple):
    """Each slot's path from depot to depot, with the times and loads along it.

    ``stops``, ``visits`` and ``more_room`` have one more row, for trials. ``more_room`` is what is
    left of each further dimension of the capacity. A slot's cost includes the absolute value of its
    ``surcharge``. ``home`` is the slot that each request last had. The rest is scratch space.
    """

    stops: Indices
    length: Indices
    slot_of: Indices
    cost: Floats
    surcharge: Floats
    visits: np.ndarray
    more_room: Floats
    home: Indices
    places: np.ndarray
    figures: Floats


def problem_data(network: Network, neighbours: Indices) -> ProblemData:
    resources = fleet_resources(network)
    capacity, fixed_cost = np.zeros((2, network.size))
    for vehicles in network.fleet:
        capacity[vehicles.start] = vehicles.capacity + NETWORK_TOLERANCE
        fixed_cost[vehicles.start] = vehicles.fixed_cost
    return ProblemData(
        network.n,
        for_kernels(network.cost),
        resources.time,
        _reversed_cost(network),
        reversed_time(network),
        resources.load,
        resources.earliest,
        resources.latest,
        neighbours,
        capacity,
        fixed_cost,
        np.array(network.penalty),
        np.array(network.serves.T, order="C"),
        ride_limits_of(network),
        more_loads_of(network),
    )


@once_per_network
def _reversed_cost(network: Network) -> Floats:
    """One matrix for both directions, where it can be, is the likelier to stay in the cache."""
    cost = network.cost
    return for_kernels(cost if np.array_equal(cost, cost.T) else cost.T)


def empty_plan(data: ProblemData, slots: int) -> Plan:
    size = 2 * data.n + 2
    return Plan(
        np.zeros((slots + 1, size), np.int32),
        np.zeros(slots, np.int32),
        np.full(data.n, -1, np.int32),
        np.zeros(slots),
        np.zeros(slots),
        np.zeros((slots + 1, size), VISIT),
        np.zeros((slots + 1, size, len(data.more_loads.load))),
        np.zeros(data.n, np.int32),
        np.zeros((3, len(data.load)), np.uintp),
        np.zeros((5, max(size, data.rides.width))),
    )


@inner_kernel
def uniform() -> float:
    return np.random.random()  # noqa: NPY002 - Numba's own generator


@inner_kernel
def larger(one: float, other: float) -> float:
    """One instruction, where ``max`` also looks for NaN."""
    return one if one > other else other


@inner_kernel
def smaller(one: float, other: float) -> float:
    return one if one < other else other


@inner_kernel
def request_of(node: int, n: int) -> np.uintp:
    return np.uintp(node - n * (node >= n))


@inner_kernel
def copy_slot(source: Plan, slot: int, target: Plan, to_slot: int) -> None:
    """Copies a route with all its figures, but leaves ``slot_of`` alone."""
    target.length[to_slot] = length = source.length[slot]
    target.cost[to_slot], target.surcharge[to_slot] = source.cost[slot], source.surcharge[slot]
    for place in range(length):
        target.stops[to_slot, place] = source.stops[slot, place]
        target.visits[to_slot, place] = source.visits[slot, place]
    for dimension in range(source.more_room.shape[2]):
        for place in range(length):
            target.more_room[to_slot, place, dimension] = source.more_room[slot, place, dimension]


@inner_kernel
def assign(plan: Plan, slot: int) -> None:
    """Notes that the requests on a slot's path are in that slot."""
    for node in plan.stops[slot, 1 : plan.length[slot] - 1]:
        request = request_of(node, len(plan.home))
        plan.slot_of[request] = plan.home[request] = slot


@inlined
def refresh(data: ProblemData, plan: Plan, slot: int) -> None:
    """Works out a slot's times, loads and cost, which is infinite if it breaks a rule."""
    length = plan.length[slot]
    cost = work_out(data, plan, slot, length)
    if data.rules:
        is_open = length > 2 and cost < np.inf
        charge = surcharge(data.rules, plan.stops[slot, :length]) if is_open else 0.0
        cost, plan.surcharge[slot] = cost + abs(charge), charge if charge < np.inf else 0.0
    plan.cost[slot] = cost if length > 2 else 0.0


@inner_kernel
def work_out(data: ProblemData, plan: Plan, row: int, length: int) -> float:
    """Writes the visits of a path, and returns its cost without the rules, or infinity."""
    stops, visits, more = plan.stops[row], plan.visits[row], data.more_loads
    before = depot = np.uintp(stops[0])
    clock, cost, load, driven = data.earliest[depot], data.fixed_cost[depot], 0.0, 0.0
    late, most = 0.0, 0.0
    visit = visits[0]
    visit.node, visit.first_start, visit.aboard, visit.driven = depot, clock, load, driven
    for place in range(1, length):
        node = np.uintp(stops[np.uintp(place)])
        leg_cost, leg = data.cost[before, node], data.time[before, node]
        visit.leg_cost, visit.leg_time, visit.slack = leg_cost, leg, np.inf
        clock, load = larger(clock + leg, data.earliest[node]), load + data.load[node]
        cost, driven, before = cost + leg_cost, driven + leg, node
        late, most = larger(late, clock - data.latest[node]), larger(most, load)
        visit = visits[np.uintp(place)]
        visit.node, visit.first_start, visit.aboard, visit.driven = node, clock, load, driven
    visit.last_start = clock = data.latest[before]
    for place in range(length - 2, -1, -1):
        visit = visits[np.uintp(place)]
        visit.last_start = clock = smaller(clock - visit.leg_time, data.latest[visit.node])
    least_room = data.capacity[depot] - most
    for dimension in range(len(more.load)):
        room = more.capacity[dimension, depot]
        for place in range(length):
            room -= more.load[dimension, visits[place].node]
            plan.more_room[row, place, dimension], least_room = room, smaller(least_room, room)
    if late > 0 or least_room < 0:
        return np.inf
    if data.rides.lifo and first_fault(
        data.rides, more, data.time, stops[:length], plan.figures[0]
    ):
        return np.inf
    if data.rides.width and not _schedule(data.rides, visits[:length], plan.places):
        return np.inf
    return float(cost)


@inlined
def _schedule(rides: RideLimits, visits: np.ndarray, places: np.ndarray) -> bool:
    """Narrows the times of the visits by the limits on rides and duration, if they can be kept.

    This is Bellman and Ford's algorithm: a late end of a ride delays its start, and so all that
    follows. The latest times get only one pass, as they serve only to rule out insertions.
    """
    place_of, firsts, lasts, count = places[0], places[1], places[2], 0
    for place in range(len(visits)):
        node = visits[place].node
        place_of[node] = lasts[np.uintp(count)] = place
        count += (np.intp(node) >= rides.n) & (place > 0) & (rides.limit[node] < np.inf)
    for ride in range(count):
        end = visits[lasts[ride]]
        firsts[ride], limit = place_of[np.uintp(rides.partner[end.node])], rides.limit[end.node]
        start = visits[firsts[ride]]
        slack = limit - (end.driven - start.driven)
        if slack < 0:
            return False
        end.last_start = smaller(end.last_start, start.last_start + limit)
        for inside in range(firsts[ride], lasts[ride]):
            visits[inside].slack = smaller(visits[inside].slack, slack)
    clock = visits[-1].last_start
    for place in range(len(visits) - 2, -1, -1):
        visit = visits[np.uintp(place)]
        visit.last_start = clock = smaller(clock - visit.leg_time, visit.last_start)
    for _ in range(count + 1):
        delay = 0.0
        for ride in range(count):
            start, end = visits[firsts[ride]], visits[lasts[ride]]
            delayed = end.first_start - rides.limit[end.node]
            delay = larger(delay, delayed - start.first_start)
            start.first_start = larger(start.first_start, delayed)
        if delay <= 1e-9:
            break
        clock, late = -np.inf, 0.0
        for place in range(len(visits)):
            visit = visits[place]
            visit.first_start = clock = larger(clock, visit.first_start)
            clock, late = clock + visit.leg_time, larger(late, clock - rides.latest[visit.node])
        if late > 0:
            return False
    return True
