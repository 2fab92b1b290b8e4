"""Ropke and Cordeau's recipe for loads and windows, over any way of placing the stops."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from random import Random

import numpy as np

from ..formats.draft import Draft, Options, is_amount, require_whole
from ..formats.limits import MAX_REQUESTS
from ..formats.ropke_cordeau import VEHICLE_COST
from ..problem.errors import InputError
from ..problem.instance import Instance, Request, Stop, VehicleType, euclidean

Point = tuple[float, float]

SIDE = 50.0
_DEPOT = (SIDE / 2, SIDE / 2)
_SHIFT = (0.0, 1000.0)
_LAST_OPENING = 600
_LEAST_LOAD = 5


@dataclass(frozen=True)
class Recipe(Options, ABC):
    """A vehicle of its own can serve each request, so one for each makes the instance feasible."""

    requests: int = 8
    seed: int = 0
    capacity: int = 15
    window_width: float = 60

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("requests", self.requests, least=1)
        require_whole("seed", self.seed, least=0)
        require_whole("capacity", self.capacity, least=_LEAST_LOAD)
        if self.requests > MAX_REQUESTS:
            raise InputError(f"instance.requests is {self.requests}, above {MAX_REQUESTS:,}")
        # A delivery opens up to 1 before the vehicle can be there.
        if not is_amount(self.window_width) or self.window_width < 1:
            raise InputError(
                f"instance.window_width must be a number from 1, but is {self.window_width!r}"
            )

    @abstractmethod
    def family(self) -> str:
        """The start of the instance's name."""

    @abstractmethod
    def places(self, random: Random) -> Iterator[Point]:
        """An endless stream of points in the square."""

    def load(self) -> Instance:
        n, random = self.requests, Random(int(self.seed))
        places = ((round(x, 3), round(y, 3)) for x, y in self.places(random))
        points = np.full((2 * n + 1, 2), _DEPOT)
        requests = []
        # Requests are drawn one by one, so that a smaller instance is a prefix of a larger.
        for i in range(1, n + 1):
            points[i], points[n + i] = next(places), next(places)
            legs = euclidean(points[[0, i, n + i]])
            approach, ride = math.ceil(legs[0, 1]), math.floor(legs[1, 2])
            first = max(0, math.ceil(approach + 1 - self.window_width))
            opens = random_integer(random, first, _LAST_OPENING - ride)
            load = random_integer(random, _LEAST_LOAD, self.capacity)
            pickup, delivery = self._stop(i, opens), self._stop(n + i, opens + ride)
            requests.append(Request(str(i), load, pickup, delivery))
        name = f"{self.family()}-n{n}-q{self.capacity}-w{self.window_width:g}-s{self.seed}"
        fleet = (VehicleType(n, self.capacity, _SHIFT, VEHICLE_COST),)
        return self.apply(Draft(tuple(requests), fleet, points, name=name))

    def _stop(self, location: int, opens: int) -> Stop:
        return Stop(location, (opens, opens + self.window_width))


def random_integer(random: Random, least: int, most: int) -> int:
    """Python promises the same stream in every release only for ``Random.random``."""
    return least + int(random.random() * (most - least + 1))
