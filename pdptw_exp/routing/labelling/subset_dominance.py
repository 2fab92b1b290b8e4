"""Forward labelling in which a label also dominates those with more requests aboard.

That is the rule of Dumas, Desrosiers and Soumis (1991). It leaves far fewer labels than there are
events, but it needs the triangle inequality in time and cost, and no dual at a delivery. Then any
completion of the worse label, less the further deliveries, completes the better one at no more
cost. Paths keep the windows, the pairing and the capacities. They may break every other constraint,
and may serve a request again.

For each prefix of a feasible route there is thus a label at one of its stops, with a subset of its
requests aboard, that reaches the prefix's last stop no later and at no more cost.

Times are whole ticks, and labels are taken in their order. So a state, which is a node and the
other requests aboard, needs only the least cost that it has had so far.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.network import Bools, Floats
from ..kernels import ONE, ZERO, Indices, Words, hot_kernel, inlined, inner_kernel, trailing_zeros
from .event_labels import DONE, FULL, STOPPED
from .on_stops import Finished, finish

# A set aboard is one word, with a field for each request plus one, the least in the lowest bits.
_LABEL = np.dtype([("cost", "f8"), ("others", "u8"), ("next", "i4"), ("parent", "i4")])
_STATE = np.dtype([("cost", "f8"), ("key", "u8")])
_WAYS = 4
BYTES_PER_LABEL = 8 + _LABEL.itemsize + _STATE.itemsize
TICKS_PER_SLOT = 32


class TickNetwork(NamedTuple):
    """One vehicle type's network, with times in ticks.

    Attributes
    ----------
    cost, time
        Reduced cost and time from one node to another.
    latest_aboard
        The latest tick at a node with each request aboard, or -1.
    may_follow, may_join
        The requests that may be picked up: after a node in a slot of time, and with one aboard.
    field_bits
        The width of a request's field in a set. A request that finds no field is not delivered.
    """

    start: int
    end: int
    cost: Floats
    time: Indices
    earliest: Indices
    latest: Indices
    latest_aboard: Indices
    may_follow: Words
    may_join: Words
    loads: Floats
    capacities: Floats
    field_bits: int
    stop: Bools


class SubsetLabels(NamedTuple):
    """The labels that wait, the paths of those that were extended, and the states.

    Attributes
    ----------
    used
        The numbers of labels extended and of rows in ``waiting``, and the first free row.
    first
        By tick and node, the head of a list of waiting labels.
    states
        A hash table for each node. It may forget a state, which only weakens dominance.
    cost_when_empty
        By node and tick, the least cost of a label that has no other request aboard.
    """

    used: Indices
    waiting: NDArray[Any]
    first: Indices
    node: Indices
    parent: Indices
    states: NDArray[Any]
    cost_when_empty: Floats
    aboard: Indices
    subsets: Words
    loads: Floats


def new_subset_labels(net: TickNetwork, most: int) -> SubsetLabels:
    nodes, ticks = len(net.cost), int(net.latest.max()) + 1
    fields = 64 // net.field_bits
    return SubsetLabels(
        np.array([0, 0, -1], np.int32),
        np.empty(most + nodes, _LABEL),
        np.full((ticks, nodes), -1, np.int32),
        np.empty(most, np.int32),
        np.empty(most, np.int32),
        np.zeros((nodes, max(_WAYS, 1 << (most // nodes // 2).bit_length())), _STATE),
        np.full((nodes, ticks), np.inf),
        np.empty(fields + 1, np.int32),
        np.empty(1 << fields, np.uint64),
        np.empty(len(net.capacities)),
    )


def paths_of(labels: SubsetLabels, finished: Finished, end: int) -> list[list[int]]:
    paths = []
    for label in finished.labels[: finished.size[0]].tolist():
        backwards = [end]
        while label >= 0:
            backwards.append(labels.node[label])
            label = labels.parent[label]
        paths.append(backwards[::-1])
    return paths


@hot_kernel
def extend_by_ticks(net: TickNetwork, labels: SubsetLabels, finished: Finished) -> int:
    """Finds the cheapest paths of negative reduced cost.

    A step may take no tick, so the nodes are swept until the tick has no label left. It stops, as
    at the time limit, if paths cycle within one tick.
    """
    waiting, first, used = labels.waiting, labels.first, labels.used
    _wait(labels, net.earliest[net.start], net.start, 0.0, ZERO, -1)
    tick = sweeps = 0
    while tick < len(first):
        was_empty = True
        for node in range(first.shape[1]):
            label, first[tick, node] = _best_of_each_state(labels, first[tick, node], node), -1
            while label >= 0:
                own, was_empty = waiting[label], False
                if net.stop[0] or sweeps > 2 * len(net.cost):
                    return STOPPED
                if used[0] == len(labels.node) or used[1] + len(net.cost) > len(waiting):
                    return FULL
                count = _unpack(net, own.others, labels.aboard)
                if not _is_dominated(net, labels, node, count, own.cost):
                    _extend(net, labels, tick, node, label, count, finished)
                label = _release(labels, label)
        tick, sweeps = (tick + 1, 0) if was_empty else (tick, sweeps + 1)
    return DONE


@inner_kernel
def _best_of_each_state(labels: SubsetLabels, label: int, node: int) -> int:
    """Enters a list of labels in their states, and returns the list of those that lowered one."""
    kept, states = -1, labels.states[node]
    while label >= 0:
        own = labels.waiting[label]
        state = states[_slot(states, own.others)]
        if state.key == ~own.others and state.cost <= own.cost:
            label = _release(labels, label)
        else:
            state.key, state.cost = ~own.others, own.cost
            own.next, kept, label = kept, label, own.next
    return kept


@inlined
def _slot(states: NDArray[Any], others: np.uint64) -> int:
    """That of a state, or else a free one, or else one to overwrite. Keys are complements."""
    mixed = (others ^ others >> np.uint64(29)) * np.uint64(0x9E3779B97F4A7C15)
    slot = np.int64(mixed >> np.uint64(36)) & (len(states) - 1)
    for way in range(_WAYS):
        key = states[slot ^ way].key
        if key == ~others or key == ZERO:
            return int(slot ^ way)
    return int(slot)


@inlined
def _least_cost(states: NDArray[Any], others: np.uint64) -> float:
    state = states[_slot(states, others)]
    return float(state.cost if state.key == ~others else np.inf)


@inlined
def _unpack(net: TickNetwork, others: np.uint64, aboard: Indices) -> int:
    count, bits = 0, np.uint64(net.field_bits)
    while others:
        aboard[count] = np.int32(others & (ONE << bits) - ONE) - 1
        others, count = others >> bits, count + 1
    return count


@inner_kernel
def _is_dominated(
    net: TickNetwork, labels: SubsetLabels, node: int, count: int, cost: float
) -> bool:
    """By a label with a subset of the requests in ``aboard``."""
    subsets, states, size = labels.subsets, labels.states[node], 1
    subsets[0] = ZERO
    for place in range(count - 1, -1, -1):
        field = np.uint64(labels.aboard[place] + 1)
        for subset in range(size):
            subsets[size + subset] = subsets[subset] << np.uint64(net.field_bits) | field
        size *= 2
    if _least_cost(states, subsets[size - 1]) < cost:  # its own state has its cost, or a lower one
        return True
    subset = size - 2
    while subset >= 0 and _least_cost(states, subsets[subset]) > cost:
        subset -= 1
    return subset >= 0


@inner_kernel
def _extend(
    net: TickNetwork,
    labels: SubsetLabels,
    tick: int,
    node: int,
    label: int,
    count: int,
    finished: Finished,
) -> None:
    n, aboard, cost = net.latest_aboard.shape[1], labels.aboard, labels.waiting[label].cost
    if node < n and count < len(aboard) - 1:
        place, count = count, count + 1
        while place and aboard[place - 1] > node:
            aboard[place], place = aboard[place - 1], place - 1
        aboard[place] = node
    if not _may_deliver_pairs(net, aboard, count, tick, node):
        return
    path = labels.used[0]
    labels.node[path], labels.parent[path] = node, labels.waiting[label].parent
    labels.used[0] += 1

    is_in_time = tick + net.time[node, net.end] <= net.latest[net.end]
    if node < 2 * n and not count and is_in_time and cost + net.cost[node, net.end] < 0:
        finish(finished, path, cost + net.cost[node, net.end])
    for place in range(count):
        _step(net, labels, tick, node, n + aboard[place], cost, count, path)
    for dimension in range(len(labels.loads)):
        labels.loads[dimension] = 0.0
        for place in range(count):
            labels.loads[dimension] += net.loads[dimension, aboard[place]]
    for word in range(net.may_follow.shape[2]):
        pickups = net.may_follow[node, tick // TICKS_PER_SLOT, word]
        for place in range(count):
            pickups &= net.may_join[aboard[place], word]
        while pickups:
            pickup, fits = 64 * word + np.int64(trailing_zeros(pickups)), True
            pickups &= pickups - ONE
            for dimension in range(len(labels.loads)):
                load = labels.loads[dimension] + net.loads[dimension, pickup]
                fits &= load <= net.capacities[dimension]
            if fits:
                _step(net, labels, tick, node, pickup, cost, count, path)


@inlined
def _may_deliver_pairs(net: TickNetwork, aboard: Indices, count: int, tick: int, node: int) -> bool:
    n, may = net.latest_aboard.shape[1], True
    for place in range(count):
        one = aboard[place]
        for before in range(place):
            other = aboard[before]
            may &= (tick + net.time[node, n + one] <= net.latest_aboard[n + one, other]) | (
                tick + net.time[node, n + other] <= net.latest_aboard[n + other, one]
            )
    return may


@inlined
def _step(
    net: TickNetwork,
    labels: SubsetLabels,
    now: int,
    here: int,
    there: int,
    cost: float,
    count: int,
    parent: int,
) -> None:
    tick = max(now + net.time[here, there], net.earliest[there])
    cost += net.cost[here, there]
    if tick > net.latest[there] or cost >= labels.cost_when_empty[there, tick]:
        return
    others, latest = ZERO, tick
    for place in range(count - 1, -1, -1):
        request = labels.aboard[place]
        if net.latest_aboard.shape[1] + request != there:
            others = others << np.uint64(net.field_bits) | np.uint64(request + 1)
            latest = min(latest, net.latest_aboard[there, request])
    if latest < tick or _least_cost(labels.states[there], others) <= cost:
        return
    _wait(labels, tick, there, cost, others, parent)
    while not others and tick <= net.latest[there] and cost < labels.cost_when_empty[there, tick]:
        labels.cost_when_empty[there, tick] = cost
        tick += 1


@inlined
def _wait(
    labels: SubsetLabels, tick: int, node: int, cost: float, others: np.uint64, parent: int
) -> None:
    used, label = labels.used, labels.used[2]
    if label < 0:
        label, used[1] = used[1], used[1] + 1
    else:
        used[2] = labels.waiting[label].next
    new = labels.waiting[label]
    new.cost, new.others, new.parent = cost, others, parent
    new.next, labels.first[tick, node] = labels.first[tick, node], label


@inlined
def _release(labels: SubsetLabels, label: int) -> int:
    """Frees a label's row, and returns the next label of its list."""
    after = labels.waiting[label].next
    labels.waiting[label].next, labels.used[2] = labels.used[2], label
    return int(after)
