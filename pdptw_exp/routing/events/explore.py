"""Builds the event graph, forwards from the depot and then backwards."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats, Network
from ...problem.pairs import pairs_of
from ..kernels import (
    ZERO,
    Indices,
    Words,
    bit,
    hash_of,
    hot_kernel,
    inlined,
    inner_kernel,
    kernel,
    list_bits,
    pack,
    pop,
    push,
    same,
)
from ..limits import UnfinishedError
from ..resources.compiled import fits, service_start
from ..resources.more_loads import MoreLoads, has_room, more_loads_of
from ..resources.time_and_load import Resources, resources_for
from .graph import SINK, SOURCE, Adjacency, EventGraph

_DELIVERY_SEARCH_STEPS = 40
_FIRST_ARCS = 1 << 16


class TooManyEventsError(UnfinishedError):
    """The limit on arcs or on time was reached. The message gives the counts by then."""


class _Found(NamedTuple):
    """The events and arcs so far, a hash ``table`` of the events, and a heap of those waiting."""

    used: Indices  # events, arcs
    node: Indices
    earliest: Floats
    aboard: Words
    tail: Indices
    head: Indices
    table: Indices
    keys: Floats
    queue: Indices


class _Cargo(NamedTuple):
    """What side constraints say of the set aboard. ``excluded`` lists requests by node."""

    loads: MoreLoads
    excluded: Words


class _DeliverySearch(NamedTuple):
    """The stack of a depth-first search over the orders of delivery."""

    aboard: Indices
    clocks: Floats
    tried: Indices


def build_event_graph(
    network: Network, vehicle_type: int, most_arcs: int, stop: Bools
) -> EventGraph:
    """The events that lie on a route. Raises ``TooManyEventsError`` past ``most_arcs`` arcs."""
    resources, cargo = resources_for(network, vehicle_type), _cargo(network, vehicle_type)
    most_arcs = min(most_arcs, 2**29)
    room = min(_FIRST_ARCS, most_arcs)
    depth = resources.n + 2
    search = _DeliverySearch(np.empty(depth, np.int32), np.empty(depth), np.empty(depth, np.int32))
    while not _explore(resources, cargo, found := _room_for(resources.n, room), room, search, stop):
        if stop[0] or room == most_arcs:
            raise TooManyEventsError(f"{found.used[0]:,} events and {found.used[1]:,} arcs")
        room = min(32 * room, most_arcs)
    events, arcs = found.used
    node, tail, head = found.node[:events], found.tail[:arcs], found.head[:arcs]
    is_empty = np.asarray(~found.aboard[:events].any(axis=1))
    release = found.earliest[tail]
    graph = EventGraph(node, is_empty, tail, head, release, resources.latest[node[head]])
    graph = replace(graph, deadline=_latest_starts(resources, graph.backward)[head])
    return graph.only(release + resources.time[node[tail], node[head]] <= graph.deadline)


def arcs_that_fit(memory: float, n: int) -> int:
    return int(memory / bytes_per_arc(n))


def bytes_per_arc(n: int) -> float:
    """The memory that building the graph and searching it take."""
    return 200 + n / 8


def _cargo(network: Network, vehicle_type: int) -> _Cargo:
    excluded = np.zeros((network.size, network.n), dtype=bool)
    is_narrowed = not (network.crossed.all() and network.nested.all())
    if is_narrowed or network.features & {"max_ride", "max_duration", "lifo"}:
        fleet = tuple(replace(v, count=int(k == vehicle_type)) for k, v in enumerate(network.fleet))
        excluded[network.customers] = ~pairs_of(replace(network, fleet=fleet)).during.T
        excluded[network.pickups, network.pickups] = False
    return _Cargo(more_loads_of(network), pack(excluded))


def _room_for(n: int, arcs: int) -> _Found:
    size = arcs + n + 3  # the event in hand is always finished
    return _Found(
        used=np.zeros(2, np.int32),
        node=np.empty(size, np.int32),
        earliest=np.empty(size),
        aboard=np.zeros((size, (n + 63) // 64), np.uint64),
        tail=np.empty(size, np.int32),
        head=np.empty(size, np.int32),
        table=np.zeros(2 * size, np.int32),
        keys=np.empty(size),
        queue=np.empty(size, np.int32),
    )


@hot_kernel
def _explore(
    resources: Resources,
    cargo: _Cargo,
    found: _Found,
    most_arcs: int,
    search: _DeliverySearch,
    stop: Bools,
) -> bool:
    """Dijkstra's algorithm on the earliest start, making each event as it is first reached."""
    used, node, earliest, aboard = found.used, found.node, found.earliest, found.aboard
    node[SOURCE], earliest[SOURCE] = resources.start, resources.earliest[resources.start]
    node[SINK], earliest[SINK], used[0] = resources.end, 0.0, 2
    waiting = push(found.keys, found.queue, 0, earliest[SOURCE], SOURCE)
    while waiting:
        clock, event = found.keys[0], found.queue[0]
        waiting = pop(found.keys, found.queue, waiting)
        if clock > earliest[event]:
            continue
        here, load = node[event], _load_of(resources, aboard[event], search)
        is_empty = True
        for request in range(resources.n):
            there = _next_stop(resources, aboard[event], request)
            is_empty &= there == request
            start = _step_to(resources, here, clock, load, there)
            if start == np.inf:
                continue
            after = aboard[used[0]]
            for word in range(len(after)):
                after[word] = aboard[event, word]
            after[request >> 6] ^= bit(request)
            if _may_carry(cargo, resources.start, there, after) and _may_deliver(
                resources, there, start, after, search
            ):
                reached = _event_of(found, there)
                _add_arc(found, event, reached)
                if start < earliest[reached]:
                    earliest[reached] = start
                    waiting = push(found.keys, found.queue, waiting, start, reached)
        if is_empty and _step_to(resources, here, clock, 0.0, resources.end) < np.inf:
            _add_arc(found, event, SINK)
        if stop[0] or used[1] > most_arcs:
            return False
    return True


