"""Infeasible path cuts, in the tournament form of Ascheuer, Fischetti and Grötschel (2000)."""

from collections.abc import Iterator

import numpy as np

from pdptw_exp.problem.cut import MIN_VIOLATION, SUPPORT, Cut
from pdptw_exp.problem.network import Floats, Network
from pdptw_exp.separation.paths import Path, PathTest

_LONGEST_PATH = 12
Support = list[dict[int, float]]


def tournament(network: Network, path: Path) -> Cut:
    """Of the arcs that run forward between a path's stops, only the path itself has r - 1.

    A depot has several arcs in use, so only the path's own counts there.
    """
    arcs = np.zeros_like(network.arcs)
    stops = [node for node in path if node < 2 * network.n]
    arcs[np.ix_(stops, stops)] = ~np.tri(len(stops), dtype=bool)
    arcs[path[:-1], path[1:]] = True
    return Cut.at_most(network, arcs, len(path) - 2)


def tournament_cuts(network: Network, test: PathTest, flow: Floats) -> Iterator[Cut | None]:
    """Follows the flow from each node while the tournament lacks less than one unit."""
    support, customers = successors(flow), 2 * network.n
    stack: list[tuple[Path, float]] = [((node,), 0.0) for node in range(network.size)]
    while stack:
        path, lacking = stack.pop()
        for node, value in support[path[-1]].items():
            if node < customers:
                value += sum(support[k].get(node, 0.0) for k in path[:-1] if k < customers)
            if node in path or lacking + 1 - value >= 1 - MIN_VIOLATION:
                continue
            if not test.is_impossible(longer := (*path, node)):
                if len(longer) < _LONGEST_PATH:
                    stack.append((longer, lacking + 1 - value))
            elif len(longer) == 2 or not test.is_impossible(longer[1:]):
                yield tournament(network, longer)
        yield None


def successors(flow: Floats) -> Support:
    """For each node, the flow to each node that follows it."""
    support: Support = [{} for _ in flow]
    tails, heads = np.nonzero(flow > SUPPORT)
    for tail, head, value in zip(
        *(a.tolist() for a in (tails, heads, flow[tails, heads])), strict=True
    ):
        support[tail][head] = value
    return support
