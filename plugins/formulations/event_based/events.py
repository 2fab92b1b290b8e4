"""The event graph: each stop, together with each set of requests that can be on board after it."""

import heapq
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pdptw_exp.problem.errors import UnsupportedError
from pdptw_exp.problem.instance import TOLERANCE
from pdptw_exp.problem.network import Floats, Ints, Network, Vehicles

START, END = 0, 1
"""The events at the two depots."""

_Event = tuple[int, frozenset[int]]


@dataclass(frozen=True, eq=False)
class Events:
    """Every feasible route is a path from START to END, and every such path keeps capacity,
    pairing and precedence.

    Attributes
    ----------
    node, is_empty
        Each event's node in the network, and whether nothing is on board after it.
    earliest, latest
        Each event's window: no path reaches it sooner, or reaches END from it later.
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
        """Each arc's distance, and out of START the fixed cost too."""
        distance = self.network.cost[self.node[self.tail], self.node[self.head]]
        return distance + self.vehicles.fixed_cost * (self.tail == START)

    def arcs_of(self, nodes: Sequence[int]) -> list[int]:
        """The arcs of a feasible route."""
        arcs, at = [], START
        for node in (*nodes, self.vehicles.end):
            (arc,) = np.flatnonzero((self.tail == at) & (self.node[self.head] == node))
            arcs.append(int(arc))
            at = self.head[arc]
        return arcs


def find_events(
    network: Network, vehicles: Vehicles, max_arcs: int, remaining: Callable[[], float]
) -> Events:
    """Raises ``UnsupportedError`` beyond ``max_arcs``, and ``TimeoutError`` when time is up."""
    events, earliest, arcs = _forward(network, vehicles, max_arcs, remaining)
    node = np.array([stop for stop, _ in events])
    tail, head = np.array(arcs, dtype=int).reshape(-1, 2).T
    time = network.time[node[tail], node[head]]
    latest = _backward(network.latest[node], tail, head, time)

    alive = np.array(earliest) <= latest + TOLERANCE
    alive[[START, END]] = True
    usable = (
        alive[tail] & alive[head] & (np.take(earliest, tail) + time <= latest[head] + TOLERANCE)
    )
    number = np.cumsum(alive) - 1
    latest[START] = earliest[START]
    earliest[END] = latest[END]
    return Events(
        network,
        vehicles,
        node=node[alive],
        is_empty=np.array([not on_board for _, on_board in events])[alive],
        earliest=np.array(earliest)[alive],
        latest=latest[alive],
        tail=number[tail[usable]],
        head=number[head[usable]],
    )


def _forward(
    network: Network, vehicles: Vehicles, max_arcs: int, remaining: Callable[[], float]
) -> tuple[list[_Event], list[float], list[tuple[int, int]]]:
    """Dijkstra's algorithm on the earliest time, over the events as they are found."""
    events: list[_Event] = [(vehicles.start, frozenset()), (vehicles.end, frozenset())]
    numbers = {event: number for number, event in enumerate(events)}
    earliest = [float(network.earliest[vehicles.start]), math.inf]
    arcs: list[tuple[int, int]] = []
    queue = [(earliest[START], START)]
    while queue:
        clock, tail = heapq.heappop(queue)
        if clock > earliest[tail]:
            continue
        for event, start in _next_events(network, vehicles, events[tail], clock):
            if (head := numbers.setdefault(event, len(events))) == len(events):
                events.append(event)
                earliest.append(math.inf)
            arcs.append((tail, head))
            if start < earliest[head]:
                earliest[head] = start
                heapq.heappush(queue, (start, head))
        if len(arcs) > max_arcs or not remaining():
            count = f"{len(events):,} events and {len(arcs):,} arcs"
            if len(arcs) <= max_arcs:
                raise TimeoutError(f"the time ran out while enumerating, at {count}")
            raise UnsupportedError(
                f"too many sets of requests can share a vehicle: stopped at {count},"
                f" as formulation.max_arcs is {max_arcs:,}"
            )
    return events, earliest, arcs


def _next_events(
    network: Network, vehicles: Vehicles, event: _Event, clock: float
) -> Iterator[tuple[_Event, float]]:
    """The events that can follow directly and leave time for each delivery that is then due."""
    at, on_board = event
    n, carried = network.n, np.array(sorted(on_board), dtype=int)
    allowed = np.zeros(network.size, dtype=bool)
    allowed[:n] = network.load[:n] <= vehicles.capacity + TOLERANCE - network.load[carried].sum()
    allowed[carried], allowed[n + carried], allowed[vehicles.end] = False, True, not on_board
    start = np.maximum(clock + network.time[at], network.earliest)
    nodes = np.flatnonzero(allowed & network.arcs[at] & (start <= network.latest + TOLERANCE))
    delivered = start[nodes, None] + network.shortest[nodes[:, None], n + carried]
    nodes = nodes[(delivered <= network.latest[n + carried] + TOLERANCE).all(axis=1)]
    for node, time in zip(nodes.tolist(), start[nodes].tolist(), strict=True):
        yield (node, on_board | {node} if node < n else on_board - {node - n}), time


def _backward(closes: Floats, tail: Ints, head: Ints, time: Floats) -> Floats:
    """The latest start at each event from which END is reached in time, by Bellman-Ford."""
    latest = np.full(len(closes), -np.inf)
    latest[END] = closes[END]
    while True:
        later = latest.copy()
        np.maximum.at(later, tail, np.minimum(latest[head] - time, closes[tail]))
        if np.array_equal(later, latest):
            return latest
        latest = later
