"""Shipments and vehicles."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...problem.instance import OPEN, Extra, Request, Stop, VehicleType
from ...problem.network import Floats
from ..clock_times import UNIX_EPOCH
from ..draft import Draft
from ..geography import minutes_at
from ..json_text import Value
from ..limits import MAX_REQUESTS, require_at_most
from .keys import KeyReader, Keys
from .priorities import with_penalties
from .timing import breaks_of, stop_times, window
from .travel import Travel, cost_keys

STEP_ID = "step_id"
"""The name of a step's own id among its stop's texts."""

_ACTIONS = ("pickup", "delivery")
_STEP = ("description", "location", "location_index", "service", "time_windows")
_VEHICLE = (
    *("description", "type", "start", "start_index", "end", "end_index", "capacity"),
    *("time_window", "costs", "profile", "speed_factor", "steps"),
)
_VEHICLE_RULES = ("skills", "breaks", "max_tasks", "max_travel_time", "max_distance")
_STEP_RULES = ("setup", "setup_per_type", "service_per_type")
_DATA_OF_RULES = {
    "skills": {"skills"},
    "timing": {"windows", "breaks", *_STEP_RULES},
    "route_limits": {"max_stops", "max_distance", "max_driving_time"},
    "vehicle_costs": {"per_distance", "per_time"},
}
_TASKS = re.compile(r'"(?i:shipments|jobs)"\s*:')
_OWN_KEYS = re.compile(r'"(?i:fleet|requests)"\s*:')
_UNIX_TIMES = (10**9, 2**32)  # from the year 2001 to the largest time that VROOM takes


def is_vroom(content: str) -> bool:
    """The keys at the top decide. A search comes first, which spares most files a second parse."""
    if not _TASKS.search(content):
        return False
    if not _OWN_KEYS.search(content):
        return True
    names = ("shipments", "jobs", "vehicles", "fleet", "requests")
    top = Value.parse(content).members((), names, lenient=True).keys()
    return bool(top & {"shipments", "jobs"}) and (
        "vehicles" in top or not top & {"fleet", "requests"}
    )


def parse(content: str, speed: float | None) -> Draft:
    document, reader = Value.parse(content), KeyReader()
    keys = reader.members(
        document, ["vehicles"], ("shipments", "matrices", "matrix", "options"), ["jobs"]
    )
    if "options" in keys:  # vroom-express's flags: g only adds geometry to the output
        reader.members(keys["options"], (), ["g"], ["c"])
    for key in ("shipments", "vehicles"):
        if key not in keys or not keys[key].length():
            raise document.error(f"has no {key}")
    require_at_most(MAX_REQUESTS, keys["shipments"].length(), "requests")
    vehicles = [
        (each, reader.members(each, ["id"], _VEHICLE, _VEHICLE_RULES))
        for each in keys["vehicles"].items()
    ]
    shipments = [
        reader.members(each, _ACTIONS, ["amount"], ("skills", "priority"))
        for each in keys["shipments"].items()
    ]
    dimensions = _dimensions(vehicles, shipments)
    travel = Travel(keys, vehicles, reader, speed)
    each_vehicle = [_vehicle(*each, reader, travel, dimensions) for each in vehicles]
    types = sorted({_type_of(own) for _, own in vehicles})
    requests = _requests(shipments, dimensions, reader, travel, types)
    fleet = _by_type(list(_with_data(each_vehicle, vehicles, requests, travel)))
    cost, time, metres = travel.matrices()
    if any("priority" in each for each in shipments):
        if cost is not None and time is not None:
            requests = with_penalties(requests, shipments, fleet, cost, time, metres)
        elif speed is not None:
            km = travel.kilometres()
            requests = with_penalties(requests, shipments, fleet, km, minutes_at(speed, km), km)
    points, coordinates = travel.points()
    is_dated = travel.time is None and _has_unix_times(requests, fleet)
    reader.warn_of_unused()
    return Draft(
        requests,
        fleet,
        points,
        cost,
        time,
        coordinates=coordinates,
        clock=UNIX_EPOCH if is_dated else False,
        rules=_rules(_data_keys(requests, fleet), metres),
    )


def _data_keys(requests: Sequence[Request], fleet: Sequence[VehicleType]) -> set[str]:
    stops = [stop for request in requests for stop in (request.pickup, request.delivery)]
    return {key for parts in (requests, stops, fleet) for part in parts for key in part.data}


def _rules(stated: set[str], metres: Floats | None) -> dict[str, dict[str, Any]]:
    """Those that have data. A rule on distances gets the metres, as the instance's hold costs."""
    rules = {name: dict[str, Any]() for name, keys in _DATA_OF_RULES.items() if keys & stated}
    for name, key in (("route_limits", "max_distance"), ("vehicle_costs", "per_distance")):
        if key in stated and metres is not None:
            rules[name]["distance"] = metres
    return rules


