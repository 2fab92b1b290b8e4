"""An instance as a file or a generator gives it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...problem.data import NO_RULES
from ...problem.errors import InputError
from ...problem.instance import OPEN, Request, Stop, VehicleType
from ...problem.network import Floats
from ..scenario import dealt

DOMINANT = "dominant"


@dataclass(frozen=True)
class Draft:
    """An instance before its options are applied, with its format's own conventions.

    Attributes
    ----------
    distance, time
        None where distance follows from the points, and time from distance.
    has_fleet_limit
        If not, there is a vehicle for each request, whatever the fleet's count says.
    vehicle_cost
        None keeps the fleet's own fixed costs.
    rounding, scale
        The format's rounding, which is to multiples of 1 / scale.
    coordinates
        None where the file does not say, so that the points are a plane only by default.
    speed
        In km/h, where times are minutes that follow from the distances.
    """

    requests: tuple[Request, ...]
    fleet: tuple[VehicleType, ...]
    points: Floats | None
    distance: Floats | None = None
    time: Floats | None = None
    name: str = ""
    has_fleet_limit: bool = True
    vehicle_cost: float | str | None = None
    rounding: str = "none"
    scale: int = 1
    loading: str = "any"
    coordinates: str | None = "plane"
    speed: float | None = None
    clock: bool | str = False
    load_names: tuple[str, ...] = ()
    rules: Mapping[str, Any] = NO_RULES


def renumbered(
    requests: Sequence[Request], fleet: Sequence[VehicleType]
) -> tuple[tuple[Request, ...], tuple[VehicleType, ...], list[int]]:
    """Both with the locations that they use numbered from 0, and the former number of each."""
    stops = {stop.location for request in requests for stop in (request.pickup, request.delivery)}
    kept = sorted(stops | {at for v in fleet for at in (v.start, v.end) if at != OPEN})
    index = {old: new for new, old in enumerate(kept)}

    def moved(stop: Stop) -> Stop:
        return replace(stop, location=index[stop.location])

    return (
        tuple(replace(r, pickup=moved(r.pickup), delivery=moved(r.delivery)) for r in requests),
        tuple(replace(v, start=index[v.start], end=index.get(v.end, OPEN)) for v in fleet),
        kept,
    )


def first_requests(draft: Draft, count: int) -> Draft:
    """The first requests, with only the locations that they and the fleet use."""
    if count > len(draft.requests):
        raise InputError(f"instance.requests is {count}, but there are only {len(draft.requests)}")
    if count == len(draft.requests):
        return draft
    if draft.rules:  # their options and data may name locations by number
        return replace(draft, requests=draft.requests[:count])
    requests, fleet, kept = renumbered(draft.requests[:count], draft.fleet)
    return replace(
        draft,
        requests=requests,
        fleet=fleet,
        points=None if draft.points is None else draft.points[kept],
        distance=None if draft.distance is None else draft.distance[np.ix_(kept, kept)],
        time=None if draft.time is None else draft.time[np.ix_(kept, kept)],
    )


def at_depots(draft: Draft, depots: Sequence[tuple[float, ...]]) -> Draft:
    """Those that get a vehicle follow the other locations, which keep their numbers."""
    if draft.points is None or draft.distance is not None or draft.time is not None:
        raise InputError(
            "instance.depots needs distances and times that follow from coordinates, but this"
            " instance has a matrix: add the depots to it, and name them in the fleet"
        )
    first, distinct = len(draft.points), list(dict.fromkeys(depots))
    fleet = dealt(draft.fleet, [first + distinct.index(depot) for depot in depots])
    used = max((vehicles.start + 1 for vehicles in fleet), default=first)
    return replace(draft, fleet=fleet, points=np.vstack([draft.points, distinct])[:used])
