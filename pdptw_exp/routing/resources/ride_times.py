"""The ride-time and duration resources, and LIFO. A route counts as a ride between its depots.

A pickup may have to be delayed for its delivery's sake, so the earliest schedule does not tell
whether a path can be extended. What does is, for each open ride, the latest time at which it can
end if the vehicle leaves its last stop at time t: min(t + slack, due). One schedule attains this
for all rides at once (Gschwind and Irnich 2015). The same holds backwards, with times negated.

A path's row holds the number of its open rides, and then for each the node that ends it, its slack
and its due time. Under LIFO every ride is listed, and the list is the stack. Otherwise only rides
with a limit are, by descending node.
"""

from typing import NamedTuple

import numpy as np

from ...problem.network import Floats, Ints, Network
from ...problem.precision import NETWORK_TOLERANCE
from ..per_network import for_kernels, reversed_shortest


class RideLimits(NamedTuple):
    """The limits in one direction. ``width`` is that of a row, and zero where there are none."""

    n: int
    width: int
    lifo: bool
    partner: Ints
    limit: Floats
    earliest: Floats
    latest: Floats
    shortest: Floats


def ride_limits_of(network: Network, is_forward: bool = True) -> RideLimits:
    limit, n = network.max_span + NETWORK_TOLERANCE, network.n
    listed = (limit[:n] < np.inf) | network.lifo
    most = _most_aboard(network, listed) + bool((limit[2 * n :] < np.inf).any())
    earliest, latest = np.array(network.earliest), network.latest + NETWORK_TOLERANCE
    shortest = network.shortest if is_forward else reversed_shortest(network)
    if not is_forward:
        earliest, latest = -latest, -earliest
    width = 1 + 3 * most if most else 0
    return RideLimits(
        n, width, network.lifo, network.partner, limit, earliest, latest, for_kernels(shortest)
    )


def _most_aboard(network: Network, listed: np.ndarray) -> int:
    largest = np.max([vehicles.capacities for vehicles in network.fleet], axis=0)
    totals = np.sort(network.loads[:, : network.n][:, listed]).cumsum(axis=1)
    return int((totals <= largest[:, None] + 2 * NETWORK_TOLERANCE).all(axis=0).sum())


def extend_rides(
    rides: RideLimits, row: Floats, node: int, leg: float, clock: float, latest: float, counts: bool
) -> bool:
    """Extends a row by one leg, to a node served between two times. False if that is infeasible.

    Unless the node ``counts``, it opens no ride, which relaxes the limits for its request.
    """
    end, ending = 1 + 3 * int(row[0]), 0
    for at in range(1, end, 3):
        rest = rides.shortest[node, int(row[at])]
        row[at + 1] -= leg
        if row[at + 1] < rest:
            return False
        latest = min(latest, row[at + 2] - rest)
        ending = at if row[at] == node else ending
    if clock > latest:
        return False
    is_stacked = rides.lifo and node < 2 * rides.n
    if ending:
        if is_stacked and ending != end - 3:
            return False
        end -= 3
        for at in range(ending, end):
            row[at] = row[at + 3]
    elif counts and (is_stacked or rides.limit[node] < np.inf):
        if end == len(row):  # more than a vehicle holds
            return False
        at, last = end, rides.partner[node]
        while at > 1 and not rides.lifo and row[at - 3] < last:
            at -= 3
            row[at + 3], row[at + 4], row[at + 5] = row[at], row[at + 1], row[at + 2]
        row[at], row[at + 1], row[at + 2] = last, rides.limit[node], np.inf
        end += 3
    row[0] = end // 3
    for at in range(1, end, 3):
        row[at + 2] = min(row[at + 2], latest + row[at + 1])
        row[at + 1] = min(row[at + 1], row[at + 2] - clock)
    # Under LIFO the order of the deliveries is known, so they can be tested together.
    for at in range(end - 3 if rides.lifo else 0, 0, -3):
        last = int(row[at])
        clock, node = max(clock + rides.shortest[node, last], rides.earliest[last]), last
        if clock > min(rides.latest[last], row[at + 2]):
            return False
    return True


def rides_dominate(rides: RideLimits, rows: Floats, better: int, worse: int, clock: float) -> bool:
    """Whether a path can end each ride as late as another, which has the same ones open.

    ``clock`` is the worse path's time. What lies past a ride's last window is of no use to it.
    """
    dominates = True
    for at in range(1, 1 + 3 * int(rows[worse, 0]), 3):
        due = min(rows[worse, at + 2], rides.latest[int(rows[worse, at])])
        dominates &= (rows[better, at] == rows[worse, at]) & (rows[better, at + 2] >= due)
        dominates &= rows[better, at + 1] >= min(rows[worse, at + 1], due - clock)
    return dominates


def join_rides(
    rides: RideLimits, own: Floats, opposite: Floats, leg: float, first: float, last: float
) -> bool:
    """Whether two paths, one from each depot, make a route that keeps the limits.

    The leg between them can end from ``first`` to ``last``, and each ride narrows that range.
    """
    for at in range(1, 1 + 3 * int(own[0]), 3):
        if own[at] != rides.partner[int(opposite[at])]:
            return False
        limit = rides.limit[int(own[at])]
        if limit < np.inf:
            slack, due = own[at + 1] - leg, own[at + 2]
            if slack + opposite[at + 1] < limit or due + opposite[at + 2] < limit:
                return False
            first = max(first, limit - opposite[at + 2] - slack)
            last = min(last, due + opposite[at + 1] - limit)
    return first <= last
