"""Places, travel times and travel costs, from matrices or from coordinates."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...problem.network import Floats
from ...problem.precision import stands_for_infinity
from ..json_text import Value
from ..limits import MAX_LOCATIONS, require_at_most
from .keys import KeyReader, Keys, unsupported

_HOUR = 3600
_FASTEST = 5


@dataclass(frozen=True)
class Rates:
    """What a vehicle has besides its fixed cost that bears on every drive."""

    profile: str = "car"
    speed_factor: float = 1.0
    per_hour: float = _HOUR
    per_km: float = 0.0


def cost_keys(vehicle: Keys, reader: KeyReader) -> Keys:
    if "costs" not in vehicle:
        return {}
    return reader.members(vehicle["costs"], (), ("fixed", "per_hour", "per_km"), ["per_task_hour"])


def _require_alike(rates: Sequence[tuple[Value, Rates]], *keys: str) -> None:
    """There is one matrix of times and one of costs for the whole fleet."""
    for vehicle, own_rates in rates[1:]:
        for key in keys:
            if (own := getattr(own_rates, key)) != (other := getattr(rates[0][1], key)):
                own, other = (
                    f"{each:g}" if key != "profile" else repr(each) for each in (own, other)
                )
                raise vehicle.error(
                    f"has the {key} {own}, and the first vehicle {other}, which is not supported:"
                    " all vehicles have the same travel times and costs here"
                )


def _rates(vehicle: Keys, reader: KeyReader) -> Rates:
    factor = vehicle["speed_factor"].number() if "speed_factor" in vehicle else 1.0
    if not 0 < factor <= _FASTEST:
        raise vehicle["speed_factor"].expected(f"above 0 and at most {_FASTEST}")
    profile = vehicle["profile"].text() if "profile" in vehicle else ""
    costs = cost_keys(vehicle, reader)
    rates = {key: costs[key].amount() for key in ("per_hour", "per_km") if key in costs}
    return Rates(profile or Rates.profile, factor, **rates)


class Travel:
    """Numbers the places as it is asked for them.

    Attributes
    ----------
    time, cost
        In VROOM's units. None without a matrix, where times become minutes and costs kilometres.
    """

    def __init__(
        self, document: Keys, vehicles: Sequence[tuple[Value, Keys]], reader: KeyReader
    ) -> None:
        rates = [(vehicle, _rates(keys, reader)) for vehicle, keys in vehicles]
        _require_alike(rates, "profile", "speed_factor", "per_hour")
        self._rates = rates[0][1]
        matrices = _matrices(document, self._rates.profile, reader)
        if "costs" in matrices:
            unused = [cost_keys(keys, reader).get("per_km") for _, keys in vehicles]
            for value in (*unused, matrices.get("distances")):
                if value is not None and value.raw:
                    reader.ignore(value, "the costs matrix takes its place")
        else:
            _require_alike(rates, "per_km")

        self._points: dict[int, tuple[float, float]] = {}
        self._indices: dict[tuple[float, float], int] = {}
        self._used: set[int] = set()
        self.time = self.cost = None
        if matrices:
            self.time, self.cost = _time_and_cost(matrices, self._rates)
        elif self._rates.speed_factor != 1:
            factor = vehicles[0][1]["speed_factor"]
            raise unsupported(factor, "with no matrix, make it part of instance.speed")

    def duration(self, value: Value) -> float:
        return value.amount() / (60 if self.time is None else 1)

    def fixed_cost(self, value: Value, speed: float | None) -> float:
        if self.cost is not None or not value.amount():
            return value.amount()
        if speed is None and self._rates.per_hour:
            raise value.error("cannot be weighed against kilometres with no matrix and no speed")
        if not (per_km := self._rates.per_km + self._rates.per_hour / (speed or 1)):
            raise unsupported(value, "with no matrix, driving must cost something")
        return value.amount() / per_km

    def place(self, owner: Value, keys: Keys, key: str) -> int:
        """The location that ``key`` or ``key_index`` gives."""
        point, indexed = _point(keys[key]) if key in keys else None, f"{key}_index"
        if self.time is None:
            if point is None:
                raise owner.error(
                    f"has no {key!r}, and there is no matrix for an index to refer to"
                )
            if not _is_in_degrees(point):
                raise keys[key].error(f"{keys[key].raw} must be [longitude, latitude] in degrees")
            index = self._indices.setdefault(point, len(self._indices))
            require_at_most(MAX_LOCATIONS, len(self._indices), "locations")
        elif indexed not in keys:
            raise owner.error(f"has no {indexed!r}, which the matrices need")
        elif (index := keys[indexed].whole()) >= len(self.time):
            raise keys[indexed].expected(f"a row of the matrices, from 0 to {len(self.time) - 1}")
        if point is not None:
            self._points.setdefault(index, point)
        self._used.add(index)
        return index

    def points(self) -> tuple[Floats | None, str]:
        """The points, if each place in use has one, and their kind. The others lie at the first.

        Beside a matrix they are only drawn, and need not be degrees.
        """
        if not self._used <= self._points.keys():
            return None, "plane"
        size = len(self._points if self.time is None else self.time)
        points = np.array([self._points.get(i, self._points[min(self._used)]) for i in range(size)])
        if all(map(_is_in_degrees, self._points.values())):
            return points[:, ::-1], "lat_lon"
        return points, "plane"


def _point(value: Value) -> tuple[float, float]:
    """A third number, which is the height in GeoJSON, is passed over as in VROOM."""
    has_height = isinstance(value.raw, list) and len(value.raw) == 3
    x, y = value.items()[:2] if has_height else value.pair()
    return x.number(), y.number()


def _is_in_degrees(point: tuple[float, float]) -> bool:
    longitude, latitude = point
    return abs(longitude) <= 180 and abs(latitude) <= 90


def _matrices(document: Keys, profile: str, reader: KeyReader) -> Keys:
    """Those of the fleet's profile. The deprecated ``matrix`` is the durations of a car."""
    if "matrices" not in document:
        if "matrix" in document and profile != Rates.profile:
            raise document["matrix"].error(
                f"is for the profile 'car', but the fleet's is {profile!r}"
            )
        return {"durations": document["matrix"]} if "matrix" in document else {}
    if "matrix" in document:
        reader.ignore(document["matrix"], "'matrices' takes its place")
    if not (profiles := document["matrices"].members((), None)):
        return {}
    if (own := profiles.pop(profile.lower(), None)) is None:
        raise document["matrices"].error(f"has none for the fleet's profile, {profile!r}")
    for other in profiles.values():
        reader.ignore(other, "no vehicle has that profile")
    return reader.members(own, ["durations"], ("distances", "costs"))


