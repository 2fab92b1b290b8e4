"""Precedence cuts: each request's vehicle flows from a start to its pickup, delivery and end.

Each of the three legs may use only the arcs that the windows and loads allow on it. This joins the
cuts of Ruland and Rodin (1997) with the reachability cuts of Lysgaard (2006).
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from ..problem.cut import MIN_VIOLATION, Cut
from ..problem.network import Bools, Floats, Ints, Network
from ..problem.pairs import Pairs
from ..problem.precision import NETWORK_TOLERANCE
from ..problem.preprocess import can_follow

_UNIT = 10**6  # SciPy's maximum flow needs whole numbers


def precedence_cuts(network: Network, pairs: Pairs, flow: Floats) -> Iterator[Cut | None]:
    """For each leg of each request, a cut that its flow cannot pass, or None."""
    starts = np.array([vehicles.start for vehicles in network.fleet])
    ends = np.array([vehicles.end for vehicles in network.fleet])
    for request in np.flatnonzero(pairs.required).tolist():
        pickup, delivery = np.array([request]), np.array([request + network.n])
        legs = zip((starts, pickup, delivery), (pickup, delivery, ends), strict=True)
        for (sources, sinks), arcs in zip(legs, leg_arcs(network, pairs, request), strict=True):
            side = _least_cut(np.where(arcs, flow, 0), sources, sinks)
            yield None if side is None else Cut.at_least(network, arcs & side[:, None] & ~side, 1)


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


def _least_cut(flow: Floats, sources: Ints, sinks: Ints) -> Bools | None:
    """The sources' side of a cut that less than one unit of flow crosses."""
    size = len(flow)
    capacity = np.zeros((size + 2, size + 2), dtype=np.int32)
    capacity[:size, :size] = np.rint(flow * _UNIT)
    capacity[size, sources] = capacity[sinks, size + 1] = 2 * _UNIT
    graph = sparse.csr_array(capacity)
    most = maximum_flow(graph, size, size + 1)
    if most.flow_value > (1 - MIN_VIOLATION) * _UNIT:
        return None
    reached = breadth_first_order((graph - most.flow) > 0, size, return_predecessors=False)
    return np.isin(np.arange(size), reached)
