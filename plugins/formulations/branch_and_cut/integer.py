"""The rows that make the model exact: an integer solution that breaks none is feasible."""

from collections.abc import Iterator

import numpy as np

from pdptw_exp.problem.cut import Cut
from pdptw_exp.problem.network import Floats, Network
from pdptw_exp.separation.paths import Path, PathTest

from .reachability import precedence_cut
from .tournaments import tournament


def broken_rows(network: Network, test: PathTest, flow: Floats) -> Iterator[tuple[str, Cut]]:
    """Each row with its family's name. The flow has one arc into each customer and one out."""
    n, nodes = network.n, np.arange(network.size)
    routes, cycles = _routes_and_cycles(network, flow)
    for cycle in cycles:
        inside = np.isin(nodes, cycle)
        yield "subtours", Cut.at_least(network, inside[:, None] & ~inside, 1)
    for route in routes:
        for place, node in enumerate(route):
            if node < n and node + n not in route[place:]:
                yield "precedence", precedence_cut(network, np.isin(nodes, route[place:]))
            elif n <= node < 2 * n and node - n not in route[:place]:
                yield "precedence", precedence_cut(network, ~np.isin(nodes, route[: place + 1]))
        for path in _least_infeasible_paths(test, route):
            yield "paths", tournament(network, path)


def _routes_and_cycles(network: Network, flow: Floats) -> tuple[list[Path], list[Path]]:
    start, end = network.fleet[0].start, network.fleet[0].end
    following = dict(enumerate(flow[: 2 * network.n].argmax(axis=1).tolist()))

    def walk(node: int) -> Iterator[int]:
        while node in following:
            yield node
            node = following.pop(node)

    routes = [(start, *walk(first), end) for first in np.flatnonzero(flow[start] > 0.5).tolist()]
    return routes, [cycle for node in list(following) if (cycle := tuple(walk(node)))]


def _least_infeasible_paths(test: PathTest, route: Path) -> Iterator[Path]:
    """At least one, unless the whole route is feasible."""
    first = 0
    while first < len(route) - 1 and test.is_impossible(route[first:]):
        ends = range(first + 2, len(route) + 1)
        end = next(end for end in ends if test.is_impossible(route[first:end]))
        while end - first > 2 and test.is_impossible(route[first + 1 : end]):
            first += 1
        yield route[first:end]
        first += 1
