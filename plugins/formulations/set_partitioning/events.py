"""The event graph: a vertex is a stop together with the requests aboard on leaving it.

Every path from the source to the sink obeys capacity, pairing and precedence, so labels on this
graph need only time and the requests visited. Their dominance then holds whatever the matrices
are, and whichever arcs are removed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pdptw_exp.problem.network import Bools, Floats

from .kernels import Indices, bit, hash_of, kernel, list_bits, pop, push, same
from .rules import Rules, may_deliver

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
    """On each arc, service starts at the tail from ``release``, and at the head by ``deadline``."""

    node: Indices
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
        return EventGraph(
            self.node[used], number[tail], number[head], self.release[kept], self.deadline[kept]
        )


def build_event_graph(rules: Rules, most_arcs: int, stop: Bools) -> EventGraph | None:
    """The events that lie on a route, or None if they have more than ``most_arcs`` arcs."""
    complete, node, earliest, tail, head = _explore(rules, most_arcs, stop)
    if not complete:
        return None
    reached = EventGraph(node, tail, head, earliest[tail], rules.latest[node[head]])
    latest = _latest_starts(rules, reached.backward)
    graph = EventGraph(node, tail, head, reached.release, latest[head])
    return graph.only(graph.release + rules.time[node[tail], node[head]] <= graph.deadline)


@kernel
def _explore(
    rules: Rules, most_arcs: int, stop: Bools
) -> tuple[bool, Indices, Floats, Indices, Indices]:
    """Dijkstra's algorithm on the earliest start, making each event as it is first reached."""
    n, room = rules.n, most_arcs // 2 + 2
    node, earliest = np.empty(room, np.int32), np.empty(room)
    aboard = np.empty((room, (n + 63) // 64), np.uint64)
    table = np.full(2 * room, -1, np.int32)
    tail, head = np.empty(most_arcs, np.int32), np.empty(most_arcs, np.int32)
    keys, queue = np.empty(most_arcs + 1), np.empty(most_arcs + 1, np.int32)
    listed, tried, clocks = np.empty(n + 1, np.int32), np.empty(n + 2, np.int32), np.empty(n + 2)
    after = np.empty(aboard.shape[1], np.uint64)

    node[SOURCE], earliest[SOURCE], aboard[SOURCE] = rules.start, rules.earliest[rules.start], 0
    node[SINK], earliest[SINK] = rules.end, 0.0
    events, arcs, waiting = 2, 0, push(keys, queue, 0, earliest[SOURCE], SOURCE)
    while waiting:
        clock, event = keys[0], queue[0]
        waiting = pop(keys, queue, waiting)
        if clock > earliest[event]:
            continue
        if stop[0] or arcs + 2 * n + 1 > most_arcs or events + 2 * n > room:
            return False, node[:0], earliest[:0], tail[:0], head[:0]
        here, count = node[event], list_bits(aboard[event], listed)
        load = 0.0
        for place in range(count):
            load += rules.load[listed[place]]
        if count == 0 and rules.arcs[here, rules.end]:
            tail[arcs], head[arcs] = event, SINK
            arcs += 1
        for request in range(n):
            there = request + n if aboard[event, request >> 6] & bit(request) else request
            if not rules.arcs[here, there] or load + rules.load[there] > rules.capacity:
                continue
            start = max(clock + rules.time[here, there], rules.earliest[there])
            if start > rules.latest[there]:
                continue
            for word in range(len(after)):
                after[word] = aboard[event, word]
            after[request >> 6] ^= bit(request)
            if not may_deliver(
                rules, there, start, listed, list_bits(after, listed), clocks, tried
            ):
                continue
            slot = hash_of(there, after) % len(table)
            while table[slot] >= 0 and not (
                node[table[slot]] == there and same(aboard[table[slot]], after)
            ):
                slot = (slot + 1) % len(table)
            if table[slot] < 0:
                table[slot], node[events], earliest[events] = events, there, np.inf
                for word in range(len(after)):
                    aboard[events, word] = after[word]
                events += 1
            reached = table[slot]
            tail[arcs], head[arcs] = event, reached
            arcs += 1
            if start < earliest[reached]:
                earliest[reached] = start
                waiting = push(keys, queue, waiting, start, reached)
    return True, node[:events], earliest[:events], tail[:arcs], head[:arcs]


@kernel
def _latest_starts(rules: Rules, backward: Adjacency) -> Floats:
    latest = np.full(len(backward.node), -np.inf)
    keys, queue = np.empty(len(backward.head) + 1), np.empty(len(backward.head) + 1, np.int32)
    latest[SINK] = rules.latest[rules.end]
    waiting = push(keys, queue, 0, -latest[SINK], SINK)
    while waiting:
        clock, event = -keys[0], queue[0]
        waiting = pop(keys, queue, waiting)
        if clock < latest[event]:
            continue
        for arc in range(backward.first[event], backward.first[event + 1]):
            before = backward.head[arc]
            stop = backward.node[before]
            start = min(clock - rules.time[stop, backward.node[event]], rules.latest[stop])
            if start > latest[before] and -start <= backward.deadline[arc]:
                latest[before] = start
                waiting = push(keys, queue, waiting, -start, before)
    return latest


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
