"""An instance as a file or a generator gives it, and the options that change it."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..problem.data import NO_RULES, as_rules
from ..problem.errors import InputError
from ..problem.instance import OPEN, Instance, Request, Stop, VehicleType, euclidean
from ..problem.network import Floats
from .dominant import dominant_cost
from .geography import great_circle, looks_like_degrees, minutes_at, require_degrees
from .scenario import dealt, recounted, scaled, widened
from .wording import listed, quoted

DOMINANT = "dominant"
ROUNDINGS = ("none", "round", "trunc1")
LOADINGS = ("any", "lifo")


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


@dataclass(frozen=True)
class Options:
    """The ``instance.*`` keys that all sources share. None keeps the source's own convention."""

    requests: int | None = None
    vehicles: int | None = None
    vehicle_cost: float | str | None = None
    rounding: str | None = None
    _: KW_ONLY
    max_ride: float | None = None
    max_duration: float | None = None
    penalty: float | None = None
    loading: str | None = None
    speed: float | None = None
    rules: Mapping[str, Any] | None = field(default=None, hash=False)
    widen: float | None = None
    capacity_factor: float | None = None
    ride_factor: float | None = None
    depots: Sequence[Sequence[float]] | None = field(default=None, hash=False)
    counts: Mapping[Any, int] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        as_rules(self.rules)
        for key, count in (("requests", self.requests), ("vehicles", self.vehicles)):
            if count is not None:
                require_whole(key, count, least=1)
        cost = self.vehicle_cost
        if cost not in (None, DOMINANT) and not is_amount(cost):
            raise InputError(
                f"instance.vehicle_cost must be a number from 0, or {DOMINANT}, but is {cost!r}"
            )
        if self.rounding not in (None, *ROUNDINGS):
            raise InputError(
                f"instance.rounding must be one of {', '.join(ROUNDINGS)}, but is {self.rounding!r}"
            )
        for key in ("max_ride", "max_duration", "penalty"):
            if (value := getattr(self, key)) not in (None, math.inf) and not is_amount(value):
                raise InputError(
                    f"instance.{key} must be a number from 0, or inf for none, but is {value!r}"
                )
        if self.speed is not None and not (is_amount(self.speed) and self.speed > 0):
            raise InputError(f"instance.speed must be km/h above 0, but is {self.speed!r}")
        if self.loading not in (None, *LOADINGS):
            raise InputError(
                f"instance.loading must be {' or '.join(LOADINGS)}, but is {self.loading!r}"
            )
        if self.widen is not None and not is_amount(self.widen):
            raise InputError(f"instance.widen must be a number from 0, but is {self.widen!r}")
        for key in ("capacity_factor", "ride_factor"):
            if (value := getattr(self, key)) is not None and not (is_amount(value) and value > 0):
                raise InputError(f"instance.{key} must be a number above 0, but is {value!r}")
        if self.depots is not None:
            _depot_points(self.depots)
        if not isinstance(self.counts, Mapping | None):
            raise InputError(
                f"instance.counts is {self.counts!r:.60}, but needs a vehicle type's id or number,"
                " as in +instance.counts.ID=2"
            )
        for name, count in (self.counts or {}).items():
            require_whole(f"counts.{name}", count, least=0)
        if self.counts and self.vehicles is not None:
            raise InputError("instance.vehicles and instance.counts both size the fleet: keep one")

    def shared(self) -> dict[str, Any]:
        """These keys, without those that a source adds."""
        return {each.name: getattr(self, each.name) for each in fields(Options)}

    def apply(self, draft: Draft) -> Instance:
        draft = replace(draft, rules=self.merged_rules(draft.rules))
        if self.requests is not None:
            draft = _prefix(draft, self.requests)
        draft = replace(draft, fleet=self._sized_fleet(draft))
        draft = replace(
            draft,
            requests=self._overridden(draft.requests, "max_ride", "penalty"),
            fleet=self._overridden(draft.fleet, "max_duration"),
        )
        draft = self._varied(draft)
        rounding = (self.rounding, 1) if self.rounding else (draft.rounding, draft.scale)
        exact = _distance(draft)
        distance, time = _rounded(exact, *rounding), _time(draft, exact, self.speed or draft.speed)
        time = distance if time is None else _rounded(time, *rounding)
        _warn_of_default_plane(draft)
        requests, fleet = draft.requests, draft.fleet
        cost = draft.vehicle_cost if self.vehicle_cost is None else self.vehicle_cost
        if is_dominant := cost == DOMINANT:
            cost = dominant_cost(requests, fleet, distance, time)
        if cost is not None:
            fleet = tuple(replace(vehicle, fixed_cost=float(cost)) for vehicle in fleet)
        instance = Instance(
            draft.name,
            requests,
            fleet,
            distance,
            time,
            draft.points,
            loading=self.loading or draft.loading,
            coordinates=draft.coordinates or "plane",
            speed=self.speed or draft.speed,
            clock=draft.clock,
            load_names=draft.load_names,
            rules=draft.rules,
        )
        if is_dominant and instance.rules and (names := instance.rule_set.having("cost")):
            raise InputError(
                f"the vehicle cost is {DOMINANT}, but no cost is sure to outweigh that of the rule"
                f" {names[0]}: give a number as instance.vehicle_cost (--vehicle-cost)"
            )
        _warn_of_unread_data(instance)
        return instance

    def merged_rules(self, own: Mapping[str, Any]) -> dict[str, Any]:
        """Options are added to the source's. None in their place takes a rule away."""
        merged = dict(own)
        for name, given in (self.rules or {}).items():
            if given is None and merged.pop(name, None) is None:
                raise InputError(
                    f"instance.rules.{name} is null, which takes a rule away, but the instance has"
                    f" no such rule: to add it, write +instance.rules.{name}={{}}, and to sweep it"
                    f" off and on, '+instance.rules={{}},{{{name}:{{}}}}'"
                )
            if given is not None:
                is_options = isinstance(given, Mapping)
                merged[name] = {**merged.get(name, {}), **given} if is_options else given
        return merged

    def _varied(self, draft: Draft) -> Draft:
        requests, fleet = draft.requests, recounted(draft.fleet, self.counts or {})
        if self.widen:
            wider = tuple(widened(r, self.widen, "timing" in draft.rules) for r in requests)
            requests = _changed(requests, wider, "widen", "no stop's window closes")
        if (factor := self.ride_factor or 1) != 1:
            longer = tuple(replace(r, max_ride=scaled(r.max_ride, factor)) for r in requests)
            requests = _changed(requests, longer, "ride_factor", "no request has a ride limit")
        if (factor := self.capacity_factor or 1) != 1:
            larger = tuple(replace(v, capacity=scaled(v.capacity, factor)) for v in fleet)
            fleet = _changed(fleet, larger, "capacity_factor", "no vehicle has a capacity")
        draft = replace(draft, requests=requests, fleet=fleet)
        return draft if self.depots is None else _at_depots(draft, _depot_points(self.depots))

    def _overridden(self, parts: tuple[Any, ...], *keys: str) -> tuple[Any, ...]:
        given = {key: float(value) for key in keys if (value := getattr(self, key)) is not None}
        return tuple(replace(part, **given) for part in parts) if given else parts

    def _sized_fleet(self, draft: Draft) -> tuple[VehicleType, ...]:
        if self.vehicles is None and draft.has_fleet_limit:
            return draft.fleet
        if len(draft.fleet) > 1:
            raise InputError(
                f"instance.vehicles is ambiguous for a fleet of {len(draft.fleet)} vehicle types:"
                " set a type's count, as in +instance.counts.0=2"
            )
        return (replace(draft.fleet[0], count=self.vehicles or len(draft.requests)),)


