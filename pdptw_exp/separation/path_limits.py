"""What the side constraints say about a path, whichever route it is a part of."""

from itertools import accumulate

import numpy as np

from ..problem.network import Network, Vehicles
from ..problem.precision import NETWORK_TOLERANCE
from ..routing.resources.ride_times import extend_rides, ride_limits_of
from ..routing.resources.time_and_load import fits

Path = tuple[int, ...]


class PathLimits:
    """It is exact for a whole route of identical vehicles."""

    def __init__(self, network: Network) -> None:
        self._time, self._rides = network.time, ride_limits_of(network)
        self._fleet = [vehicles for vehicles in network.fleet if vehicles.count]
        self._loads = network.more_loads.tolist()
        largest = np.max([vehicles.more_capacities for vehicles in self._fleet], axis=0)
        self._capacities = (largest + NETWORK_TOLERANCE).tolist()

    def are_broken(self, path: Path, brought: list[int]) -> bool:
        """``brought`` are the requests that it delivers without picking them up, in that order."""
        for load, capacity in zip(self._loads, self._capacities, strict=True):
            aboard = accumulate(
                (load[node] for node in path), initial=sum(load[i] for i in brought)
            )
            if not fits(max(aboard), capacity):
                return True
        depots = {node for node in path if node >= 2 * self._rides.n}
        able = (vehicles for vehicles in self._fleet if depots <= {vehicles.start, vehicles.end})
        return bool(self._rides.width) and not any(
            self._keeps_rides(path, brought, v) for v in able
        )

    def _keeps_rides(self, path: Path, brought: list[int], vehicles: Vehicles) -> bool:
        """The rides that began before the path are taken to have come by the quickest way."""
        rides, here = self._rides, path[0]
        begun = [vehicles.start] * bool(here != vehicles.start) + brought[::-1]
        listed = [i for i in begun if rides.limit[i] < np.inf or (rides.lifo and i < rides.n)]
        entries = [
            (rides.partner[i], rides.limit[i] - rides.shortest[i, here], np.inf) for i in listed
        ]
        row = np.concatenate([[len(listed)], *entries, np.zeros(3 * len(path))])
        clock = rides.earliest[here]
        for node in path:
            leg = 0.0 if node == here else self._time[here, node]
            here, clock = node, max(clock + leg, rides.earliest[node])
            if not extend_rides(rides, row, node, leg, clock, rides.latest[node], True):
                return False
        return True