def _has_unix_times(requests: Sequence[Request], fleet: Sequence[VehicleType]) -> bool:
    """Only the openings tell, as a window that never closes often ends in a huge number."""
    windows = [stop.window for request in requests for stop in (request.pickup, request.delivery)]
    latest = max(opens for opens, _ in (*windows, *(vehicle.shift for vehicle in fleet)))
    return _UNIX_TIMES[0] <= 60 * latest < _UNIX_TIMES[1]


def _dimensions(vehicles: Sequence[tuple[Value, Keys]], shipments: Sequence[Keys]) -> int:
    """As in VROOM, a missing amount is zero, but a missing capacity is an error."""
    given = [keys["capacity"] for _, keys in vehicles if "capacity" in keys]
    given += [keys["amount"] for keys in shipments if "amount" in keys]
    given = [value for value in given if value.length()]
    for value in given:
        if value.length() != given[0].length():
            raise value.expected(
                f"a list of {given[0].length()}, like the first capacity or amount"
            )
    for vehicle, keys in vehicles:
        if given and not _amounts(keys.get("capacity")):
            raise vehicle.error("has no 'capacity', but there are amounts or other capacities")
    return given[0].length() if given else 1


def _amounts(value: Value | None) -> tuple[float, ...]:
    return () if value is None else tuple(each.amount() for each in value.items())


def _skills(keys: Keys) -> set[str]:
    return {skill.text() for skill in keys["skills"].items()} if "skills" in keys else set()


def _type_of(vehicle: Keys) -> str:
    return vehicle["type"].text() if "type" in vehicle else ""


def _vehicle(
    vehicle: Value, keys: Keys, reader: KeyReader, travel: Travel, dimensions: int
) -> VehicleType:
    has_start, has_end = (keys.keys() & {key, f"{key}_index"} for key in ("start", "end"))
    if not has_start and not has_end:
        raise vehicle.error("has neither a start nor an end, and VROOM needs one of them")
    if "steps" in keys and keys["steps"].length():
        reader.ignore(keys["steps"], "only a first solution")
    start = travel.place(vehicle, keys, "start") if has_start else travel.nowhere()
    costs = cost_keys(keys, reader)
    limits = (
        ("max_tasks", "max_stops", Value.whole),
        ("max_distance", "max_distance", travel.length),
        ("max_travel_time", "max_driving_time", travel.duration),
    )
    data: dict[str, Any] = {ours: read(keys[key]) for key, ours, read in limits if key in keys}
    if "breaks" in keys:
        data["breaks"] = breaks_of(keys["breaks"], reader, travel, dimensions)
    return VehicleType(
        count=1,
        capacity=_amounts(keys.get("capacity")) or math.inf,
        # VROOM's time begins at zero, so no vehicle leaves before then.
        shift=window(keys["time_window"], travel) if "time_window" in keys else (0.0, math.inf),
        fixed_cost=travel.fixed_cost(costs["fixed"]) if "fixed" in costs else 0.0,
        start=start,
        end=travel.place(vehicle, keys, "end") if has_end else OPEN,
        id=keys["id"].text(),
        extra=_texts(keys, "description", "type"),
        data=data,
    )


