"""An immutable, validated PDPTW instance."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress, pairwise
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .content import content_hash
from .data import NO_DATA, NO_RULES, as_data, as_rules
from .errors import InputError
from .precision import TOLERANCE as TOLERANCE
from .precision import ends_of, stands_for_infinity, unit_of
from .route import Route
from .rule_set import RuleSet
from .validation import validate

ALWAYS = (-math.inf, math.inf)
"""A window or a shift with no limit."""

ANY_NUMBER = 2**63 - 1
"""A count with no limit."""

OPEN = "open"
"""The end of a route that does not return to a depot."""

Extra = tuple[tuple[str, str], ...]
"""Names and texts, such as an address, that no method reads and the plan shows."""

FEATURES = ("max_ride", "max_duration", "loads", "optional", "lifo")
"""The side constraints that an instance can have."""

RULES = "rules"
"""The feature of an instance with rules. No ``supports`` holds it: see ``Hooks.takes_rules``."""


@dataclass(frozen=True)
class Stop:
    """A place, the window in which service must start there, and how long service takes.

    Parameters
    ----------
    location
        A row of the instance's matrices.
    window
        The earliest and the latest start of service. None or infinity at an end is no limit.
    service
        How long service takes.
    number
        The stop's number in a benchmark file, by which solution files name it.
    extra
        Pairs of a name and a text, for the plan.
    data
        Any JSON object, for rules to read.
    """

    location: int
    window: tuple[float, float] = ALWAYS
    service: float = 0.0
    number: int | None = field(default=None, compare=False)
    extra: Extra = field(default=(), compare=False)
    data: Mapping[str, Any] = NO_DATA

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", as_data(self.data))
        object.__setattr__(self, "window", _interval(self.window))


@dataclass(frozen=True)
class Request:
    """A load that one vehicle takes from its pickup to its delivery.

    Parameters
    ----------
    id
        A name that no other request has.
    load
        The capacity that it takes up while it is aboard: a number, or one for each dimension.
    pickup, delivery
        Where and when.
    max_ride
        The longest time from the end of service at the pickup to its start at the delivery.
    penalty
        What it costs to leave the request out. With None or infinity it must be served.
    extra
        Pairs of a name and a text, for the plan.
    data
        Any JSON object, for rules to read.
    """

    id: str
    load: float | tuple[float, ...]
    pickup: Stop
    delivery: Stop
    max_ride: float = math.inf
    penalty: float = math.inf
    extra: Extra = field(default=(), compare=False)
    data: Mapping[str, Any] = NO_DATA

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", as_data(self.data))
        object.__setattr__(self, "load", _by_dimension(self.load))
        object.__setattr__(self, "max_ride", _limit(self.max_ride))
        object.__setattr__(self, "penalty", _limit(self.penalty))

    @property
    def loads(self) -> tuple[float, ...]:
        """The load in each dimension."""
        return self.load if isinstance(self.load, tuple) else (self.load,)

    @property
    def is_optional(self) -> bool:
        return self.penalty < math.inf


@dataclass(frozen=True)
class VehicleType:
    """Identical vehicles. None or infinity is no limit on the count, the capacity or the shift.

    Parameters
    ----------
    count
        How many there are.
    capacity
        The most that each can have aboard: a number, or one for each dimension of the loads.
    shift
        The earliest departure and the latest return.
    fixed_cost
        What each costs if it is used.
    start, end
        The locations of their depots. With the end ``"open"``, a route ends with the service at its
        last stop.
    max_duration
        The longest time from departure to return. A vehicle may leave late, and wait anywhere.
    id, extra
        What the plan calls them, and pairs of a name and a text for it.
    data
        Any JSON object, for rules to read.
    """

    count: int = ANY_NUMBER
    capacity: float | tuple[float, ...] = math.inf
    shift: tuple[float, float] = ALWAYS
    fixed_cost: float = 0.0
    start: int = 0
    end: Any = 0
    max_duration: float = math.inf
    id: str | None = field(default=None, compare=False)
    extra: Extra = field(default=(), compare=False)
    data: Mapping[str, Any] = NO_DATA

    def __post_init__(self) -> None:
        object.__setattr__(self, "data", as_data(self.data))
        object.__setattr__(self, "shift", _interval(self.shift))
        count: object = self.count
        if count is None or (isinstance(count, float) and stands_for_infinity(count)):
            object.__setattr__(self, "count", ANY_NUMBER)
        object.__setattr__(self, "capacity", _by_dimension(self.capacity, math.inf))
        object.__setattr__(self, "max_duration", _limit(self.max_duration))

    def capacities(self, dimensions: int) -> tuple[float, ...]:
        """The capacity in each of the instance's dimensions."""
        return self.capacity if isinstance(self.capacity, tuple) else (self.capacity,) * dimensions


