"""The event graph with a window for each event, as the models over events use it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from ...problem.errors import ContradictionError, UnsupportedError
from ...problem.network import Floats, Ints, Network, Vehicles
from ...problem.precision import NETWORK_TOLERANCE
from ..limits import stop_after
from ..tiny import tiny_network
from .explore import TooManyEventsError, build_event_graph
from .graph import SINK, SOURCE


@dataclass(frozen=True, eq=False)
class Events:
    """Every feasible route is a path from SOURCE to SINK, and every such path keeps capacity,
    pairing and precedence.

    Attributes
    ----------
    node, is_empty
        Each event's node in the network, and whether nothing is aboard after it.
    earliest, latest
        Each event's window: no path reaches it sooner, or reaches SINK from it later.
    tail, head
        The events that each arc leaves and enters.
    """

    network: Network
    vehicles: Vehicles
    node: Ints
    is_empty: np.ndarray
    earliest: Floats
    latest: Floats
    tail: Ints
    head: Ints

    @property
    def size(self) -> int:
        return len(self.node)

    @cached_property
    def time(self) -> Floats:
        return self.network.time[self.node[self.tail], self.node[self.head]]

    @cached_property
    def cost(self) -> Floats:
        """Each arc's distance, and out of SOURCE the fixed cost too."""
        distance = self.network.cost[self.node[self.tail], self.node[self.head]]
        return distance + self.vehicles.fixed_cost * (self.tail == SOURCE)

    def arcs_of(self, nodes: Sequence[int]) -> list[int]:
        """The arcs of a feasible route."""
        arcs, at = [], SOURCE
        for node in (*nodes, self.vehicles.end):
            onward = np.flatnonzero((self.tail == at) & (self.node[self.head] == node))
            if not len(onward):
                raise ContradictionError("the event graph has lost a feasible route")
            arcs.append(int(onward[0]))
            at = self.head[onward[0]]
        return arcs


def find_events(network: Network, vehicle_type: int, max_arcs: int, seconds: float) -> Events:
    """The event graph of one vehicle type, for a model to be built on.

    Raises ``UnsupportedError`` beyond so many arcs, and ``TimeoutError`` after so many seconds.
    """
    with stop_after(seconds) as stop:
        try:
            graph = build_event_graph(network, vehicle_type, max_arcs, stop)
        except TooManyEventsError as count:
            if stop[0]:
                raise TimeoutError(f"the time ran out while enumerating, at {count}") from None
            raise UnsupportedError(
                f"too many sets of requests can share a vehicle: stopped at {count},"
                f" as formulation.max_arcs is {max_arcs:,}"
            ) from None
    node, tail, head = (each.astype(int) for each in (graph.node, graph.tail, graph.head))
    earliest, latest = network.earliest[node], network.latest[node]
    earliest[tail] = graph.release
    # A model's rows are exact, so its windows leave out the checker's tolerance.
    latest[head] = np.minimum(latest[head], graph.deadline - NETWORK_TOLERANCE)
    latest[SOURCE], earliest[SINK] = earliest[SOURCE], latest[SINK]
    vehicles = network.fleet[vehicle_type]
    return Events(network, vehicles, node, graph.is_empty, earliest, latest, tail, head)


@cache
def compile_events() -> None:
    """Compiles or loads the kernels of ``find_events``. Call it in ``prepare``, off the clock."""
    find_events(tiny_network(), 0, 1000, math.inf)
