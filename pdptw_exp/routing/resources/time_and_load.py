"""Time windows and the first dimension of the load."""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ...problem.network import Bools, Floats, Network
from ...problem.precision import NETWORK_TOLERANCE
from ..per_network import for_kernels


class Resources(NamedTuple):
    """The network as one vehicle type sees it. ``latest`` and ``capacity`` hold the tolerance."""

    n: int
    start: int
    end: int
    capacity: float
    load: Floats
    earliest: Floats
    latest: Floats
    time: Floats
    shortest: Floats
    arcs: Bools


class Windows(Protocol):
    """What ``service_start`` reads: ``Resources``, or their mirror image in a backward search."""

    @property
    def earliest(self) -> Any: ...

    @property
    def latest(self) -> Any: ...


def resources_for(network: Network, vehicle_type: int) -> Resources:
    """Those of one vehicle type, which may use only its own depots and requests."""
    vehicles = network.fleet[vehicle_type]
    own = np.zeros(network.size, dtype=bool)
    own[: 2 * network.n] = np.tile(network.serves[vehicle_type], 2)
    own[[vehicles.start, vehicles.end]] = True
    return fleet_resources(network)._replace(
        start=vehicles.start,
        end=vehicles.end,
        capacity=vehicles.capacity + NETWORK_TOLERANCE,
        arcs=network.arcs & own & own[:, None],
    )


def fleet_resources(network: Network) -> Resources:
    """What any vehicle may do. There is no one depot, so ``start`` and ``end`` are -1."""
    return Resources(
        network.n,
        -1,
        -1,
        network.capacity + NETWORK_TOLERANCE,
        np.array(network.load),
        np.array(network.earliest),
        network.latest + NETWORK_TOLERANCE,
        *map(for_kernels, (network.time, network.shortest, network.arcs)),
    )


def service_start(windows: Windows, arrival: float, node: int) -> float:
    """When service starts after an arrival at a node, or infinity if its window has closed."""
    start = max(arrival, windows.earliest[node])
    return start if start <= windows.latest[node] else np.inf


def fits(load: float, capacity: float) -> bool:
    """Whether a vehicle holds a load. The capacity must include the tolerance."""
    return load <= capacity