@dataclass(frozen=True, eq=False)
class Instance:
    """Requests, a fleet, and the distance and travel time between any two locations.

    The objective is distance, plus the fixed costs of the vehicles used, plus the penalties of the
    requests left out, plus the costs of its rules.

    Parameters
    ----------
    name
        For tables and file names. No method sees it.
    requests, fleet
        What is to be served, and the types of vehicle.
    distance, time
        Square matrices. Neither need be symmetric or obey the triangle inequality. None, infinity
        or 2^63 - 1 in either forbids the arc.
    locations
        A point for each location, for drawing only.
    loading
        With ``"lifo"``, only the load that was picked up last can be delivered.
    coordinates
        ``"lat_lon"`` if the points are a latitude and a longitude, and else ``"plane"``.
    speed
        The km/h by which ``time`` was made from ``distance``, if it was.
    clock
        Whether times are minutes since midnight, and are shown as clock times. In place of True,
        the date of that midnight as YYYY-MM-DD.
    load_names
        What the plan calls each dimension of the loads.
    rules
        The options of each rule by its name, as ``{"fifo": {}}``. In place of its options, a rule
        may be given as an object.
    """

    name: str = field(compare=False)
    requests: tuple[Request, ...]
    fleet: tuple[VehicleType, ...]
    distance: NDArray[np.float64] = field(repr=False)
    time: NDArray[np.float64] = field(repr=False)
    locations: NDArray[np.float64] | None = field(default=None, repr=False, compare=False)
    loading: str = "any"
    coordinates: str = field(default="plane", compare=False)
    speed: float | None = field(default=None, compare=False)
    clock: bool | str = field(default=False, compare=False)
    load_names: tuple[str, ...] = field(default=(), compare=False)
    rules: Any = NO_RULES

    def __post_init__(self) -> None:
        object.__setattr__(self, "rules", as_rules(self.rules))
        distance = _frozen_matrix("distance", self.distance)
        time = distance if self.time is self.distance else _frozen_matrix("time", self.time)
        size = len(distance)
        if len(time) != size:
            raise InputError(f"time has {len(time)} rows, but distance has {size}")
        object.__setattr__(self, "distance", distance)
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "requests", tuple(self.requests))
        object.__setattr__(self, "fleet", tuple(self.fleet))
        if self.locations is not None:
            points = _frozen_array("locations", self.locations)
            if points.shape != (size, 2) or not np.isfinite(points).all():
                raise InputError(f"locations must be {size} finite [x, y] pairs")
            object.__setattr__(self, "locations", points)
        validate(self)

    @property
    def closed(self) -> "Instance":
        """The same problem with no open route, which is what methods are given.

        Such routes end at one more location, which is reached from anywhere at no cost or time.
        """
        return self._closed if any(vehicles.end == OPEN for vehicles in self.fleet) else self

    @cached_property
    def _closed(self) -> "Instance":
        distance = np.pad(self.distance, (0, 1))
        time = distance if self.time is self.distance else np.pad(self.time, (0, 1))
        fleet = (replace(v, end=len(self.time)) if v.end == OPEN else v for v in self.fleet)
        closed = replace(self, fleet=tuple(fleet), distance=distance, time=time, locations=None)
        vars(closed)["rule_set"] = self.rule_set  # rules see the instance as it was stated
        return closed

    @cached_property
    def rule_set(self) -> RuleSet:
        """What calls the rules. Its interface is internal."""
        return RuleSet(self)

    def stop(self, node: int) -> Stop:
        """The pickup or delivery at a node of a ``Route``."""
        is_delivery, index = divmod(node, len(self.requests))
        return self.requests[index].delivery if is_delivery else self.requests[index].pickup

    def legs(self, route: Route) -> list[tuple[int, int]]:
        """The two locations of each drive on a route, from its start depot on."""
        vehicles = self.fleet[route.vehicle_type]
        places = [vehicles.start, *(self.stop(node).location for node in route.nodes)]
        return list(pairwise(places if vehicles.end == OPEN else [*places, vehicles.end]))

    def by_node(self, matrix: ArrayLike) -> NDArray[np.float64]:
        """A matrix over the locations as one over the nodes of the ``Network``.

        The drive to the end of an open route has zero.
        """
        places = [self.stop(node).location for node in range(2 * len(self.requests))]
        places += [-1 if at == OPEN else at for v in self.fleet for at in (v.start, v.end)]
        return np.pad(np.asarray(matrix, float), (0, 1))[np.ix_(places, places)]

    @cached_property
    def dimensions(self) -> int:
        """The number of amounts that make up a load."""
        return len(self.requests[0].loads) if self.requests else 1

    @cached_property
    def features(self) -> frozenset[str]:
        """The side constraints that it has, out of ``FEATURES``, and "rules" if it has any."""
        used = (
            any(request.max_ride < math.inf for request in self.requests),
            any(vehicles.max_duration < math.inf for vehicles in self.fleet),
            self.dimensions > 1,
            any(request.is_optional for request in self.requests),
            self.loading == "lifo",
            self.rules,
        )
        return frozenset(compress((*FEATURES, RULES), used))

    @cached_property
    def hash(self) -> str:
        """A digest of the content. The name, the points and the stop numbers are no part of it."""
        return content_hash(self)

    @cached_property
    def forbidden(self) -> NDArray[np.bool_]:
        """True at [a, b] where no vehicle may drive directly from location a to location b."""
        return np.asarray(stands_for_infinity(self.distance) | stands_for_infinity(self.time))

    @cached_property
    def time_unit(self) -> float:
        """Times are compared to ``TOLERANCE`` times this. It is 1 unless all of them are tiny."""
        stops = [stop for r in self.requests for stop in (r.pickup, r.delivery)]
        windows = [stop.window for stop in stops] + [vehicle.shift for vehicle in self.fleet]
        ends = np.unique([ends_of(window) for window in windows])
        limits = [r.max_ride for r in self.requests] + [v.max_duration for v in self.fleet]
        return unit_of(np.diff(ends), [stop.service for stop in stops], self.time, limits)

    @cached_property
    def load_units(self) -> tuple[float, ...]:
        """Loads are compared to ``TOLERANCE`` times this, by dimension: 1 unless all are tiny."""
        by_dimension = zip(*(request.loads for request in self.requests), strict=True)
        return tuple(unit_of(float(min(max(loads), 1.0))) for loads in by_dimension) or (1.0,)

    @property
    def load_unit(self) -> float:
        return self.load_units[0]


