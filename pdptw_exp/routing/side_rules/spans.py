"""The rides and the route that a path has begun and not ended, with the limits on their time.

A pickup may have to wait for its delivery's sake, so the earliest schedule does not tell whether a
path can go on. What does is, for each open span, the latest time at which it can end if the vehicle
leaves its last stop at time t: min(t + slack, due). One schedule attains this for all spans at once
(Gschwind and Irnich 2015). The same holds backwards, with times negated.

A path's row holds the number of its open spans, and then for each the node that ends it, its slack
and its due time. Under LIFO every ride is listed, and the list is the stack. Otherwise only spans
with a limit are, by descending node.
"""

from typing import NamedTuple

import numpy as np

from ...problem.instance import TOLERANCE
from ...problem.network import Floats, Network
from ..kernels import hot_kernel, inlined
from ..per_network import for_kernels, reversed_shortest


class Spans(NamedTuple):
    """The limits in one direction. ``width`` is that of a row, and zero where there are none."""

    n: int
    width: int
    lifo: bool
    limit: Floats
    earliest: Floats
    latest: Floats
    shortest: Floats


def spans_of(network: Network, is_forward: bool = True) -> Spans:
    limit, n = network.max_span + TOLERANCE, network.n
    listed = (limit[:n] < np.inf) | network.lifo
    most = _most_aboard(network, listed) + bool((limit[2 * n :] < np.inf).any())
    earliest, latest = np.array(network.earliest), network.latest + TOLERANCE
    shortest = network.shortest if is_forward else reversed_shortest(network)
    if not is_forward:
        earliest, latest = -latest, -earliest
    width = 1 + 3 * most if most else 0
    return Spans(n, width, network.lifo, limit, earliest, latest, for_kernels(shortest))


def _most_aboard(network: Network, listed: np.ndarray) -> int:
    largest = np.max([vehicles.capacities for vehicles in network.fleet], axis=0)
    totals = np.sort(network.loads[:, : network.n][:, listed]).cumsum(axis=1)
    return int((totals <= largest[:, None] + 2 * TOLERANCE).all(axis=0).sum())


@inlined
def _partner(n: int, node: int) -> int:
    return node + n if node < n else node - n if node < 2 * n else node ^ 1


@hot_kernel
def begin(spans: Spans, row: Floats, depot: int) -> None:
    """The row of the empty path."""
    row[0] = 0
    advance(spans, row, depot, 0.0, spans.earliest[depot], spans.latest[depot], True)


@inlined
def copy_row(rows: Floats, source: int, target: int) -> None:
    for place in range(1 + 3 * int(rows[source, 0])):
        rows[target, place] = rows[source, place]


@hot_kernel
def advance(
    spans: Spans, row: Floats, node: int, leg: float, clock: float, latest: float, counts: bool
) -> bool:
    """Takes a row one leg further, to a node served between two times. False if a rule breaks.

    Unless the node ``counts``, it opens no span: that relaxes the rules for its request.
    """
    end, ending = 1 + 3 * int(row[0]), 0
    for at in range(1, end, 3):
        rest = spans.shortest[node, int(row[at])]
        row[at + 1] -= leg
        if row[at + 1] < rest:
            return False
        latest = min(latest, row[at + 2] - rest)
        ending = at if row[at] == node else ending
    if clock > latest:
        return False
    is_stacked = spans.lifo and node < 2 * spans.n
    if ending:
        if is_stacked and ending != end - 3:
            return False
        end -= 3
        for at in range(ending, end):
            row[at] = row[at + 3]
    elif counts and (is_stacked or spans.limit[node] < np.inf):
        if end == len(row):  # more than a vehicle holds
            return False
        at, last = end, _partner(spans.n, node)
        while at > 1 and not spans.lifo and row[at - 3] < last:
            at -= 3
            row[at + 3], row[at + 4], row[at + 5] = row[at], row[at + 1], row[at + 2]
        row[at], row[at + 1], row[at + 2] = last, spans.limit[node], np.inf
        end += 3
    row[0] = end // 3
    for at in range(1, end, 3):
        row[at + 2] = min(row[at + 2], latest + row[at + 1])
        row[at + 1] = min(row[at + 1], row[at + 2] - clock)
    return not spans.lifo or _unstacks_in_time(spans, row, node, clock)


@inlined
def _unstacks_in_time(spans: Spans, row: Floats, node: int, clock: float) -> bool:
    in_time = True
    for at in range(3 * int(row[0]) - 2, 0, -3):
        last = int(row[at])
        clock, node = max(clock + spans.shortest[node, last], spans.earliest[last]), last
        in_time &= clock <= min(spans.latest[last], row[at + 2])
    return in_time


@inlined
def spans_cover(spans: Spans, rows: Floats, better: int, worse: int, clock: float) -> bool:
    """Whether a path can end each span as late as another, which has the same ones open.

    ``clock`` is the worse path's time. What lies past a span's last window is of no use to it.
    """
    covers = True
    for at in range(1, 1 + 3 * int(rows[worse, 0]), 3):
        due = min(rows[worse, at + 2], spans.latest[int(rows[worse, at])])
        covers &= (rows[better, at] == rows[worse, at]) & (rows[better, at + 2] >= due)
        covers &= rows[better, at + 1] >= min(rows[worse, at + 1], due - clock)
    return covers


@hot_kernel
def may_join(
    spans: Spans, own: Floats, opposite: Floats, leg: float, first: float, last: float
) -> bool:
    """Whether two paths, one from each depot, make a route that keeps the limits.

    The leg between them can end from ``first`` to ``last``, and each span narrows that range.
    """
    for at in range(1, 1 + 3 * int(own[0]), 3):
        if own[at] != _partner(spans.n, int(opposite[at])):
            return False
        limit = spans.limit[int(own[at])]
        if limit < np.inf:
            slack, due = own[at + 1] - leg, own[at + 2]
            if slack + opposite[at + 1] < limit or due + opposite[at + 2] < limit:
                return False
            first = max(first, limit - opposite[at + 2] - slack)
            last = min(last, due + opposite[at + 1] - limit)
    return first <= last
