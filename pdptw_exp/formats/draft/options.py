"""The options that turn a draft into an instance."""

import math
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any

from ...problem.data import as_rules
from ...problem.errors import InputError
from ...problem.instance import Instance, VehicleType
from ..dominant import dominant_cost
from ..scenario import recounted, scaled, widened
from ..wording import listed, quoted
from .given import DOMINANT, Draft, at_depots, first_requests
from .matrices import ROUNDINGS, distance_and_time

LOADINGS = ("any", "lifo")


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
            draft = first_requests(draft, self.requests)
        draft = replace(draft, fleet=self._sized_fleet(draft))
        draft = replace(
            draft,
            requests=self._overridden(draft.requests, "max_ride", "penalty"),
            fleet=self._overridden(draft.fleet, "max_duration"),
        )
        draft = self._varied(draft)
        if self.rounding:
            draft = replace(draft, rounding=self.rounding, scale=1)
        draft = replace(draft, speed=self.speed or draft.speed)
        distance, time = distance_and_time(draft)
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
            speed=draft.speed,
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
        return draft if self.depots is None else at_depots(draft, _depot_points(self.depots))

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