def is_amount(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf


def require_whole(key: str, value: object, least: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < least:
        raise InputError(f"instance.{key} must be a whole number from {least}, but is {value!r}")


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


def _prefix(draft: Draft, count: int) -> Draft:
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


def _changed(old: tuple[Any, ...], new: tuple[Any, ...], key: str, cause: str) -> tuple[Any, ...]:
    if new == old:
        warnings.warn(f"instance.{key} has no effect, since {cause}", stacklevel=1)
    return new


def _depot_points(given: Any) -> list[tuple[float, ...]]:
    with suppress(TypeError, OverflowError):
        pairs = [tuple(pair) for pair in given]
        are_numbers = all(is_amount(abs(x)) and x is not bool(x) for pair in pairs for x in pair)
        if are_numbers and {len(pair) for pair in pairs} == {2}:
            return [tuple(map(float, pair)) for pair in pairs]
    raise InputError(
        f"instance.depots must be a list of points, as [[-5,-5],[5,5]], but is {given!r:.60}"
    )


def _at_depots(draft: Draft, depots: Sequence[tuple[float, ...]]) -> Draft:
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


def _distance(draft: Draft) -> Floats:
    if draft.coordinates == "lat_lon" and draft.points is not None:
        require_degrees(draft.points)
    if draft.distance is not None:
        return draft.distance
    assert draft.points is not None
    if draft.coordinates == "lat_lon":
        return great_circle(draft.points)
    if np.abs(draft.points).max() > 1e150:
        raise InputError("the coordinates are too large for their distances to be computed")
    return euclidean(draft.points)


def _time(draft: Draft, distance: Floats, speed: float | None) -> Floats | None:
    """None where time equals distance."""
    if speed is not None and draft.time is not None:
        raise InputError("there is a speed and a time matrix too: leave one of them out")
    if speed is not None:
        return minutes_at(speed, distance)
    if draft.coordinates == "lat_lon" and draft.time is None and draft.distance is None:
        raise InputError(
            "latitudes and longitudes give no travel times: set instance.speed (--speed) in km/h,"
            " or add a time matrix"
        )
    return draft.time


def _warn_of_default_plane(draft: Draft) -> None:
    if draft.points is None or draft.distance is not None:
        return
    if draft.coordinates is None and looks_like_degrees(draft.points):
        warnings.warn(
            "the points look like degrees, but are taken as a plane: if they are degrees, write"
            ' "coordinates": "lat_lon" with the latitude first, or name the columns lat and lon,'
            " and give a speed",
            stacklevel=1,
        )
    elif draft.coordinates != "plane" and draft.time is not None:
        warnings.warn(
            "there is a time matrix but no distance matrix, so what is minimised is the straight"
            " distance between the points: to minimise time, give that matrix as the distance too",
            stacklevel=1,
        )


def _warn_of_unread_data(instance: Instance) -> None:
    """A vehicle's skill that no request needs would have no effect under the rule either."""
    keys = {key for r in instance.requests for key in (*r.data, *r.pickup.data, *r.delivery.data)}
    keys |= {key for vehicles in instance.fleet for key in vehicles.data} - {"skills"}
    if keys and not instance.rules:
        names = listed([*map(quoted, sorted(keys))], most=5)
        warnings.warn(
            f"the instance has no rules, so its data has no effect ({names}): add the rule that"
            " reads it, as with +instance.rules.NAME={}",
            stacklevel=1,
        )


def _rounded(matrix: Floats, rounding: str, scale: int) -> Floats:
    if rounding == "none":
        return matrix
    if rounding == "trunc1":
        rounding, scale = "floor", 10
    # The 1e-9 keeps a distance that is 0.3 on paper, and 0.29999999999999993 here, at 0.3.
    with np.errstate(over="ignore"):
        if rounding == "ceil":
            return np.ceil(matrix * scale - 1e-9) / scale + 0.0
        return np.floor(matrix * scale + (0.5 * (rounding == "round") + 1e-9)) / scale
