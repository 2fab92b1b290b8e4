"""Places, travel times and travel costs, from matrices or from coordinates."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...problem.network import Floats
from ...problem.precision import stands_for_infinity
from ..geography import great_circle
from ..json_text import Value
from ..limits import MAX_LOCATIONS, require_at_most
from .keys import KeyReader, Keys, unsupported

_HOUR = 3600
_FASTEST = 5
_NOWHERE = (np.inf, np.inf)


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
    """There is one matrix of times for the whole fleet."""
    for vehicle, own_rates in rates[1:]:
        for key in keys:
            if (own := getattr(own_rates, key)) != (other := getattr(rates[0][1], key)):
                own, other = (
                    f"{each:g}" if key != "profile" else repr(each) for each in (own, other)
                )
                raise vehicle.error(
                    f"has the {key} {own}, and the first vehicle {other}, which is not supported:"
                    " all vehicles have the same travel times here"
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
        In VROOM's units, and at the fleet's lowest rates. None without a matrix, where times become
        minutes and costs kilometres.
    metres
        The matrix of distances, if it is given and a vehicle's rates or limits need it.
    """

    def __init__(
        self,
        document: Keys,
        vehicles: Sequence[tuple[Value, Keys]],
        reader: KeyReader,
        speed: float | None,
    ) -> None:
        rates = [(vehicle, _rates(keys, reader)) for vehicle, keys in vehicles]
        _require_alike(rates, "profile", "speed_factor")
        self._rates, self._speed = [own for _, own in rates], speed
        matrices = _matrices(document, self._rates[0].profile, reader)
        limits = [keys["max_distance"] for _, keys in vehicles if "max_distance" in keys]
        if "costs" in matrices:
            unused = [cost_keys(keys, reader).get("per_km") for _, keys in vehicles]
            for value in (*unused, None if limits else matrices.get("distances")):
                if value is not None and value.raw:
                    reader.ignore(value, "the costs matrix takes its place")
            self._rates = [replace(each, per_km=0.0) for each in self._rates]
        self._lowest = replace(
            self._rates[0],
            per_hour=min(each.per_hour for each in self._rates),
            per_km=min(each.per_km for each in self._rates),
        )

        self._points: dict[int, tuple[float, float]] = {}
        self._indices: dict[tuple[float, float], int] = {}
        self._used: set[int] = set()
        self._nowhere: int | None = None
        self.time: Floats | None = None
        self.cost: Floats | None = None
        self.metres: Floats | None = None
        if matrices:
            self._read(matrices, bool(limits))
        elif self._lowest.speed_factor != 1:
            factor = vehicles[0][1]["speed_factor"]
            raise unsupported(factor, "with no matrix, make it part of instance.speed")

    def duration(self, value: Value) -> float:
        return value.amount() / (60 if self.time is None else 1)

    def length(self, value: Value) -> float:
        return value.amount() / (1000 if self.time is None else 1)

    def fixed_cost(self, value: Value) -> float:
        if self.cost is not None or not value.amount():
            return value.amount()
        return value.amount() / self._lowest_per_km(value)

    def surcharges(self, vehicle: Value, index: int) -> dict[str, float]:
        """What a vehicle costs above the lowest rates, as the rule vehicle_costs takes it."""
        per_km = self._rates[index].per_km - self._lowest.per_km
        per_hour = self._rates[index].per_hour - self._lowest.per_hour
        rates = {"per_distance": per_km / 1000, "per_time": per_hour / _HOUR}
        if self.cost is None and (per_km or per_hour):
            unit = self._lowest_per_km(vehicle)
            rates = {"per_distance": per_km / unit, "per_time": per_hour / 60 / unit}
        return {key: rate for key, rate in rates.items() if rate}

    def nowhere(self) -> int:
        """The start of vehicles that have none, from which any place is reached at once."""
        if self.time is None:
            self._nowhere = self._indices.setdefault(_NOWHERE, len(self._indices))
        else:
            self._nowhere = len(self.time)
        return self._nowhere

    def matrices(self) -> tuple[Floats | None, Floats | None, Floats | None]:
        """The costs, times and metres between all places. None where they follow from points."""
        if self._nowhere is None:
            return self.cost, self.time, self.metres
        if self.cost is not None:
            given = self.cost, self.time, self.metres
            cost, time, metres = (None if m is None else np.pad(m, (0, 1)) for m in given)
            return cost, time, metres
        # With no speed, a matrix would be taken for the times too.
        return None if self._speed is None else self.kilometres(), None, None

    def kilometres(self) -> Floats:
        """Between all places, where there is no matrix."""
        points, _ = self.points()
        assert points is not None
        distance = great_circle(points)
        if self._nowhere is not None:
            distance[self._nowhere] = 0
        return distance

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
        size = len(self._indices) if self.time is None else len(self.time)
        size += self._nowhere == size
        points = np.array([self._points.get(i, self._points[min(self._used)]) for i in range(size)])
        if all(map(_is_in_degrees, self._points.values())):
            return points[:, ::-1], "lat_lon"
        return points, "plane"

    def _lowest_per_km(self, value: Value) -> float:
        """With no matrix, the cost that counts as a kilometre."""
        if self._speed is None and self._lowest.per_hour:
            raise value.error("has a cost that needs a matrix, or instance.speed (--speed) in km/h")
        if not (per_km := self._lowest.per_km + self._lowest.per_hour / (self._speed or 1)):
            raise unsupported(
                value, "with no matrix, the lowest per_km or per_hour must be above 0"
            )
        return per_km

    def _read(self, matrices: Keys, has_max_distance: bool) -> None:
        """VROOM rounds the factor on the durations to two decimals, and so do we."""
        size, lowest = matrices["durations"].length(), self._lowest
        require_at_most(MAX_LOCATIONS, size, "locations")
        if not size:
            raise matrices["durations"].error("is empty")
        given = {key: _matrix(value, size) for key, value in matrices.items()}
        self.time = given["durations"] * (np.floor(1 / lowest.speed_factor * 100 + 0.5) / 100)
        has_per_km = any(each.per_km for each in self._rates)
        if has_per_km or has_max_distance:
            if "distances" not in given:
                key = "per_km" if has_per_km else "max_distance"
                raise matrices["durations"].error(
                    f"has no 'distances' beside it, which {key} needs"
                )
            self.metres = given["distances"]
        elif "distances" in given and "costs" not in given:
            warnings.warn(
                "the distances matrix is not used, as in VROOM's objective: set each vehicle's"
                " costs.per_km to have it count",
                stacklevel=1,
            )
        if "costs" not in given:
            terms = (self.time, lowest.per_hour / _HOUR), (self.metres, lowest.per_km / 1000)
            costs = (matrix * rate for matrix, rate in terms if matrix is not None and rate)
            self.cost = sum(costs, np.zeros_like(self.time))
        elif all(each.per_hour == Rates.per_hour for each in self._rates):
            self.cost = given["costs"]
        else:
            raise matrices["costs"].error("leaves no room for a vehicle's per_hour, as in VROOM")
        if self.metres is not None:  # a rule's matrix is JSON, which has no infinity
            self.cost[np.isinf(self.metres)] = np.inf
            self.metres[np.isinf(self.metres)] = 0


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


def _matrix(value: Value, size: int) -> Floats:
    for part in (value, *value.items()):
        if part.length() != size:
            raise part.expected(f"a list of {size}, as the durations have so many rows")
    matrix = np.array([row.amounts() for row in value.items()])
    matrix[stands_for_infinity(matrix)] = np.inf
    return matrix
