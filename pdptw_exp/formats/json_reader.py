"""Reads the JSON format, the only one with mixed fleets and separate distances and times."""

from array import array
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from ..problem.errors import InputError
from ..problem.instance import Request, Stop, VehicleType
from .draft import Draft
from .json_text import Value
from .limits import MAX_LOCATIONS, MAX_REQUESTS, require_at_most


def parse(content: str) -> Draft:
    document = Value.parse(content)
    keys = document.members(("fleet", "requests"), ("name", "locations", "distance", "time"))
    require_at_most(MAX_REQUESTS, keys["requests"].length(), "requests")
    places = keys.get("locations") or keys.get("distance")
    if places is None:
        raise document.error("has neither 'locations' nor 'distance'")
    size = places.length()
    require_at_most(MAX_LOCATIONS, size, "locations")
    for part in (places, keys["fleet"]):
        if not part.length():
            raise part.error("is empty")
    return Draft(
        points=np.array([at.pair() for at in places.items()]) if "locations" in keys else None,
        distance=_matrix(keys["distance"], size) if "distance" in keys else None,
        time=_matrix(keys["time"], size) if "time" in keys else None,
        fleet=tuple(_vehicle_type(vehicle, size) for vehicle in keys["fleet"].items()),
        requests=_requests(keys["requests"], size),
        name=keys["name"].text() if "name" in keys else "",
    )


def _vehicle_type(vehicle: Value, size: int) -> VehicleType:
    keys = vehicle.members(("count", "capacity", "shift"), ("fixed_cost", "start", "end"))
    start = _location(keys["start"], size) if "start" in keys else 0
    return VehicleType(
        count=keys["count"].whole(),
        capacity=keys["capacity"].amount(),
        shift=_interval(keys["shift"]),
        fixed_cost=keys["fixed_cost"].amount() if "fixed_cost" in keys else 0.0,
        start=start,
        end=_location(keys["end"], size) if "end" in keys else start,
    )


def _requests(listed: Value, size: int) -> tuple[Request, ...]:
    requests: dict[str, Request] = {}
    for item in listed.items():
        keys = item.members(("id", "load", "pickup", "delivery"), ())
        name = keys["id"].text()
        if name in requests:
            raise keys["id"].error(f"repeats {name!r}: ids must differ")
        try:
            pickup, delivery = (_stop(keys[action], size) for action in ("pickup", "delivery"))
            requests[name] = Request(name, keys["load"].amount(), pickup, delivery)
        except InputError as error:
            raise InputError(f"{error} (request {name!r})") from None
    return tuple(requests.values())


def _stop(stop: Value, size: int) -> Stop:
    keys = stop.members(("location", "window"), ("service", "number"))
    return Stop(
        location=_location(keys["location"], size),
        window=_interval(keys["window"]),
        service=keys["service"].amount() if "service" in keys else 0.0,
        number=keys["number"].whole() if "number" in keys else None,
    )


def _location(value: Value, size: int) -> int:
    if (index := value.whole()) >= size:
        raise value.expected(f"a location from 0 to {size - 1}")
    return index


def _interval(value: Value) -> tuple[float, float]:
    opens, closes = value.pair()
    if opens > closes:
        raise value.error(f"{value.raw} closes before it opens")
    return opens, closes


def _matrix(value: Value, size: int) -> NDArray[np.float64]:
    if value.length() != size:
        raise value.expected(f"{size} rows, one for each location")
    rows = value.items()
    for row in rows:
        if row.length() != size:
            raise row.expected(f"{size} numbers, one for each location")
    matrix = np.empty((size, size))
    may_hold_booleans = "true" in value.source or "false" in value.source
    for index, row in enumerate(rows):
        matrix[index] = _amounts(row, may_hold_booleans)
    return matrix


def _amounts(row: Value, may_hold_booleans: bool) -> NDArray[np.float64]:
    """Converts the row at once, and goes entry by entry only to name what is wrong."""
    if not (may_hold_booleans and bool in map(type, row.raw)):
        with suppress(OverflowError, TypeError):
            values = np.frombuffer(array("d", row.raw))
            if values.min() >= 0 and values.max() < np.inf:
                return values
    return np.array([entry.amount() for entry in row.items()])
