"""Reads the JSON format, the only one with mixed fleets and separate distances and times."""

import math
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from uuid import uuid4

import numpy as np

from ..problem.data import Data, as_data, as_rules
from ..problem.errors import InputError
from ..problem.instance import ALWAYS, ANY_NUMBER, OPEN, Extra, Request, Stop, VehicleType
from ..problem.network import Floats
from ..problem.precision import HUGE
from .clock_times import minutes
from .draft import LOADINGS, Draft
from .json_text import Value
from .limits import MAX_LOCATIONS, MAX_REQUESTS, require_at_most

_START = re.compile(r'"(?:distance|time)"\s*:\s*(?=\[\s*\[)')
_END = re.compile(r"\]\s*\]")
_BETWEEN_ROWS = re.compile(r"\]\s*,\s*\[")


def parse(content: str) -> Draft:
    shortened, lifted = _lift_matrices(content)
    document = Value.parse(shortened)
    at_top = [raw for _, raw in document.raw] if isinstance(document.raw, tuple) else []
    if not all(name in at_top for name in lifted):  # free data may have the same keys
        document, lifted = Value.parse(content), {}
    optional = ("name", "locations", "distance", "time", "loading", "rules")
    keys = document.members(
        ("fleet", "requests"), (*optional, "coordinates", "speed", "clock", "load_names")
    )
    coordinates = _coordinates(keys["coordinates"]) if "coordinates" in keys else None
    require_at_most(MAX_REQUESTS, keys["requests"].length(), "requests")
    places = keys.get("locations") or keys.get("distance") or keys.get("time")
    if places is None:
        raise document.error("has neither 'locations' nor 'distance' nor 'time'")
    size = len(matrix) if (matrix := _lifted(places, lifted)) is not None else places.length()
    require_at_most(MAX_LOCATIONS, size, "locations")
    for part, length in ((places, size), (keys["fleet"], keys["fleet"].length())):
        if not length:
            raise part.error("is empty")
    points = _points(places) if "locations" in keys else None
    distance, time = (
        _matrix(keys[key], size, lifted) if key in keys else None for key in ("distance", "time")
    )
    if points is None and distance is None and "speed" not in keys:
        distance, time = time, None
    if points is None and distance is None:
        raise keys["speed"].error("cannot stand beside a time matrix")
    requests = _requests(keys["requests"], size)
    dimensions = len(requests[0].loads) if requests else None
    load_names = keys["load_names"].items() if "load_names" in keys else []
    return Draft(
        points=points,
        distance=distance,
        time=time,
        fleet=tuple(_vehicle_type(each, size, dimensions) for each in keys["fleet"].items()),
        requests=requests,
        name=keys["name"].text() if "name" in keys else "",
        loading=_choice(keys["loading"], LOADINGS) if "loading" in keys else "any",
        coordinates=coordinates,
        speed=_speed(keys["speed"]) if "speed" in keys else None,
        clock=keys["clock"].raw if "clock" in keys else _has_clock_times(keys),
        load_names=tuple(name.text() for name in load_names),
        rules=_free(keys.get("rules"), as_rules),
    )


def _free(value: Value | None, kind: Callable[[Any], Data] = as_data) -> Data:
    """An object whose keys the format does not know."""
    if value is None:
        return kind(None)
    if not isinstance(value.raw, tuple):
        raise value.expected('an object, as in {"fifo": {}}' if kind is as_rules else "an object")
    try:
        plain = value.plain()
    except RecursionError:
        raise value.error("is nested too deeply") from None
    try:
        return kind(plain)
    except InputError as error:
        raise value.error(f"cannot be read: {error}") from None


def _coordinates(value: Value) -> str:
    if isinstance(value.raw, list):
        raise value.error("says what kind the points are: did you mean 'locations'?")
    return _choice(value, ("plane", "lat_lon"))


def _speed(value: Value) -> float:
    if (speed := value.number()) <= 0:
        raise value.expected("km/h above 0")
    return speed