@inlined
def _load_of(resources: Resources, aboard: Words, search: _DeliverySearch) -> float:
    load = 0.0
    for place in range(list_bits(aboard, search.aboard)):
        load += resources.load[search.aboard[place]]
    return load


@inlined
def _next_stop(resources: Resources, aboard: Words, request: int) -> int:
    """A request's delivery if it is aboard, and else its pickup."""
    return request + resources.n if aboard[request >> 6] & bit(request) != ZERO else request


@inlined
def _step_to(resources: Resources, here: int, clock: float, load: float, there: int) -> float:
    """When service starts at the next stop, or infinity if the step breaks a rule."""
    start = np.inf
    if resources.arcs[here, there] and fits(load + resources.load[there], resources.capacity):
        start = service_start(resources, clock + resources.time[here, there], there)
    return start


@inner_kernel
def _may_deliver(
    resources: Resources, node: int, clock: float, requests: Words, search: _DeliverySearch
) -> bool:
    """False only if no order delivers the requests aboard and reaches the depot in time."""
    n, (aboard, clocks, tried) = resources.n, search
    count = list_bits(requests, aboard)
    if not _reaches_all(resources, node, clock, aboard, 0, count):
        return False
    depth, steps = 0, 0
    clocks[0], tried[0] = clock, 0
    while depth < count and steps < _DELIVERY_SEARCH_STEPS:
        if tried[depth] == count:
            if depth == 0:
                return False
            depth -= 1
        else:
            steps += 1
            aboard[depth], aboard[tried[depth]] = aboard[tried[depth]], aboard[depth]
            here, there = (n + aboard[depth - 1] if depth else node), n + aboard[depth]
            clock = service_start(resources, clocks[depth] + resources.shortest[here, there], there)
            if clock < np.inf and _reaches_all(resources, there, clock, aboard, depth + 1, count):
                depth += 1
                clocks[depth], tried[depth] = clock, depth
                continue
        aboard[depth], aboard[tried[depth]] = aboard[tried[depth]], aboard[depth]
        tried[depth] += 1
    return True


@inner_kernel
def _reaches_all(
    resources: Resources, node: int, clock: float, aboard: Indices, first: int, count: int
) -> bool:
    for place in range(first, count):
        delivery = resources.n + aboard[place]
        if service_start(resources, clock + resources.shortest[node, delivery], delivery) == np.inf:
            return False
    return bool(
        service_start(resources, clock + resources.shortest[node, resources.end], resources.end)
        < np.inf
    )


@inlined
def _may_carry(cargo: _Cargo, depot: int, node: int, aboard: Words) -> bool:
    excluded = ZERO
    for word in range(len(aboard)):
        excluded |= aboard[word] & cargo.excluded[node, word]
    return excluded == ZERO and (not len(cargo.loads.load) or has_room(cargo.loads, depot, aboard))


@inlined
def _event_of(found: _Found, node: int) -> int:
    """The event at a node with the requests in the next free row. It is made if it is new."""
    table, new = found.table, found.used[0]
    slot = hash_of(node, found.aboard[new]) % len(table)
    while table[slot] and not (
        found.node[table[slot]] == node and same(found.aboard[table[slot]], found.aboard[new])
    ):
        slot = (slot + 1) % len(table)
    if not table[slot]:
        table[slot], found.node[new], found.earliest[new] = new, node, np.inf
        found.used[0] += 1
    return int(table[slot])


@inlined
def _add_arc(found: _Found, tail: int, head: int) -> None:
    found.tail[found.used[1]], found.head[found.used[1]] = tail, head
    found.used[1] += 1


@kernel
def _latest_starts(resources: Resources, backward: Adjacency) -> Floats:
    latest = np.full(len(backward.node), -np.inf)
    keys, queue = np.empty(len(backward.head) + 1), np.empty(len(backward.head) + 1, np.int32)
    latest[SINK] = resources.latest[resources.end]
    waiting = push(keys, queue, 0, -latest[SINK], SINK)
    while waiting:
        clock, event = -keys[0], queue[0]
        waiting = pop(keys, queue, waiting)
        if clock < latest[event]:
            continue
        for arc in range(backward.first[event], backward.first[event + 1]):
            before = backward.head[arc]
            stop = backward.node[before]
            start = min(clock - resources.time[stop, backward.node[event]], resources.latest[stop])
            if start > latest[before] and -start <= backward.deadline[arc]:
                latest[before] = start
                waiting = push(keys, queue, waiting, -start, before)
    return latest
