"""The arcs of a compact model as vectors, and the way between arc values and routes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..problem.network import Bools, Floats, Ints, Network
from ..problem.route import Route


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertices that stand for a network's nodes, and arcs between them. See ``graphs``.

    Attributes
    ----------
    types
        The type of each vehicle.
    vertex
        At [k, i], the vertex at which vehicle k visits node i, or -1.
    node
        The network's node for each vertex.
    capacity
        The most that can be on board at each vertex.
    tail, head
        The vertices that each arc leaves and enters.
    """

    network: Network
    types: Ints
    vertex: Ints
    node: Ints
    capacity: Floats
    tail: Ints
    head: Ints

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.node)

    @property
    def arcs(self) -> int:
        """The number of arcs."""
        return len(self.tail)

    @cached_property
    def pickups(self) -> Ints:
        """The pickup vertices. Each is paired with the entry at its place in ``deliveries``."""
        return np.flatnonzero(self.node < self.network.n)

    @cached_property
    def deliveries(self) -> Ints:
        return np.flatnonzero(self.is_customer & (self.node >= self.network.n))

    @cached_property
    def customers(self) -> Ints:
        return np.flatnonzero(self.is_customer)

    @cached_property
    def is_customer(self) -> Bools:
        return self.node < 2 * self.network.n

    @cached_property
    def starts(self) -> Ints:
        """The vertex that each vehicle leaves from."""
        return self._depots([self.network.fleet[k].start for k in self.types])

    @cached_property
    def ends(self) -> Ints:
        """The vertex that each vehicle ends at."""
        return self._depots([self.network.fleet[k].end for k in self.types])

    @cached_property
    def inner(self) -> Bools:
        """Whether each arc joins two customers."""
        return self.is_customer[self.tail] & self.is_customer[self.head]

    @cached_property
    def first(self) -> Bools:
        """Whether each arc is the first of a route."""
        return ~self.is_customer[self.tail] & self.is_customer[self.head]

    @cached_property
    def idle(self) -> Bools:
        """Whether each arc is an idle vehicle's, from its start to its end."""
        return ~self.is_customer[self.tail] & ~self.is_customer[self.head]

    @cached_property
    def cost(self) -> Floats:
        """Each arc's distance, and on a route's first arc the vehicle's fixed cost too."""
        fixed = np.zeros(self.size)
        fixed[self.starts] = [self.network.fleet[k].fixed_cost for k in self.types]
        return np.where(self.idle, 0.0, self.on_arcs(self.network.cost) + fixed[self.tail])

    @cached_property
    def leaving(self) -> sparse.csr_array:
        """``leaving @ x`` is the flow out of each vertex."""
        return incidence(self.tail, self.size)

    @cached_property
    def entering(self) -> sparse.csr_array:
        """``entering @ x`` is the flow into each vertex."""
        return incidence(self.head, self.size)

    @cached_property
    def to_flow(self) -> sparse.csr_array:
        """``to_flow @ x`` adds up the vehicles' arcs, in a flat matrix over the network's nodes."""
        size = self.network.size
        return incidence(self.node[self.tail] * size + self.node[self.head], size**2, ~self.idle)

    def largest(self, by_type: Floats) -> Floats:
        """For each vertex, the largest value among the vehicle types that may visit it."""
        largest, (vehicle, node) = np.full(self.size, -np.inf), np.nonzero(self.vertex >= 0)
        np.maximum.at(largest, self.vertex[vehicle, node], by_type[self.types[vehicle]])
        return largest

    def on_arcs(self, matrix: np.ndarray) -> np.ndarray:
        """Each arc's entry in a matrix over the network's nodes."""
        return matrix[self.node[self.tail], self.node[self.head]]

    def find(self, tail: Ints, head: Ints) -> Ints:
        """The arc from each tail to its head, or -1."""
        if not len(tail):
            return np.zeros(0, dtype=int)
        return self._numbers[tail, head] - 1

    def routes(self, x: cp.Expression) -> list[Route]:
        """The routes that the values of x describe. A cycle is left out, and fails the replay."""
        used = (np.asarray(x.value) > 0.5) & ~self.idle
        following: dict[int, list[int]] = {}
        for tail, head in zip(self.tail[used], self.head[used], strict=True):
            following.setdefault(tail, []).append(head)
        routes = []
        for vehicle_type, at in zip(self.types, self.starts, strict=True):
            nodes = []
            while following.get(at) and self.is_customer[at := following[at].pop()]:
                nodes.append(self.node[at])
            if nodes:
                routes.append(Route(vehicle_type, tuple(nodes)))
        return routes

    def paths(self, routes: Sequence[Route]) -> list[Ints]:
        """Each vehicle's vertices from start to end.

        Within a type, routes go to the first vehicles in the order of their lowest requests,
        which is the order that symmetry breaking asks for.
        """
        waiting = sorted((r for r in routes if r.nodes), key=lambda route: min(route.nodes))
        paths = []
        for k, vehicle_type in enumerate(self.types):
            route = next((r for r in waiting if r.vehicle_type == vehicle_type), None)
            if route is not None:
                waiting.remove(route)
            stops = self.vertex[k, list(route.nodes if route else ())]
            paths.append(np.r_[self.starts[k], stops, self.ends[k]])
        return paths

    def encode(self, routes: Sequence[Route]) -> Floats:
        """The values of x for these routes."""
        values = np.zeros(self.arcs)
        for path in self.paths(routes):
            arcs = self.find(path[:-1], path[1:])
            values[arcs[arcs >= 0]] = 1
        return values

    def _depots(self, nodes: list[int]) -> Ints:
        return self.vertex[np.arange(len(self.types)), nodes]

    @cached_property
    def _numbers(self) -> sparse.csr_array:
        numbers = np.arange(1, self.arcs + 1)
        return sparse.csr_array((numbers, (self.tail, self.head)), shape=(self.size, self.size))


def incidence(rows: Ints, size: int, weights: Floats | Bools | None = None) -> sparse.csr_array:
    """The matrix that adds entry a of a vector, times its weight or one, into row ``rows[a]``."""
    data = np.ones(len(rows)) if weights is None else np.asarray(weights, dtype=float)
    columns = np.flatnonzero(data)
    return sparse.csr_array((data[columns], (rows[columns], columns)), shape=(size, len(rows)))
