"""The side constraints along a whole path."""

from ...problem.network import Floats
from ..kernels import Indices, inlined, inner_kernel
from .compiled import extend_rides, fits, start_rides
from .more_loads import MoreLoads
from .ride_times import RideLimits


@inner_kernel
def first_fault(
    rides: RideLimits, loads: MoreLoads, time: Floats, path: Indices, row: Floats
) -> int:
    """A place on a path by which a side constraint is sure to break, or zero if none does.

    The path runs from depot to depot and keeps the pairing. ``row`` is scratch space.
    """
    overloaded = first_overload(loads, path)
    if overloaded:
        return int(overloaded)
    if rides.width:
        start_rides(rides, row, path[0])
        clock = rides.earliest[path[0]]
        for place in range(1, len(path)):
            node = path[place]
            leg = time[path[place - 1], node]
            clock = max(clock + leg, rides.earliest[node])
            if not extend_rides(rides, row, node, leg, clock, rides.latest[node], True):
                return place
    return 0


@inlined
def first_overload(loads: MoreLoads, path: Indices) -> int:
    """The first place at which a further dimension of the load is over capacity, or zero."""
    for dimension in range(len(loads.load)):
        total = 0.0
        for place in range(len(path)):
            total += loads.load[dimension, path[place]]
            if not fits(total, loads.capacity[dimension, path[0]]):
                return place
    return 0


@inlined
def has_schedule(rides: RideLimits, time: Floats, path: Indices, scratch: Floats) -> bool:
    """Whether a whole path keeps its windows, ride limits and duration, without regard to LIFO.

    This is Bellman and Ford's algorithm, several times quicker than extending a label: a late end
    of a ride delays its start, and so all that follows. ``scratch`` has two rows over the nodes.
    """
    start, driven, last = scratch[0], scratch[1], len(path) - 1
    before = path[0]
    start[before], driven[before] = rides.earliest[before], 0.0
    for place in range(1, last + 1):
        node = path[place]
        start[node] = max(start[before] + time[before, node], rides.earliest[node])
        driven[node] = driven[before] + time[before, node]
        ends_ride = node >= rides.n
        if start[node] > rides.latest[node] or (
            ends_ride and driven[node] - driven[rides.partner[node]] > rides.limit[node]
        ):
            return False
        before = node
    for _ in range(last):
        first = last
        for place in range(last - 1, -1, -1):
            node = path[place]
            if (node < rides.n) | (place == 0):
                delayed = start[rides.partner[node]] - rides.limit[node]
                if delayed > start[node] + 1e-9:
                    start[node], first = delayed, place
        if first == last:
            break
        for place in range(first, last):
            before, node = path[place], path[place + 1]
            if start[before] > rides.latest[before]:
                return False
            start[node] = max(start[node], start[before] + time[before, node])
        if start[path[last]] > rides.latest[path[last]]:
            return False
    return True