def _has_clock_times(keys: dict[str, Value]) -> bool:
    """Whether some window or shift is written with a string, which only a clock time can be."""

    def holds(raw: object, name: str) -> bool:
        if isinstance(raw, tuple):
            named = ((key.strip().lower(), value) for key, value in raw)
            return any(holds(value, key) for key, value in named if key not in ("extra", "data"))
        if isinstance(raw, list):
            return any(holds(each, name) for each in raw)
        return isinstance(raw, str) and name in ("window", "shift")

    return any(holds(keys[name].raw, name) for name in ("fleet", "requests"))


def _choice(value: Value, words: tuple[str, ...]) -> str:
    if (word := str(value.raw).strip().lower()) not in words:
        raise value.expected(" or ".join(map(repr, words)))
    return word


def _points(listed: Value) -> Floats:
    return np.array([[value.number() for value in point.pair()] for point in listed.items()])


def _vehicle_type(vehicle: Value, size: int, dimensions: int | None) -> VehicleType:
    known = ("count", "capacity", "shift", "fixed_cost", "start", "end", "max_duration")
    keys = vehicle.members((), (*known, "id", "extra", "data"))
    if any(key.strip().lower() == "end" and raw is None for key, raw in vehicle.raw):
        warnings.warn(
            '"end": null means that the vehicle returns to its start: for a route that ends at its'
            ' last stop, write "end": "open"',
            stacklevel=1,
        )
    start = _location(keys["start"], size) if "start" in keys else 0
    is_counted = "count" in keys and keys["count"].most() < 1e308
    return VehicleType(
        count=keys["count"].whole() if is_counted else ANY_NUMBER,
        capacity=_capacity(keys["capacity"], dimensions) if "capacity" in keys else math.inf,
        shift=_interval(keys.get("shift")),
        fixed_cost=keys["fixed_cost"].amount() if "fixed_cost" in keys else 0.0,
        start=start,
        end=_end(keys["end"], size) if "end" in keys else start,
        max_duration=_limit(_in_minutes(keys.get("max_duration"))),
        id=keys["id"].text() if "id" in keys else None,
        extra=_extra(keys.get("extra")),
        data=_free(keys.get("data")),
    )


def _end(value: Value, size: int) -> int | str:
    if not isinstance(value.raw, str):
        return _location(value, size)
    if value.raw.strip().lower() != OPEN:
        raise value.expected(f"a location, or {OPEN!r}")
    return OPEN


def _extra(value: Value | None) -> Extra:
    """Its names keep their case."""
    members = {} if value is None else value.members((), None)
    return tuple((value.raw[each.position][0], each.text()) for each in members.values() if value)


def _in_minutes(value: Any) -> Any:
    """A time that is written as on a clock, such as "08:30", as a number."""
    if value is None or not isinstance(value.raw, str) or ":" not in value.raw:
        return value
    if (number := minutes(value.raw)) is None:
        raise value.expected('a number, or a time such as "08:30"')
    return replace(value, raw=number)


def _capacity(value: Value, dimensions: int | None) -> tuple[float, ...]:
    """No limit is none in any dimension."""
    capacities = tuple(each.most() for each in _by_dimension(value))
    if len(capacities) > 1 or capacities[0] < HUGE:
        _require_dimensions(value, dimensions)
    return capacities


def _by_dimension(value: Value) -> list[Value]:
    if value.raw == []:
        raise value.error("is empty")
    return value.items() if isinstance(value.raw, list) else [value]


def _require_dimensions(value: Value, dimensions: int | None) -> None:
    if dimensions not in (None, len(_by_dimension(value))):
        wanted = "one number" if dimensions == 1 else f"a list of {dimensions}"
        raise value.expected(f"{wanted}, like the load of the first request")


def _limit(value: Value | None) -> float:
    return math.inf if value is None else value.most()


