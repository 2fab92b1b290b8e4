"""The JSON instance, by node.

Of n requests, request i is picked up at node i and delivered at node n + i. Vehicle type k leaves
from node 2n + 2k and ends at node 2n + 2k + 1.
"""

from math import copysign, inf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .reading import Unreadable, items, members, require

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

TOLERANCE = 1e-6  # by which a solution may pass a window's close, a capacity or a limit on time
MOST_PAIRS = 1250  # requests and vehicle types together
EARTH_RADIUS = 6371.0088


class Instance:
    """What has no limit is infinite, and so is the penalty of a request that must be served."""

    def __init__(self, document: Any) -> None:
        known = "name locations distance time loading coordinates speed clock load_names rules"
        top = members(document, "the instance", "fleet requests", known)
        require(not top.get("rules"), "an instance to certify", "have no rules", top.get("rules"))
        requests = [
            members(each, "a request", "id load pickup delivery", "max_ride penalty extra data")
            for each in items(top["requests"], "requests", 0, MOST_PAIRS - 1, Unreadable)
        ]
        self.n = n = len(requests)
        known = "count capacity shift fixed_cost start end max_duration id extra data"
        fleet = items(top["fleet"], "the fleet", 1, MOST_PAIRS - n, Unreadable)
        fleet = [members(each, "a vehicle type", "", known) for each in fleet]
        stops = [request[action] for action in ("pickup", "delivery") for request in requests]
        for each in fleet:
            depots = each.get("start", 0), each.get("end", each.get("start", 0))
            stops += [{"location": depot, "window": each.get("shift")} for depot in depots]
        known = "window service number extra data"
        stops = [members(each, "a stop", "location", known) for each in stops]
        self.opens, self.closes = np.transpose([_window(stop.get("window")) for stop in stops])
        self.service = _amounts(stops, "service", 0)
        self.max_ride = _amounts(requests, "max_ride", inf)
        self.penalty = _amounts(requests, "penalty", inf)
        self.count = [int(min(c, n)) for c in _amounts(fleet, "count", inf)]  # no route is empty
        self.fixed_cost = _amounts(fleet, "fixed_cost", 0)
        self.max_duration = _amounts(fleet, "max_duration", inf)
        self.lifo = top.get("loading") == "lifo"
        require(self.lifo or top.get("loading", "any") == "any", "loading", "be any or lifo", top)

        loads = [_by_dimension(each["load"], "a load", 0) for each in requests]
        capacities = [_by_dimension(each.get("capacity"), "a capacity", inf) for each in fleet]
        widths = {*map(len, loads), *(len(each) for each in capacities if each != [inf])} or {1}
        require(max(widths) == min(widths) <= 32, "loads", "have 1 to 32 like dimensions", widths)
        self.load = np.reshape(loads, (n, max(widths)))
        require(self.load.sum() < 2**60, "loads", "not be too large for the checker", loads)
        self.capacity = np.array([np.resize(each, max(widths)) for each in capacities])

        distance, drive = _matrices(top, [stop["location"] for stop in stops], n)
        arcs = np.zeros(distance.shape, dtype=bool)
        arcs[: 2 * n, : 2 * n] = ~np.eye(2 * n, dtype=bool) & ~np.eye(2 * n, k=-n, dtype=bool)
        arcs[2 * n :: 2, :n] = arcs[n : 2 * n, 2 * n + 1 :: 2] = True
        self.arcs = arcs & (distance < inf) & (drive < inf)
        self.distance, self.drive = np.where(self.arcs, [distance, drive], 0.0)
        self.costs = np.r_[self.distance.ravel(), self.fixed_cost, self.penalty[self.penalty < inf]]
        largest = float(self.costs.max())
        require(largest <= 2**30, "costs", "not be too large for the checker (2^30)", largest)


def _matrices(top: dict[str, Any], locations: list[Any], n: int) -> tuple[Floats, Floats]:
    """The distance and the driving time between the nodes at these locations."""
    is_open = [at == "open" and node > 2 * n and node % 2 == 1 for node, at in enumerate(locations)]
    rows = [0 if ends_open else at for at, ends_open in zip(locations, is_open, strict=True)]

    def table(key: str) -> Floats:
        given = items(top.get(key), key, refusal=Unreadable)
        for row in rows:
            require(type(row) is int and 0 <= row < len(given), "a location", f"be in {key}", row)
        width, columns = (2, [0, 1]) if key == "locations" else (len(given), rows)
        given = [items(row, f"a row of {key}", width, width, Unreadable) for row in given]
        return np.array([[_number(given[a][b], key, inf) for b in columns] for a in rows])

    if "distance" in top or "locations" not in top:
        distance = table("distance" if "distance" in top else "time")
    else:
        distance = _between(table("locations"), top.get("coordinates", "plane"))
    drive = table("time") if "time" in top else distance.copy()
    if "speed" in top:
        speed = _amount(top["speed"], "the speed", 0)
        require(speed > 1e-6 and "time" not in top, "a speed", "be over 1e-6, with no time", speed)
        drive *= 60 / speed
    least = float(min(distance.min(), drive.min()))
    require(least >= 0, "distances and times", "be 0 or more", least)
    distance[:, is_open] = drive[:, is_open] = 0.0
    return distance, drive


def _between(points: Floats, coordinates: Any) -> Floats:
    """Distances in the plane, or kilometres on the earth, with the bits that the lab gives them."""
    require(coordinates in ("plane", "lat_lon"), "coordinates", "be plane or lat_lon", coordinates)
    require(abs(points).max() < 1e150, "locations", "be finite", float(abs(points).max()))
    if coordinates == "plane":
        return np.sqrt(((points[:, None] - points) ** 2).sum(axis=2))
    angles = np.radians(points).T
    halves = zip(np.sin(angles / 2), np.cos(angles / 2), strict=True)
    north, east = (np.outer(sin, cos) - np.outer(cos, sin) for sin, cos in halves)
    chord = np.sqrt(north**2 + np.outer(np.cos(angles[0]), np.cos(angles[0])) * east**2)
    return (2 * EARTH_RADIUS * np.arcsin(np.minimum(chord, 1))).round(9)


def _window(value: Any) -> tuple[float, float]:
    first, last = items([None, None] if value is None else value, "a window", 2, 2, Unreadable)
    opens, closes = _number(first, "a window", -inf), _number(last, "a window", inf)
    require(inf > opens <= closes > -inf, "a window", "open before it closes", value)
    return opens, closes


def _by_dimension(value: Any, what: str, default: float) -> list[float]:
    listed = value if type(value) is list and value else [value]
    return [_amount(each, what, default) for each in listed]


def _amounts(objects: list[dict[str, Any]], key: str, default: float) -> Floats:
    return np.array([_amount(each.get(key), key, default) for each in objects], float)


def _amount(value: Any, what: str, default: float) -> float:
    amount = _number(value, what, default)
    require(0 <= amount < inf or amount == default, what, "be finite, and 0 or more", value)
    return amount


def _number(value: Any, what: str, default: float) -> float:
    """Files write infinity as the largest 64-bit integers too, even when cut to six digits."""
    value = default if value is None else value
    require(type(value) in (int, float) and value == value, what, "be a plain number", value)
    size = abs(number := float(min(max(value, -1e200), 1e200)))
    is_infinite = size >= 1e200 or abs(size / 2**63 - 1) < 1e-6 or abs(size / 2**64 - 1) < 1e-5
    return copysign(inf, number) if is_infinite else number
