"""Enumerates every route that can be part of a solution better than the incumbent."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.network import Floats
from ..events.graph import SINK, Adjacency
from ..kernels import Indices, hash_of, hot_kernel, inner_kernel, pop, push, same
from ..resources.compiled import rides_dominate
from .event_labels import (
    DONE,
    FULL,
    STOPPED,
    Direction,
    Labels,
    is_forbidden,
    restart,
    rule_cost,
    rules_dominate,
    step,
    write,
)
from .on_events import Completions, Step, breaks_rides, completes, start_over


class Lengths(NamedTuple):
    """Each arc's distance, how far each label has driven, and a hash table that starts as -1.

    ``in_rows`` has each arc's coefficients in the branching rows, and ``row_sums`` each label's.
    What the rules' resources charge counts as distance. With an empty table, no label dominates.
    """

    distance: Floats
    driven: Floats
    table: Indices
    in_rows: NDArray[np.int8]
    row_sums: NDArray[np.int16]


@hot_kernel
def enumerate_labels(
    graph: Adjacency, direction: Direction, labels: Labels, bounds: Completions, lengths: Lengths
) -> int:
    """Leaves alive at the sink the shortest route of each set of requests, of those below the gap.

    A label is dominated only by one with the same requests that is no later, has driven no further
    and dominates its rides: true costs, as the pool must hold an optimum under any later duals.
    Both must count alike in each branching row, or the better could lie outside the node.
    ``direction`` must be elementary.
    """
    distance, driven, table, in_rows, row_sums = lengths
    restart(labels, direction, graph.root, graph.node[graph.root])
    driven[0] = 0.0
    for row in range(row_sums.shape[1]):
        row_sums[0, row] = 0
    waiting = push(labels.keys, labels.queue, 0, labels.time[0], 0)
    while waiting:
        now, label = labels.keys[0], labels.queue[0]
        waiting = pop(labels.keys, labels.queue, waiting)
        if not labels.alive[label]:
            continue
        if direction.stop[0]:
            return STOPPED
        vertex = labels.vertex[label]
        here = graph.node[vertex]
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            head = graph.head[arc]
            there = graph.node[head]
            clock = start_over(graph, direction, arc, here, now)
            if clock == np.inf or is_forbidden(labels, direction, label, there):
                continue
            cost = labels.cost[label] + direction.cost[here, there]
            charge = (
                rule_cost(labels, direction, label, here, there) if len(direction.rules) else 0.0
            )
            cost += charge
            arrival = Step(direction.time[here, there], clock)
            if not completes(labels, direction, label, cost, arrival, head, bounds):
                continue
            if direction.rides.width and breaks_rides(graph, direction, labels, label, arc, clock):
                continue
            cost += step(labels, direction, label, there, clock)
            clock = np.inf if head == SINK else clock
            length = driven[label] + distance[here, there] + charge
            for row in range(row_sums.shape[1]):
                row_sums[labels.used[0], row] = row_sums[label, row] + in_rows[here, there, row]
            slot = _free_slot(labels, direction, head, clock, length, lengths) if len(table) else 0
            if slot < 0:
                continue
            if labels.used[0] + 2 > len(labels.cost):
                return FULL
            new = write(labels, head, label, cost, clock)
            if len(table):
                table[slot] = new
            driven[new] = length
            if head != SINK:
                waiting = push(labels.keys, labels.queue, waiting, clock, new)
    return DONE


@inner_kernel
def _free_slot(
    labels: Labels,
    direction: Direction,
    vertex: int,
    clock: float,
    length: float,
    lengths: Lengths,
) -> int:
    """The next label's place in the table, or -1 if it is dominated. Drops those it dominates."""
    _, driven, table, _, row_sums = lengths
    low, high = direction.visited_at, direction.visited_at + direction.state_at
    new, rides, rows = labels.used[0], direction.rides, labels.open_rides
    visited = labels.bits[new, low:high]
    slot = hash_of(vertex, visited) % len(table)
    while table[slot] >= 0:
        other = table[slot]
        is_alike = labels.vertex[other] == vertex and same(labels.bits[other, low:high], visited)
        for row in range(row_sums.shape[1]):
            is_alike &= row_sums[other, row] == row_sums[new, row]
        if is_alike:
            then = labels.time[other]
            if (
                (then <= clock and driven[other] <= length)
                and (not rides.width or rides_dominate(rides, rows, other, new, clock))
                and (vertex == SINK or rules_dominate(labels, direction, other, new))
            ):
                return -1
            if (
                (clock <= then and length <= driven[other])
                and (not rides.width or rides_dominate(rides, rows, new, other, then))
                and (vertex == SINK or rules_dominate(labels, direction, new, other))
            ):
                labels.alive[other] = False
        slot = (slot + 1) % len(table)
    return int(slot)