def euclidean(points: ArrayLike) -> NDArray[np.float64]:
    """Distances between points, with the same bits on every platform (which hypot lacks).

    Parameters
    ----------
    points
        An (x, y) pair for each location.
    """
    x, y = np.asarray(points, dtype=float).reshape(-1, 2).T
    distance = np.empty((len(x), len(x)))
    for rows in (slice(first, first + 64) for first in range(0, len(x), 64)):  # to save memory
        np.sqrt((x[rows, None] - x) ** 2 + (y[rows, None] - y) ** 2, out=distance[rows])
    return distance


def _interval(ends: Any) -> tuple[Any, ...]:
    ends = ALWAYS if ends is None else tuple(ends)
    if len(ends) != 2:
        return ends
    return tuple(limit if end is None else end for end, limit in zip(ends, ALWAYS, strict=True))


def _limit(value: Any) -> Any:
    is_number = isinstance(value, Real)
    is_none = value is None or (is_number and stands_for_infinity(min(value, 1e300)))
    return math.inf if is_none else value


def _by_dimension(amount: Any, for_none: float | None = None) -> Any:
    """A list of one amount is that amount, so that both ways to write it have one hash."""
    listed = amount.tolist() if isinstance(amount, np.ndarray) else amount
    listed = listed if isinstance(listed, list | tuple) else [listed]
    amounts = tuple(for_none if each is None else each for each in listed)
    return amounts[0] if len(amounts) == 1 else amounts


def _frozen_array(name: str, values: ArrayLike) -> NDArray[np.float64]:
    try:
        array = np.array(values, dtype=float)
        if np.isnan(array.min(initial=0)):  # NumPy reads None as NaN
            array[np.equal(np.array(values, dtype=object), np.array(None))] = np.inf
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be rows of numbers, all of one length") from None
    array.flags.writeable = False
    return array


def _frozen_matrix(name: str, values: ArrayLike) -> NDArray[np.float64]:
    matrix = _frozen_array(name, values)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise InputError(f"{name} must be a square matrix, but its shape is {matrix.shape}")
    if not matrix.min() >= 0:
        i, j = np.argwhere(~(matrix >= 0))[0]
        raise InputError(
            f"{name}[{i}][{j}] must be 0 or more, or infinite for no arc, but is {matrix[i, j]}"
        )
    return matrix