def _with_data(
    fleet: Sequence[VehicleType],
    vehicles: Sequence[tuple[Value, Keys]],
    requests: Sequence[Request],
    travel: Travel,
) -> Iterator[VehicleType]:
    """Adds own rates, skills and types. Those that no shipment asks for would only split types."""
    needed = {skill for request in requests for skill in request.data.get("skills", ())}
    has_times_by_type = any(key.endswith("_per_type") for key in _data_keys(requests, ()))
    for index, (value, keys) in enumerate(vehicles):
        data = {**fleet[index].data, **travel.surcharges(value, index)}
        if skills := needed & _skills(keys):
            data["skills"] = sorted(skills)
        if has_times_by_type:
            data["type"] = _type_of(keys)
        yield replace(fleet[index], data=data)


def _by_type(vehicles: Sequence[VehicleType]) -> tuple[VehicleType, ...]:
    """Vehicles that differ only in names are one type, which spares a search their order."""
    groups: dict[VehicleType, list[VehicleType]] = {}
    for vehicle in vehicles:
        groups.setdefault(_with_break_ids(vehicle, ()), []).append(vehicle)
    fleet = []
    for group in groups.values():
        texts: dict[str, dict[str, None]] = {}
        for name, text in (pair for vehicle in group for pair in vehicle.extra):
            texts.setdefault(name, {})[text] = None
        extra = tuple((name, " / ".join(distinct)) for name, distinct in texts.items())
        ids = _joined(vehicle.id for vehicle in group)
        fleet.append(
            replace(_with_break_ids(group[0], group), count=len(group), id=ids, extra=extra)
        )
    return tuple(fleet)


def _with_break_ids(vehicle: VehicleType, group: Sequence[VehicleType]) -> VehicleType:
    """Each of its breaks is named as the group's vehicles name theirs."""
    breaks = [
        each | {"id": _joined(other.data["breaks"][index]["id"] for other in group)}
        for index, each in enumerate(vehicle.data.get("breaks", ()))
    ]
    return replace(vehicle, data={**vehicle.data, "breaks": breaks}) if breaks else vehicle


def _joined(ids: Iterable[str | None]) -> str:
    return "/".join(dict.fromkeys(map(str, ids)))


def _requests(
    shipments: Sequence[Keys], dimensions: int, reader: KeyReader, travel: Travel, types: list[str]
) -> tuple[Request, ...]:
    """Each is named by its pickup's id. The ids number the stops too, if no two are the same."""
    steps = [
        {a: reader.members(each[a], ["id"], _STEP, _STEP_RULES) for a in _ACTIONS}
        for each in shipments
    ]
    for action in _ACTIONS:
        _require_unique(pair[action]["id"] for pair in steps)
    ids = [keys["id"].text() for pair in steps for keys in pair.values()]
    are_numbers = len({int(each) for each in ids if re.fullmatch("[0-9]{1,20}", each)}) == len(ids)
    requests = []
    for shipment, pair in zip(shipments, steps, strict=True):
        pickup, delivery = (
            _stop(shipment[a], pair[a], travel, types, are_numbers) for a in _ACTIONS
        )
        load = _amounts(shipment.get("amount")) or (0.0,) * dimensions
        data = {"skills": sorted(_skills(shipment))} if "skills" in shipment else {}
        requests.append(Request(pair["pickup"]["id"].text(), load, pickup, delivery, data=data))
    return tuple(requests)


def _stop(step: Value, keys: Keys, travel: Travel, types: list[str], is_numbered: bool) -> Stop:
    hull, service, data = stop_times(keys, travel, types)
    return Stop(
        location=travel.place(step, keys, "location"),
        window=hull,
        service=service,
        number=int(keys["id"].text()) if is_numbered else None,
        extra=((STEP_ID, keys["id"].text()), *_texts(keys, "description")),
        data=data,
    )


def _texts(keys: Keys, *names: str) -> Extra:
    return tuple((name, text) for name in names if name in keys and (text := keys[name].text()))


def _require_unique(ids: Iterable[Value]) -> None:
    seen = set()
    for value in ids:
        if value.text() in seen:
            raise value.error(f"repeats {value.text()}: ids must differ")
        seen.add(value.text())
