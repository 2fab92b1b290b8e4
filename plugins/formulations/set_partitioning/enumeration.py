"""Enumerates every route that can be part of a solution better than the incumbent."""

import numpy as np

from pdptw_exp.problem.network import Bools, Floats

from .events import SINK, Adjacency
from .kernels import Indices, hash_of, hot_kernel, pop, push, same
from .labelling import completes
from .labels import DONE, FULL, STOPPED, Labels, Sweep, is_barred, restart, step, write


@hot_kernel
def enumerate_labels(
    graph: Adjacency,
    sweep: Sweep,
    labels: Labels,
    backward: Labels,
    gap: float,
    distance: Floats,
    driven: Floats,
    table: Indices,
    stop: Bools,
) -> int:
    """Leaves alive at the sink the shortest route of each set of requests, of those below ``gap``.

    A label gives way only to one with the same requests that is no later and has ``driven`` no
    more ``distance``: true costs, as the pool must hold an optimum under any later duals.
    ``sweep`` must forget no request, and the hash ``table`` be full of -1.
    """
    restart(labels, sweep, graph.root, graph.node[graph.root])
    driven[0] = 0.0
    waiting = push(labels.keys, labels.queue, 0, labels.time[0], 0)
    while waiting:
        now, label = labels.keys[0], labels.queue[0]
        waiting = pop(labels.keys, labels.queue, waiting)
        if not labels.alive[label]:
            continue
        if stop[0]:
            return STOPPED
        vertex = labels.vertex[label]
        here = graph.node[vertex]
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            head = graph.head[arc]
            there = graph.node[head]
            clock = max(now + sweep.time[here, there], sweep.earliest[there])
            if clock > graph.deadline[arc] or is_barred(labels, sweep, label, there):
                continue
            cost = labels.cost[label] + sweep.cost[here, there]
            if not completes(labels, sweep, label, cost, clock, backward, head, gap):
                continue
            cost += step(labels, sweep, label, there, clock)
            clock = np.inf if head == SINK else clock
            length = driven[label] + distance[here, there]
            slot = _free_slot(labels, sweep, head, clock, length, driven, table)
            if slot < 0:
                continue
            if labels.used[0] + 2 > len(labels.cost):
                return FULL
            new = table[slot] = write(labels, head, label, cost, clock)
            driven[new] = length
            if head != SINK:
                waiting = push(labels.keys, labels.queue, waiting, clock, new)
    return DONE


@hot_kernel
def _free_slot(
    labels: Labels,
    sweep: Sweep,
    vertex: int,
    clock: float,
    length: float,
    driven: Floats,
    table: Indices,
) -> int:
    """The next label's place in the table, or -1 if it is dominated. Drops those it dominates."""
    low, high = sweep.visited_at, sweep.visited_at + sweep.aboard_at
    visited = labels.bits[labels.used[0], low:high]
    slot = hash_of(vertex, visited) % len(table)
    while table[slot] >= 0:
        other = table[slot]
        if labels.vertex[other] == vertex and same(labels.bits[other, low:high], visited):
            if labels.time[other] <= clock and driven[other] <= length:
                return -1
            if clock <= labels.time[other] and length <= driven[other]:
                labels.alive[other] = False
        slot = (slot + 1) % len(table)
    return int(slot)
