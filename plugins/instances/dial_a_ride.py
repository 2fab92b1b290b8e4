"""Cordeau's generator of dial-a-ride instances."""

from dataclasses import dataclass
from random import Random
from typing import NamedTuple

import numpy as np

from pdptw_exp.datasets.recipe import random_integer
from pdptw_exp.formats.draft import Draft, Options, require_whole
from pdptw_exp.formats.limits import MAX_REQUESTS
from pdptw_exp.problem.errors import InputError
from pdptw_exp.problem.instance import Instance, Request, Stop, VehicleType, euclidean


class _Series(NamedTuple):
    seats: int
    largest_group: int
    service_per_rider: int
    max_ride: int


_SERIES = {"a": _Series(3, 1, 3, 30), "b": _Series(6, 6, 1, 45)}
_HALF_SIDE = 10
_WIDTH = 15
_MARGIN = 60  # the least time that the horizon leaves for the rest of a trip


@dataclass(frozen=True)
class DialARide(Options):
    """Trips in a 20 by 20 square with one narrow window each, as by Cordeau (2006).

    Outbound trips, with the window at the delivery, alternate with inbound ones, so that a smaller
    instance is a prefix of a larger. A vehicle of its own can serve each.
    """

    requests: int = 8
    seed: int = 0
    series: str = "a"
    horizon: int = 240

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("requests", self.requests, least=1)
        require_whole("seed", self.seed, least=0)
        require_whole("horizon", self.horizon, least=2 * _MARGIN)
        if self.requests > MAX_REQUESTS:
            raise InputError(f"instance.requests is {self.requests}, above {MAX_REQUESTS:,}")
        if self.series not in tuple(_SERIES):
            raise InputError(f"instance.series must be a or b, but is {self.series!r}")

    def load(self) -> Instance:
        n, series, random = self.requests, _SERIES[self.series], Random(int(self.seed))
        day = (0, self.horizon)

        points = np.zeros((2 * n + 1, 2))
        requests = []
        for i in range(1, n + 1):
            for place in (i, n + i):
                points[place] = [round(_HALF_SIDE * (2 * random.random() - 1), 3) for _ in "xy"]
            riders = random_integer(random, 1, series.largest_group)
            service = riders * series.service_per_rider
            if is_outbound := i % 2:
                home = service + euclidean(points[[0, n + i]])[0, 1]
                opens = random_integer(
                    random, _MARGIN - _WIDTH, int(self.horizon - max(home, _WIDTH))
                )
            else:
                opens = random_integer(random, 0, self.horizon - _MARGIN)
            narrow = (opens, opens + _WIDTH)
            pickup = Stop(i, day if is_outbound else narrow, service)
            delivery = Stop(n + i, narrow if is_outbound else day, service)
            requests.append(Request(str(i), riders, pickup, delivery, series.max_ride))
        name = f"dial_a_ride-{self.series}-n{n}-t{self.horizon}-s{self.seed}"
        fleet = (VehicleType(n, series.seats, day),)
        return self.apply(Draft(tuple(requests), fleet, points, name=name))
