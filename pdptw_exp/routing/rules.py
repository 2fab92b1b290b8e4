"""The rules that a step along a route must obey. Every route-based method decides by these.

They are plain Python, so that they serve without Numba too; ``steps`` compiles them for the
kernels. The checker and the exhaustive search do not use them, so that an error here is caught.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from ..problem.instance import TOLERANCE
from ..problem.network import Bools, Floats, Network
from .per_network import for_kernels


class Rules(NamedTuple):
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
    """What the rule for time reads: ``Rules``, or their mirror image in a backward search."""

    @property
    def earliest(self) -> Any: ...

    @property
    def latest(self) -> Any: ...


def rules_for(network: Network, vehicle_type: int) -> Rules:
    """The rules of one vehicle type, which may use only its own depots and requests."""
    vehicles = network.fleet[vehicle_type]
    own = np.zeros(network.size, dtype=bool)
    own[: 2 * network.n] = np.tile(network.serves[vehicle_type], 2)
    own[[vehicles.start, vehicles.end]] = True
    return fleet_rules(network)._replace(
        start=vehicles.start,
        end=vehicles.end,
        capacity=vehicles.capacity + TOLERANCE,
        arcs=network.arcs & own & own[:, None],
    )


def fleet_rules(network: Network) -> Rules:
    """What any vehicle may do. There is no one depot, so ``start`` and ``end`` are -1."""
    return Rules(
        network.n,
        -1,
        -1,
        network.capacity + TOLERANCE,
        np.array(network.load),
        np.array(network.earliest),
        network.latest + TOLERANCE,
        *map(for_kernels, (network.time, network.shortest, network.arcs)),
    )


def service_start(windows: Windows, arrival: float, node: int) -> float:
    """When service starts after an arrival at a node, or infinity if its window has closed."""
    start = max(arrival, windows.earliest[node])
    return start if start <= windows.latest[node] else np.inf


def fits(load: float, capacity: float) -> bool:
    """Whether a vehicle holds a load. The capacity must include the tolerance."""
    return load <= capacity
