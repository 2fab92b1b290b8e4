"""Shipments and vehicles."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from ...problem.instance import ALWAYS, OPEN, Extra, Request, Stop, VehicleType
from ..clock_times import UNIX_EPOCH
from ..draft import Draft
from ..json_text import Value
from ..limits import MAX_REQUESTS, require_at_most
from .keys import KeyReader, Keys, unsupported
from .travel import Travel, cost_keys

_ACTIONS = ("pickup", "delivery")
_STEP = ("description", "location", "location_index", "service", "time_windows")
_VEHICLE = (
    *("description", "type", "start", "start_index", "end", "end_index", "capacity"),
    *("time_window", "costs", "profile", "speed_factor", "steps"),
)
_VEHICLE_LACKS = ("skills", "breaks", "max_tasks", "max_travel_time", "max_distance")
_STEP_LACKS = ("setup", "setup_per_type", "service_per_type")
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
        (each, reader.members(each, ["id"], _VEHICLE, _VEHICLE_LACKS))
        for each in keys["vehicles"].items()
    ]
    shipments = [
        reader.members(each, _ACTIONS, ["amount"], ("skills", "priority"))
        for each in keys["shipments"].items()
    ]
    dimensions = _dimensions(vehicles, shipments)
    travel = Travel(keys, vehicles, reader)
    fleet = _by_type([_vehicle(*each, reader, travel, speed) for each in vehicles])
    requests = _requests(shipments, dimensions, reader, travel)
    points, coordinates = travel.points()
    is_dated = travel.time is None and _has_unix_times(requests, fleet)
    reader.warn_of_unused()
    return Draft(
        requests,
        fleet,
        points,
        travel.cost,
        travel.time,
        coordinates=coordinates,
        clock=UNIX_EPOCH if is_dated else False,
    )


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


def _vehicle(
    vehicle: Value, keys: Keys, reader: KeyReader, travel: Travel, speed: float | None
) -> VehicleType:
    if not keys.keys() & {"start", "start_index"}:
        raise vehicle.error(
            "has no 'start' or 'start_index', which is not supported: every route leaves a depot"
        )
    if "steps" in keys and keys["steps"].length():
        reader.ignore(keys["steps"], "only a first solution")
    start, costs = travel.place(vehicle, keys, "start"), cost_keys(keys, reader)
    return VehicleType(
        count=1,
        capacity=_amounts(keys.get("capacity")) or math.inf,
        # VROOM's time begins at zero, so no vehicle leaves before then.
        shift=_window(keys["time_window"], travel) if "time_window" in keys else (0.0, math.inf),
        fixed_cost=travel.fixed_cost(costs["fixed"], speed) if "fixed" in costs else 0.0,
        start=start,
        end=travel.place(vehicle, keys, "end") if keys.keys() & {"end", "end_index"} else OPEN,
        id=keys["id"].text(),
        extra=_texts(keys, "description", "type"),
    )


def _by_type(vehicles: Sequence[VehicleType]) -> tuple[VehicleType, ...]:
    """Vehicles that differ only in their names are one type, which spares a search their order."""
    groups: dict[VehicleType, list[VehicleType]] = {}
    for vehicle in vehicles:
        groups.setdefault(vehicle, []).append(vehicle)
    fleet = []
    for first, group in groups.items():
        texts: dict[str, dict[str, None]] = {}
        for name, text in (pair for vehicle in group for pair in vehicle.extra):
            texts.setdefault(name, {})[text] = None
        extra = tuple((name, " / ".join(distinct)) for name, distinct in texts.items())
        ids = "/".join(dict.fromkeys(str(vehicle.id) for vehicle in group))
        fleet.append(replace(first, count=len(group), id=ids, extra=extra))
    return tuple(fleet)


def _requests(
    shipments: Sequence[Keys], dimensions: int, reader: KeyReader, travel: Travel
) -> tuple[Request, ...]:
    """Each is named by its pickup's id. The ids number the stops too, if no two are the same."""
    steps = [
        {a: reader.members(each[a], ["id"], _STEP, _STEP_LACKS) for a in _ACTIONS}
        for each in shipments
    ]
    for action in _ACTIONS:
        _require_unique(pair[action]["id"] for pair in steps)
    ids = [keys["id"].text() for pair in steps for keys in pair.values()]
    are_numbers = len({int(each) for each in ids if re.fullmatch("[0-9]{1,20}", each)}) == len(ids)
    requests = []
    for shipment, pair in zip(shipments, steps, strict=True):
        pickup, delivery = (_stop(shipment[a], pair[a], travel, are_numbers) for a in _ACTIONS)
        load = _amounts(shipment.get("amount")) or (0.0,) * dimensions
        requests.append(Request(pair["pickup"]["id"].text(), load, pickup, delivery))
    return tuple(requests)


def _stop(step: Value, keys: Keys, travel: Travel, is_numbered: bool) -> Stop:
    window = ALWAYS
    if "time_windows" in keys:
        windows = keys["time_windows"].items()
        if not windows or not isinstance(windows[0].raw, list):
            raise keys["time_windows"].expected("a list with one window, as [[0, 3600]]")
        if len(windows) > 1:
            raise unsupported(
                keys["time_windows"], f"a stop has one window here, not {len(windows)}"
            )
        window = _window(windows[0], travel)
    return Stop(
        location=travel.place(step, keys, "location"),
        window=window,
        service=travel.duration(keys["service"]) if "service" in keys else 0.0,
        number=int(keys["id"].text()) if is_numbered else None,
        extra=(("step_id", keys["id"].text()), *_texts(keys, "description")),
    )


def _window(value: Value, travel: Travel) -> tuple[float, float]:
    opens, closes = map(travel.duration, value.pair())
    if opens > closes:
        raise value.error(f"{value.raw} closes before it opens")
    return opens, closes


def _texts(keys: Keys, *names: str) -> Extra:
    return tuple((name, text) for name in names if name in keys and (text := keys[name].text()))


def _require_unique(ids: Iterable[Value]) -> None:
    seen = set()
    for value in ids:
        if value.text() in seen:
            raise value.error(f"repeats {value.text()}: ids must differ")
        seen.add(value.text())
