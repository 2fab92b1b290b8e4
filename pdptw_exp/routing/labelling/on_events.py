"""Labelling on the event graph: a search in either direction, and the join of the two."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Floats
from ..events.graph import SINK, Adjacency
from ..kernels import ZERO, Indices, hot_kernel, inlined, pop, push
from ..resources.compiled import join_rides, service_start
from ..resources.cut_states import join_charge
from .event_labels import (
    DONE,
    FULL,
    NO_ROOM,
    STOPPED,
    Direction,
    Labels,
    insert,
    is_forbidden,
    keeps_rides,
    restart,
    rule_cost,
    step,
    write,
)


class Completions(NamedTuple):
    """Completion bounds from the labels of the opposite direction.

    Past ``free_until``, a step is made only if one of them completes it to a route with a reduced
    cost below ``gap``. ``departures`` gets the earliest such step on each arc.
    """

    labels: Labels
    gap: float
    free_until: float
    departures: Floats


class Step(NamedTuple):
    """How long a step takes, and when service can start after it."""

    leg: float
    clock: float


class Joined(NamedTuple):
    """The cheapest routes found: the two labels of each are a row of ``ends``.

    ``keys`` and ``slots`` are a heap of their negated reduced costs and of their rows.
    """

    keys: Floats
    slots: Indices
    ends: Indices


@inlined
def start_over(graph: Adjacency, direction: Direction, arc: int, here: int, now: float) -> float:
    """When service starts at the head of an arc, or infinity if that is too late."""
    there = graph.node[graph.head[arc]]
    start = service_start(direction, now + direction.time[here, there], there)
    return float(start if start <= graph.deadline[arc] else np.inf)


@inlined
def breaks_rides(
    graph: Adjacency, direction: Direction, labels: Labels, label: int, arc: int, clock: float
) -> bool:
    """Whether a step over an arc breaks a limit. If not, the next free row has its open rides."""
    here, there = graph.node[labels.vertex[label]], graph.node[graph.head[arc]]
    leg, latest = direction.time[here, there], graph.deadline[arc]
    return not keeps_rides(labels, direction.rides, label, there, leg, clock, latest)


@hot_kernel
def extend_labels(
    graph: Adjacency, direction: Direction, labels: Labels, bounds: Completions
) -> int:
    """Extends labels in the order of time.

    The rules' resources cannot be joined, so with them each route of negative cost gets a label.
    """
    departures = bounds.departures
    restart(labels, direction, graph.root, graph.node[graph.root])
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
            if clock > bounds.free_until and bounds.gap == -np.inf:
                continue
            if len(direction.rules):
                cost += rule_cost(labels, direction, label, here, there)
                if cost == np.inf:
                    continue
            if clock > bounds.free_until:
                arrival = Step(direction.time[here, there], clock)
                if not completes(labels, direction, label, cost, arrival, head, bounds):
                    continue
                departures[graph.arc[arc]] = min(departures[graph.arc[arc]], now)
            if direction.rides.width and breaks_rides(graph, direction, labels, label, arc, clock):
                continue
            cost += step(labels, direction, label, there, clock)
            if head == SINK and len(direction.rules):
                if labels.used[0] + 2 > len(labels.cost):
                    return FULL
                if cost < 0:
                    write(labels, head, label, cost, clock)
                continue
            new = insert(labels, direction, head, label, cost, clock)
            if new == NO_ROOM:
                return FULL
            if new >= 0:
                waiting = push(labels.keys, labels.queue, waiting, clock, new)
    return DONE


@hot_kernel
def join_labels(
    graph: Adjacency,
    direction: Direction,
    forward: Labels,
    backward: Labels,
    middle: float,
    joined: Joined,
) -> int:
    """Finds the cheapest routes of negative reduced cost, one at most for each forward label.

    Returns their number.
    """
    keys, slots, ends = joined
    found, below = 0, 0.0
    for label in range(forward.used[0]):
        if not forward.alive[label] or direction.stop[0]:
            continue
        vertex = forward.vertex[label]
        here = graph.node[vertex]
        best, partner = below, -1
        for arc in range(graph.first[vertex], graph.first[vertex + 1]):
            head = graph.head[arc]
            there = graph.node[head]
            clock = start_over(graph, direction, arc, here, forward.time[label])
            if clock == np.inf or (clock <= middle and head != SINK):
                continue
            cost = forward.cost[label] + direction.cost[here, there]
            first, arrival = backward.first[head], Step(direction.time[here, there], clock)
            for entry in range(first, first + backward.size[head]):
                if cost + backward.entry_cost[entry] >= best:
                    break
                total = cost + _completion(forward, direction, label, arrival, backward, entry)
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
    direction: Direction,
    label: int,
    cost: float,
    arrival: Step,
    head: int,
    bounds: Completions,
) -> bool:
    """Whether a label, at this cost and time at ``head``, is part of a route below the gap."""
    opposite, gap = bounds.labels, bounds.gap
    first = opposite.first[head]
    for entry in range(first, first + opposite.size[head]):
        if cost + opposite.entry_cost[entry] >= gap:
            break
        if cost + _completion(labels, direction, label, arrival, opposite, entry) < gap:
            return True
    return False


@inlined
def _completion(
    labels: Labels, direction: Direction, label: int, arrival: Step, opposite: Labels, entry: int
) -> float:
    """What an opposite entry adds to a label's cost, or infinity if the two make no route."""
    last = -opposite.entry_time[entry]
    if arrival.clock > last:
        return np.inf
    other = opposite.entry_label[entry]
    for word in range(direction.visited_at, direction.visited_at + direction.state_at):
        if labels.bits[label, word] & opposite.bits[other, word] != ZERO:
            return np.inf
    if direction.rides.width:
        own, leg = labels.open_rides[label], arrival.leg
        first = labels.time[label] + leg
        if not join_rides(direction.rides, own, opposite.open_rides[other], leg, first, last):
            return np.inf
    cost = opposite.entry_cost[entry]
    for word in range(direction.state_at, direction.visited_at):
        ours, theirs = labels.bits[label, word], opposite.bits[other, word]
        cost += join_charge(ours, theirs, direction.cut_duals, word - direction.state_at)
    return float(cost)
