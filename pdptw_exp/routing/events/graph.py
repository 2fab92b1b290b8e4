"""The event graph: a vertex is a stop together with the requests aboard on leaving it.

Every path from the source to the sink obeys capacity, pairing and precedence, so labels on this
graph need only time, the requests visited and its open rides. Their dominance then holds whatever
the matrices are, and whichever arcs are removed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats
from ..kernels import Indices, kernel

SOURCE, SINK = 0, 1


class Adjacency(NamedTuple):
    """The arcs in one direction, by the vertex that they leave. Backwards, times are negated."""

    root: int
    node: Indices
    first: Indices
    head: Indices
    deadline: Floats
    arc: Indices


@dataclass(frozen=True, eq=False)
class EventGraph:
    """Every feasible route of one vehicle type is a path from SOURCE to SINK.

    Attributes
    ----------
    node, is_empty
        Each event's node in the network, and whether nothing is aboard on leaving it.
    tail, head
        The events that each arc leaves and enters.
    release, deadline
        On each arc, service starts at the tail from the one, and at the head by the other.
    """

    node: Indices
    is_empty: Bools
    tail: Indices
    head: Indices
    release: Floats
    deadline: Floats

    @cached_property
    def forward(self) -> Adjacency:
        return Adjacency(
            SOURCE, self.node, *_grouped(self.tail, self.head, self.deadline, len(self.node))
        )

    @cached_property
    def backward(self) -> Adjacency:
        return Adjacency(
            SINK, self.node, *_grouped(self.head, self.tail, -self.release, len(self.node))
        )

    def only(self, kept: Bools) -> "EventGraph":
        """The graph of some arcs, without the vertices that they do not touch."""
        tail, head = self.tail[kept], self.head[kept]
        used = np.zeros(len(self.node), dtype=bool)
        used[[SOURCE, SINK]] = used[tail] = used[head] = True
        number = (np.cumsum(used) - 1).astype(np.int32)
        arcs = number[tail], number[head], self.release[kept], self.deadline[kept]
        return EventGraph(self.node[used], self.is_empty[used], *arcs)


@kernel
def _grouped(
    tail: Indices, head: Indices, deadline: Floats, vertices: int
) -> tuple[Indices, Indices, Floats, Indices]:
    first = np.zeros(vertices + 1, np.int32)
    for vertex in tail:
        first[vertex + 1] += 1
    for vertex in range(vertices):
        first[vertex + 1] += first[vertex]
    free = first.copy()
    heads, deadlines, arcs = np.empty_like(head), np.empty_like(deadline), np.empty_like(head)
    for arc in range(len(tail)):
        place = free[tail[arc]]
        heads[place], deadlines[place], arcs[place] = head[arc], deadline[arc], arc
        free[tail[arc]] += 1
    return first, heads, deadlines, arcs
