"""A vehicle cost under which fewer vehicles always win, and distance only breaks ties."""

import math
from collections.abc import Sequence

import numpy as np

from ..problem.errors import InputError
from ..problem.instance import OPEN, Request, VehicleType
from ..problem.network import Floats
from ..problem.precision import stands_for_infinity

_MARGIN = 1e-2
"""Far above the checker's tolerance, and the rounding error of a Unix time."""

_LARGEST_POWER = 12


def dominant_cost(
    requests: Sequence[Request],
    fleet: Sequence[VehicleType],
    distance: Floats,
    time: Floats,
) -> float:
    """The least power of ten that is 1 or more above a bound on any feasible solution's distance.

    The bound includes all penalties. Neither is ever negative, so no saving in them can pay for
    one more vehicle.
    """
    penalties = [request.penalty for request in requests if request.is_optional]
    if requests and len(penalties) == len(requests):
        raise InputError(
            "every request is optional, so under instance.vehicle_cost=dominant no vehicle would"
            " ever be used: give a number as the vehicle cost"
        )
    bound = distance_bound(requests, fleet, distance, time) + math.fsum(penalties)
    for power in range(_LARGEST_POWER + 1):
        if bound + 1 <= 10**power:
            return float(10**power)
    raise InputError(
        f"instance.vehicle_cost=dominant would have to exceed {bound:.3g}, beside which a solver"
        " cannot tell distances apart: give a number, or use a larger unit of distance"
    )


def distance_bound(
    requests: Sequence[Request], fleet: Sequence[VehicleType], distance: Floats, time: Floats
) -> float:
    """No feasible solution is longer."""
    routes = min(len(requests), sum(int(vehicle.count) for vehicle in fleet))
    is_within_time = time is distance or (distance <= time).all()
    if np.any(forbidden := stands_for_infinity(distance)):
        distance = np.where(forbidden, 0.0, distance)
    bound = _longest_arcs(requests, fleet, distance, time, routes) if routes else 0.0
    if routes and is_within_time:
        # No route is then longer than its shift.
        bound = min(bound, routes * max(_padded(v.shift[1]) - v.shift[0] for v in fleet))
    return bound


def _padded(closes: float) -> float:
    return float(closes) + max(_MARGIN, 4 * math.ulp(closes))


def _longest_arcs(
    requests: Sequence[Request],
    fleet: Sequence[VehicleType],
    distance: Floats,
    time: Floats,
    routes: int,
) -> float:
    """Each stop is left once, and each route enters one pickup of its own from a depot."""
    stops = [r.pickup for r in requests] + [r.delivery for r in requests]
    returning = [vehicle for vehicle in fleet if vehicle.end != OPEN]
    places = np.array([stop.location for stop in stops] + [vehicle.end for vehicle in returning])
    ends = [stop.window[1] for stop in stops] + [vehicle.shift[1] for vehicle in returning]
    closes = np.array([_padded(end) for end in ends])

    def arcs_from(place: int, departure: float) -> Floats:
        """The length of each arc that can arrive in time, and 0 for the others."""
        with np.errstate(over="ignore", invalid="ignore"):  # either may be infinite
            in_time = departure + time[place, places] <= closes
        return np.where(in_time, distance[place, places], 0.0)

    leaving = sum(arcs_from(s.location, s.window[0] + s.service).max() for s in stops)
    first = np.max([arcs_from(v.start, v.shift[0])[: len(requests)] for v in fleet], axis=0)
    return float(leaving + np.sort(first)[-routes:].sum())
