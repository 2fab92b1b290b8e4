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
