"""Labelling on the event graph: a sweep in either direction, and the join of two sweeps."""

import numpy as np

from pdptw_exp.problem.network import Bools, Floats

from .events import SINK, Adjacency
from .kernels import ZERO, Indices, hot_kernel, inlined, pop, push, weight_of
from .labels import (
    DONE,
    FULL,
    NO_ROOM,
    STOPPED,
    Labels,
    Sweep,
    insert,
    is_barred,
    restart,
    step,
)


@hot_kernel
def extend_labels(
    graph: Adjacency,
    sweep: Sweep,
    labels: Labels,
    exact: bool,
    free_until: float,
    opposite: Labels,
    gap: float,
    departures: Floats,
    stop: Bools,
) -> int:
    """Extends labels in the order of time.

    Past ``free_until``, a step is made only if an ``opposite`` label completes it to a route with
    a reduced cost below ``gap``. ``departures`` gets the soonest such step on each arc.
    """
    high = sweep.visited_at if exact else 0
    restart(labels, sweep, graph.root, graph.node[graph.root])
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
            if clock > free_until:
                if gap == -np.inf or not completes(
                    labels, sweep, label, cost, clock, opposite, head, gap
                ):
                    continue
                departures[graph.arc[arc]] = min(departures[graph.arc[arc]], now)
            cost += step(labels, sweep, label, there, clock)
            new = insert(labels, sweep, 0, high, head, label, cost, clock)
            if new == NO_ROOM:
                return FULL
            if new >= 0:
                waiting = push(labels.keys, labels.queue, waiting, clock, new)
    return DONE


@hot_kernel
def join_labels(
    graph: Adjacency,
    sweep: Sweep,
    forward: Labels,
    backward: Labels,
    middle: float,
    below: float,
    keys: Floats,
    ends: Indices,
    slots: Indices,
    stop: Bools,
) -> int:
    """Finds the cheapest routes below a reduced cost, at most one for each forward label.

    Returns their number. ``keys`` and ``slots`` are a heap of their negated reduced costs and of
    their rows in ``ends``, which holds the two labels of each.
    """
    found = 0
    for label in range(forward.used[0]):
        if not forward.alive[label] or stop[0]:
            continue
        vertex = forward.vertex[label]
        here = graph.node[vertex]
        best, partner = below, -1
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            head = graph.head[arc]
            there = graph.node[head]
            clock = max(forward.time[label] + sweep.time[here, there], sweep.earliest[there])
            if clock > graph.deadline[arc] or (clock <= middle and head != SINK):
                continue
            cost = forward.cost[label] + sweep.cost[here, there]
            first = backward.first[head]
            for entry in range(first, first + backward.size[head]):
                if cost + backward.entry_cost[entry] >= best:
                    break
                total = cost + _completion(forward, sweep, label, clock, backward, entry)
                if total < best:
                    best, partner = total, backward.entry_label[entry]
        if partner >= 0:
            slot = found
            if found == len(keys):
                slot = slots[0]
                found = pop(keys, slots, found)
            ends[slot, 0], ends[slot, 1] = label, partner
            found = push(keys, slots, found, -best, slot)
            if found == len(keys):
                below = -keys[0]
    return found


@inlined
def completes(
    labels: Labels,
    sweep: Sweep,
    label: int,
    cost: float,
    clock: float,
    opposite: Labels,
    head: int,
    gap: float,
) -> bool:
    """Whether a label, at this cost and time at ``head``, is part of a route below ``gap``."""
    first = opposite.first[head]
    for entry in range(first, first + opposite.size[head]):
        if cost + opposite.entry_cost[entry] >= gap:
            break
        if cost + _completion(labels, sweep, label, clock, opposite, entry) < gap:
            return True
    return False


@inlined
def _completion(
    labels: Labels, sweep: Sweep, label: int, clock: float, opposite: Labels, entry: int
) -> float:
    """What an opposite entry adds to a label's cost, or infinity if the two make no route."""
    if clock + opposite.entry_time[entry] > 0:
        return np.inf
    other = opposite.entry_label[entry]
    for word in range(sweep.visited_at, sweep.visited_at + sweep.aboard_at):
        if labels.bits[label, word] & opposite.bits[other, word] != ZERO:
            return np.inf
    cost = opposite.entry_cost[entry]
    for word in range(sweep.state_at, sweep.visited_at):
        both = labels.bits[label, word] & opposite.bits[other, word]
        cost += weight_of(both, sweep.penalty, 64 * (word - sweep.state_at))
    return float(cost)
