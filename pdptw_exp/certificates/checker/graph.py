"""One vehicle type's routes in whole numbers, rounded so that no feasible route is lost.

The route itself counts as one more request, without a load, from the start to the end depot. Of
these m = n + 1 requests, request i begins at vertex i and ends at vertex m + i.
"""

from typing import Any, NamedTuple

import numpy as np

from .instance import TOLERANCE, Bools, Instance, Ints

NEVER = 2**59  # more than the time between any two moments of a schedule


class Graph(NamedTuple):
    nodes: Ints  # each vertex's node in the instance
    arcs: Bools
    earliest: Ints  # the window for the start of service
    latest: Ints
    time: Ints  # the service at the tail of an arc, and the drive
    shortest: Ints  # the least time by any path
    limit: Ints  # the most time between a request's two starts of service
    load: Ints
    capacity: Ints
    lifo: bool


def down(values: Any, bits: Any) -> Any:
    """In ticks of 2^-bits, and lowered by more than a float's own rounding error."""
    return np.floor(np.ldexp(values - abs(values) * 2.0**-50, bits)).astype(np.int64)


def up(values: Any, bits: Any) -> Any:
    return -down(-values, bits)


def horizon_of(instance: Instance) -> tuple[float, float]:
    """Every feasible route has a schedule between these two times."""
    opens, closes = instance.opens, instance.closes
    last = opens.max() if opens.max() > -np.inf else min(closes.min(), 0.0)
    first = min(closes.min(), last)
    driving = (instance.service + instance.drive.max(axis=1)).sum()
    return float(first - 2 * driving - 1), float(last + 2 * driving + 1)


def graph_of(instance: Instance, k: int) -> Graph:
    n = instance.n
    nodes = np.r_[:n, 2 * n + 2 * k, n : 2 * n, 2 * n + 2 * k + 1]
    arcs, (first, last) = instance.arcs[np.ix_(nodes, nodes)], horizon_of(instance)
    bits = 56 - np.frexp(max(-first, last))[1]  # so all times are within 2^56 ticks of zero
    tolerance, service = up(TOLERANCE, bits), instance.service[nodes]
    time = down(service, bits)[:, None] + down(instance.drive[np.ix_(nodes, nodes)], bits)
    shortest = np.where(arcs, time, NEVER) * ~np.eye(len(nodes), dtype=bool)
    for via in range(len(nodes)):  # Floyd and Warshall's algorithm
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    limit = np.minimum(np.r_[instance.max_ride, instance.max_duration[k]], last - first)
    total = instance.load.sum(axis=0)
    load_bits = 56 - np.frexp(total + 1)[1]
    capacity = np.minimum(instance.capacity[k], 2 * total)
    graph = Graph(
        nodes=nodes,
        arcs=arcs,
        earliest=down(np.maximum(instance.opens[nodes], first), bits),
        latest=up(np.minimum(instance.closes[nodes], last), bits) + tolerance,
        time=time,
        shortest=shortest,
        limit=up(limit, bits) + up(service[: n + 1], bits) + tolerance,
        load=np.pad(down(instance.load, load_bits), [(0, 1), (0, 0)]),
        capacity=up(capacity, load_bits) + up(TOLERANCE, load_bits),
        lifo=instance.lifo,
    )
    for _ in range(4):  # mirroring turns the latest starts into the earliest
        graph = mirrored(graph._replace(earliest=_earliest_starts(graph)))
    return graph._replace(arcs=arcs & _usable_arcs(graph))


def mirrored(graph: Graph) -> Graph:
    """The same routes driven backwards, in negated time. Each request's vertices trade places."""
    return graph._replace(
        nodes=np.roll(graph.nodes, len(graph.limit)),
        arcs=reversed_arcs(graph.arcs),
        earliest=-np.roll(graph.latest, len(graph.limit)),
        latest=-np.roll(graph.earliest, len(graph.limit)),
        time=reversed_arcs(graph.time),
        shortest=reversed_arcs(graph.shortest),
    )


def reversed_arcs(matrix: Any) -> Any:
    return np.ascontiguousarray(np.roll(matrix.T, len(matrix) // 2, axis=(0, 1)))


def _earliest_starts(graph: Graph) -> Ints:
    """A stop follows the start depot, a delivery its pickup, and a pickup cannot be too early."""
    m = len(graph.limit)
    earliest = np.maximum(graph.earliest, graph.earliest[m - 1] + graph.shortest[m - 1])
    earliest[m:] = np.maximum(earliest[m:], earliest[:m] + graph.shortest[:m, m:].diagonal())
    earliest[:m] = np.maximum(earliest[:m], earliest[m:] - graph.limit)
    return np.minimum(earliest, NEVER)


def _usable_arcs(graph: Graph) -> Bools:
    """An arc between two requests must lie on a feasible order of their four stops."""
    m = len(graph.limit)
    i, j = np.nonzero(~np.eye(m - 1, dtype=bool))
    alone = np.all(graph.load <= graph.capacity, axis=1)
    together = (graph.load[i] + graph.load[j] <= graph.capacity).all(axis=1)
    usable = np.ones_like(graph.arcs)
    usable[i, j] = usable[i, m + j] = usable[m + i, j] = usable[m + i, m + j] = False
    for order, is_allowed in (
        ((i, m + i, j, m + j), alone[i] & alone[j]),
        ((i, j, m + i, m + j), together & (not graph.lifo)),
        ((i, j, m + j, m + i), together),
    ):
        for direct in range(3):  # other stops may lie on the other two legs
            clock, in_time = graph.earliest[order[0]], is_allowed
            for leg in range(3):
                tail, head = order[leg], order[leg + 1]
                arrival = clock + (graph.time if leg == direct else graph.shortest)[tail, head]
                clock = np.maximum(arrival, graph.earliest[head])
                in_time = in_time & (clock <= graph.latest[head])
            usable[order[direct][in_time], order[direct + 1][in_time]] = True
    return usable & np.tile(alone, 2)
