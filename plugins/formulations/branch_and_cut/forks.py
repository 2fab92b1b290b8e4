"""Outfork and infork cuts.

Take a path k_1 ... k_r, a set S, and sets T_h such that no route has i, k_1 ... k_h, j for any i in
S and j in T_h. A vehicle that comes from S cannot keep to the path and those sets, so

    x(S, k_1) + x(k_1 ... k_r) + sum over h of x(k_h, T_h) <= r.

An infork is the same with all arcs turned round.
"""

from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np

from pdptw_exp.problem.cut import MIN_VIOLATION, Cut
from pdptw_exp.problem.network import Bools, Floats, Network
from pdptw_exp.separation.paths import Path, PathTest

from .tournaments import Support, successors

_LONGEST_PATH = 6
_MOST_CUTS = 20
_MOST_SOURCES = 3


class Forks:
    def __init__(self, network: Network, test: PathTest) -> None:
        self._network = network
        self._outward = _Outforks(network.arcs, test.is_impossible)
        self._inward = _Outforks(network.arcs.T, lambda path: test.is_impossible(path[::-1]))

    def cuts(self, flow: Floats) -> Iterator[Cut | None]:
        ahead, behind = successors(flow), successors(flow.T)
        found = []
        for first in range(2 * self._network.n):
            if fork := self._outward.most_violated(first, behind[first], ahead):
                found.append((*fork, False))
            if fork := self._inward.most_violated(first, ahead[first], behind):
                found.append((*fork, True))
            yield None
        # Widening takes most of the time, and the solver would use few of so many like cuts.
        for _, sources, path, is_inward in sorted(found, reverse=True)[:_MOST_CUTS]:
            arcs = (self._inward if is_inward else self._outward).widest(sources, path)
            yield Cut.at_most(self._network, arcs.T if is_inward else arcs, len(path))


class _Outforks:
    """Forks in the direction of the arcs that it is given. The last two nodes are the depots."""

    def __init__(self, arcs: Bools, is_impossible: Callable[[Path], bool]) -> None:
        self._arcs, self._is_impossible = arcs, is_impossible
        self._after = [np.flatnonzero(row).tolist() for row in arcs]
        self._before = [np.flatnonzero(column).tolist() for column in arcs.T]

    def most_violated(
        self, first: int, inflow: dict[int, float], support: Support
    ) -> tuple[float, Path, Path] | None:
        """The violation, S and the path: the flow from S less what leaves by an open arc."""
        best, found, customers = MIN_VIOLATION, None, len(support) - 2
        largest = sorted(inflow, key=inflow.__getitem__)[-_MOST_SOURCES:]
        subsets = (s for size in range(_MOST_SOURCES) for s in combinations(largest, size + 1))
        stack: list[tuple[Path, Path, Path, float]] = [
            (s, s, (first,), sum(inflow[node] for node in s)) for s in subsets
        ]
        while stack:
            sources, alive, path, unexplained = stack.pop()
            if unexplained <= best:
                continue
            onward = []
            for node, value in support[path[-1]].items():
                longer = (*path, node)
                if still := tuple(s for s in alive if not self._is_impossible((s, *longer))):
                    onward.append((still, longer, value))
                    unexplained -= value
            if unexplained > best:
                best, found = unexplained + MIN_VIOLATION / 10, (unexplained, sources, path)
            if len(path) < _LONGEST_PATH:
                stack += [
                    (sources, still, longer, unexplained + value)
                    for still, longer, value in onward
                    if longer[-1] < customers and longer[-1] not in sources
                ]
        return found

    def widest(self, sources: Path, path: Path) -> Bools:
        """The fork's arcs, with each T_h as large as it can be, and then S."""
        is_impossible, arcs = self._is_impossible, np.zeros_like(self._arcs)
        prongs, alive = [], list(sources)
        for length in range(1, len(path) + 1):
            stem = path[:length]
            alive = [s for s in alive if not is_impossible((s, *stem))]
            for node in self._after[stem[-1]]:
                prong = (*stem, node)
                if prong != path[: length + 1] and all(is_impossible((s, *prong)) for s in alive):
                    arcs[stem[-1], node] = True
                    prongs.append(prong)
        arcs[path[:-1], path[1:]] = arcs[sources, path[0]] = True
        for other in self._before[path[0]]:
            if other not in (*sources, *path):
                arcs[other, path[0]] = all(is_impossible((other, *p)) for p in reversed(prongs))
        return arcs