def _time_and_cost(matrices: Keys, rates: Rates) -> tuple[Floats, Floats]:
    """VROOM rounds the factor on the durations to two decimals, and so do we."""
    size = matrices["durations"].length()
    require_at_most(MAX_LOCATIONS, size, "locations")
    if not size:
        raise matrices["durations"].error("is empty")
    given = {key: _matrix(value, size) for key, value in matrices.items()}
    time = given["durations"] * (np.floor(1 / rates.speed_factor * 100 + 0.5) / 100)
    if "costs" in given:
        if rates.per_hour != Rates.per_hour:
            raise matrices["costs"].error("leaves no room for a vehicle's per_hour, as in VROOM")
        return time, given["costs"]
    if "distances" in given and not rates.per_km:
        warnings.warn(
            "the distances matrix is not used, as in VROOM's objective: set each vehicle's"
            " costs.per_km to have it count",
            stacklevel=1,
        )
    if rates.per_km and "distances" not in given:
        raise matrices["durations"].error("has no 'distances' beside it, which per_km needs")
    terms = [(time, rates.per_hour / _HOUR)]
    terms += [(given["distances"], rates.per_km / 1000)] if rates.per_km else []
    return time, sum((matrix * rate for matrix, rate in terms if rate), np.zeros_like(time))


def _matrix(value: Value, size: int) -> Floats:
    for part in (value, *value.items()):
        if part.length() != size:
            raise part.expected(f"a list of {size}, as the durations have so many rows")
    matrix = np.array([row.amounts() for row in value.items()])
    matrix[stands_for_infinity(matrix)] = np.inf
    return matrix
