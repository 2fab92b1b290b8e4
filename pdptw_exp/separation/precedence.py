"""Precedence cuts: each request's vehicle flows from a start to its pickup, delivery and end.

Each of the three legs may use only the arcs that the windows and loads allow on it. This joins the
cuts of Ruland and Rodin (1997) with the reachability cuts of Lysgaard (2006).
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..problem.cut import MIN_VIOLATION, SUPPORT, Cut
from ..problem.network import Bools, Floats, Network
from ..problem.pairs import Pairs
from ..problem.precision import NETWORK_TOLERANCE
from ..problem.preprocess import can_follow

_UNIT = 10**4  # SciPy's maximum flow needs whole numbers


def precedence_cuts(network: Network, pairs: Pairs, flow: Floats) -> Iterator[Cut | None]:
    """For each leg of each request, a cut that its flow cannot pass, or None."""
    starts, ends = [v.start for v in network.fleet], [v.end for v in network.fleet]
    for request in np.flatnonzero(pairs.required).tolist():
        stops = np.zeros((4, network.size), dtype=bool)
        stops[0, starts] = stops[1, request] = stops[2, request + network.n] = stops[3, ends] = True
        legs = np.array(leg_arcs(network, pairs, request))
        values, sides = least_cuts(flow, legs, stops[:-1], stops[1:])
        for arcs, value, side in zip(legs, values, sides, strict=True):
            is_violated = value <= 1 - MIN_VIOLATION
            yield Cut.at_least(network, arcs & side[:, None] & ~side, 1) if is_violated else None


def leg_arcs(network: Network, pairs: Pairs, request: int) -> tuple[Bools, Bools, Bools]:
    """The arcs that a vehicle may drive before, during and after a request's ride."""
    n, nodes = network.n, np.arange(network.size)
    pickup, delivery = np.array(request), np.array(request + n)
    tail, head = nodes[:, None], nodes[None]
    is_depot = np.ones(network.size - 2 * n, dtype=bool)
    before, after = np.r_[pairs.before[request], is_depot], np.r_[pairs.after[request], is_depot]
    during = np.r_[pairs.during[request], ~is_depot]

    # On an arc, the loads of both its ends are on board together, but for a delivery then a pickup.
    size = np.abs(network.load)
    size[[pickup, delivery]] = 0
    apart = ((tail >= n) & (head < n)) | (head == tail + n)
    others = np.where(apart, np.maximum(size[tail], size[head]), size[tail] + size[head])
    fits = others + network.load[request] <= network.capacity + NETWORK_TOLERANCE

    to_pickup = before[tail] & (before[head] | (head == pickup))
    riding = (during[tail] | (tail == pickup)) & (during[head] | (head == delivery)) & fits
    to_end = (after[tail] | (tail == delivery)) & after[head]
    return (
        to_pickup & can_follow(network, tail, head, pickup, delivery, direct=0),
        riding & can_follow(network, pickup, tail, head, delivery, direct=1),
        to_end & can_follow(network, pickup, delivery, tail, head, direct=2),
    )


def least_cuts(flow: Floats, allowed: Bools, sources: Bools, sinks: Bools) -> tuple[Floats, Bools]:
    """For each of several problems, its maximum flow and the sources' side of a minimum cut.

    ``allowed`` has a matrix of the arcs that each may use; ``sources`` and ``sinks`` a row each.
    The problems become parallel copies of the network, between one source and one sink, as SciPy
    takes far longer to start than to find a cut.
    """
    problems, size = sources.shape
    source, sink = problems * size, problems * size + 1
    tails, heads = np.nonzero(flow > SUPPORT)
    copy, arc = np.nonzero(allowed[:, tails, heads])
    firsts, lasts = np.flatnonzero(sources), np.flatnonzero(sinks)
    capacity = np.r_[np.rint(flow[tails, heads] * _UNIT)[arc], [size * _UNIT] * len(firsts)]
    capacity = np.r_[capacity, [size * _UNIT] * len(lasts)].astype(np.int32)
    tail = np.r_[copy * size + tails[arc], np.full(len(firsts), source), lasts].astype(np.int32)
    head = np.r_[copy * size + heads[arc], firsts, np.full(len(lasts), sink)].astype(np.int32)
    graph = sparse.csr_array((capacity, (tail, head)), shape=(sink + 1, sink + 1))
    most = maximum_flow(graph, source, sink).flow
    side = np.zeros(sink + 1, dtype=bool)
    side[breadth_first_order((graph - most) > 0, source, return_predecessors=False)] = True
    sent = most[[source]].toarray()[0, :source].reshape(problems, size).sum(axis=1)
    return sent / _UNIT, side[:source].reshape(problems, size)
