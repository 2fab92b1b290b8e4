"""Three ways to lay a fleet over the network."""

import numpy as np

from ..problem.errors import UnsupportedError
from ..problem.network import Bools, Ints, Network, Vehicles
from ..problem.preprocess import who_serves
from .graph import Graph


def vehicle_types(network: Network) -> Ints:
    """The type of each vehicle, less those that can serve no request."""
    counts = np.array([vehicles.count for vehicles in network.fleet])
    return np.repeat(np.arange(len(counts)), counts * who_serves(network).any(axis=1))


def pooled_graph(network: Network) -> Graph:
    """One start and one end for the whole fleet. Customer i is vertex i.

    Raises ``UnsupportedError`` if the vehicles differ. Equal types count as one.

    Parameters
    ----------
    network
        The network that the formulation was given.
    """
    types = vehicle_types(network)
    fleet = [network.fleet[k] for k in np.unique(types)]
    if differences := _differences(network, fleet):
        raise UnsupportedError(
            f"this formulation needs identical vehicles, but they differ in {differences}:"
            " three_index and two_index take a mixed fleet"
        )
    node = np.r_[network.customers, fleet[0].start, fleet[0].end]
    customers = 2 * network.n
    vertex = np.r_[network.customers, np.tile([customers, customers + 1], len(network.fleet))]
    tail, head = np.nonzero(network.arcs[np.ix_(node, node)])
    capacity = np.full(len(node), fleet[0].capacity)
    return Graph(network, types, np.tile(vertex, (len(types), 1)), node, capacity, tail, head)


def own_depots_graph(network: Network) -> Graph:
    """A start, an end and an idle arc for each vehicle. Customer i is vertex i."""
    types, customers = vehicle_types(network), network.customers
    depots = np.array([(network.fleet[k].start, network.fleet[k].end) for k in types])
    own = len(customers) + np.arange(depots.size).reshape(-1, 2)
    node = np.r_[customers, depots.ravel()]
    vertex = np.full((len(types), network.size), -1)
    vertex[:, customers] = customers
    np.put_along_axis(vertex, depots, own, axis=1)
    arcs = network.arcs[np.ix_(node, node)]
    arcs[own[:, 0], own[:, 1]] = True
    tail, head = np.nonzero(arcs)
    return Graph(network, types, vertex, node, np.full(len(node), network.capacity), tail, head)


def per_vehicle_graph(network: Network) -> Graph:
    """For each vehicle, a copy of the requests that it can serve, its depots and an idle arc.

    Parameters
    ----------
    network
        The network that the formulation was given.
    """
    types, serves = vehicle_types(network), who_serves(network)
    copies = {k: _copy(network, network.fleet[k], serves[k]) for k in np.unique(types)}
    vertex = np.full((len(types), network.size), -1)
    parts, size = [], 0
    for vehicle, k in enumerate(types):
        node, tail, head = copies[k]
        vertex[vehicle, node] = size + np.arange(len(node))
        capacity = np.full(len(node), network.fleet[k].capacity)
        parts.append((node, capacity, size + tail, size + head))
        size += len(node)
    return Graph(network, types, vertex, *map(np.concatenate, zip(*parts, strict=True)))


def _copy(network: Network, vehicles: Vehicles, serves: Bools) -> tuple[Ints, Ints, Ints]:
    node = np.r_[np.flatnonzero(np.tile(serves, 2)), vehicles.start, vehicles.end]
    arcs = network.arcs[np.ix_(node, node)]
    arcs[-2, -1] = True
    tail, head = np.nonzero(arcs)
    return node, tail, head


def _differences(network: Network, fleet: list[Vehicles]) -> str:
    def legs(v: Vehicles) -> tuple[float, ...]:
        out, back = (v.start, network.pickups), (network.deliveries, v.end)
        return (*network.cost[out], *network.time[out], *network.cost[back], *network.time[back])

    traits: dict[str, set[object]] = {
        "capacity": {v.capacities for v in fleet},
        "max_duration": {v.max_duration for v in fleet},
        "fixed cost": {v.fixed_cost for v in fleet},
        "shift": {(network.earliest[v.start], network.latest[v.end]) for v in fleet},
        "depots": {legs(v) for v in fleet},
        "their type, which a rule may read": {v.start for v in fleet if network.rules},
    }
    names = [name for name, values in traits.items() if len(values) > 1]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
