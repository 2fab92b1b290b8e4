"""The families that maximum flows separate: precedence and reachability."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from pdptw_exp.problem.cut import MIN_VIOLATION, Cut
from pdptw_exp.problem.network import Bools, Floats, Network
from pdptw_exp.problem.pairs import Pairs
from pdptw_exp.separation.precedence import least_cuts, leg_arcs

_CONFLICTS_A_ROUND = 30
_MOST_CUTS_A_LEG = 10


def precedence_cut(network: Network, side: Bools) -> Cut:
    """An arc between customers leaves a set that holds a pickup but not its delivery.

    Given the degrees, this is x(S) <= |S| - 2 for the other customers and the start.
    """
    is_customer = np.arange(network.size) < 2 * network.n
    return Cut.at_least(network, (side & is_customer)[:, None] & (~side & is_customer), 1)


def precedence_cuts(network: Network, flow: Floats) -> Iterator[Cut]:
    n, nodes = network.n, np.eye(network.size, dtype=bool)
    allowed = np.broadcast_to(network.arcs, (n, *flow.shape))
    values, sides = least_cuts(flow, allowed, nodes[:n], nodes[n : 2 * n])
    return (precedence_cut(network, side) for side in sides[values < 1 - MIN_VIOLATION])


class Reachability:
    """Requests of which no two can share a vehicle each bring their own, over arcs that suit them.

    So as much flow as there are such requests runs over those arcs from the start to their pickups,
    on to their deliveries, and on to the end (after Lysgaard 2006).
    """

    def __init__(self, network: Network, pairs: Pairs) -> None:
        self._network, self._pairs = network, pairs
        self._conflicts = ~pairs.share
        self._random = np.random.default_rng(0)

    def cuts(self, flow: Floats) -> Iterator[Cut | None]:
        network, n = self._network, self._network.n
        groups = np.r_[np.eye(n, dtype=bool), self._conflicting_groups()]
        stops = np.zeros((4, len(groups), network.size), dtype=bool)
        stops[0, :, network.fleet[0].start] = stops[3, :, network.fleet[0].end] = True
        stops[1, :, :n] = stops[2, :, n : 2 * n] = groups
        for leg, arcs in enumerate(self._arcs):
            allowed = np.array([arcs[group].any(axis=0) for group in groups])
            if leg:
                values, sides = least_cuts(flow, allowed, stops[leg], stops[leg + 1])
            else:  # the cut next to the pickups has the fewest arcs
                values, sides = least_cuts(flow.T, allowed.transpose(0, 2, 1), stops[1], stops[0])
                sides = ~sides
            lacking = groups.sum(axis=1) - values
            worst = np.argsort(-lacking, kind="stable")[:_MOST_CUTS_A_LEG]
            for k in worst[lacking[worst] > MIN_VIOLATION]:
                crossing = allowed[k] & sides[k][:, None] & ~sides[k]
                yield Cut.at_least(network, crossing, groups[k].sum())
            yield None

    @cached_property
    def _arcs(self) -> Bools:
        """At [leg, request], the arcs that may be driven on that leg."""
        network = self._network
        legs = np.array([leg_arcs(network, self._pairs, i) for i in range(network.n)])
        return legs.transpose(1, 0, 2, 3) & network.arcs

    def _conflicting_groups(self) -> Bools:
        """Random ones, each grown until no request conflicts with all that it holds."""
        shape = _CONFLICTS_A_ROUND, self._network.n
        groups, candidates = np.zeros(shape, dtype=bool), np.ones(shape, dtype=bool)
        while len(growing := np.flatnonzero(candidates.any(axis=1))):
            chosen = np.where(candidates, self._random.random(shape), -1)[growing].argmax(axis=1)
            groups[growing, chosen] = True
            candidates[growing] &= self._conflicts[chosen]
        return np.unique(groups[groups.sum(axis=1) > 1], axis=0)