def _requests(listed: Value, size: int) -> tuple[Request, ...]:
    requests: dict[str, Request] = {}
    dimensions = None
    for item in listed.items():
        optional = ("max_ride", "penalty", "extra", "data")
        keys = item.members(("id", "load", "pickup", "delivery"), optional)
        name = keys["id"].text()
        if name in requests:
            raise keys["id"].error(f"repeats {name!r}: ids must differ")
        try:
            pickup, delivery = (_stop(keys[action], size) for action in ("pickup", "delivery"))
            loads = tuple(each.amount() for each in _by_dimension(keys["load"]))
            _require_dimensions(keys["load"], dimensions)
            dimensions = len(loads)
            max_ride = _limit(_in_minutes(keys.get("max_ride")))
            penalty = _limit(keys.get("penalty"))
            extra, data = _extra(keys.get("extra")), _free(keys.get("data"))
            requests[name] = Request(name, loads, pickup, delivery, max_ride, penalty, extra, data)
        except InputError as error:
            raise InputError(f"{error} (request {name!r})") from None
    return tuple(requests.values())


def _stop(stop: Value, size: int) -> Stop:
    keys = stop.members(("location",), ("window", "service", "number", "extra", "data"))
    return Stop(
        location=_location(keys["location"], size),
        window=_interval(keys.get("window")),
        service=_in_minutes(keys["service"]).amount() if "service" in keys else 0.0,
        number=keys["number"].whole() if "number" in keys else None,
        extra=_extra(keys.get("extra")),
        data=_free(keys.get("data")),
    )


def _location(value: Value, size: int) -> int:
    if (index := value.whole()) >= size:
        raise value.expected(f"a location from 0 to {size - 1}")
    return index


def _interval(value: Value | None) -> tuple[float, float]:
    if value is None:
        return ALWAYS
    opens, closes = (
        _in_minutes(end).limit(none) for end, none in zip(value.pair(), ALWAYS, strict=True)
    )
    if opens > closes:
        raise value.error(f"{value.raw} closes before it opens")
    return opens, closes


def _lifted(value: Value, lifted: dict[str, Floats]) -> Floats | None:
    return lifted.get(value.raw) if isinstance(value.raw, str) else None


def _matrix(value: Value, size: int, lifted: dict[str, Floats]) -> Floats:
    matrix = _lifted(value, lifted)
    if (rows := value.length() if matrix is None else len(matrix)) != size:
        raise value.error(f"must be {size} rows, one for each location, but has {rows}")
    if matrix is not None:
        return matrix
    for row in value.items():
        if row.length() != size:
            raise row.expected(f"{size} numbers, one for each location")
    return np.array([row.amounts() for row in value.items()])


def _lift_matrices(content: str) -> tuple[str, dict[str, Floats]]:
    """Lifts the matrices out of the text, as NumPy parses them in half the time.

    A unique string takes each one's place, and all else stays on its line. Only a square of numbers
    from 0 and nulls is lifted. Any other stays, to have its fault named.
    """
    matrices, parts, done = {}, [], 0
    while (start := _START.search(content, done)) and (end := _END.search(content, start.end())):
        first = content.index("[", start.end() + 1) + 1
        if (matrix := _square(_BETWEEN_ROWS.split(content[first : end.start()]))) is None:
            break
        matrices[name := uuid4().hex] = matrix
        line_ends = "\n" * content.count("\n", start.end(), end.end())
        parts += [content[done : start.end()], f'"{name}"', line_ends]
        done = end.end()
    return "".join([*parts, content[done:]]), matrices


def _square(rows: list[str]) -> Floats | None:
    if not all(row and not row.isspace() for row in rows):
        return None
    try:
        lines = (row.replace("\n", " ").replace("null", "inf") for row in rows)
        matrix = np.loadtxt(lines, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    is_sound = matrix.shape == (len(rows),) * 2 and matrix.min() >= 0
    return matrix if is_sound else None
