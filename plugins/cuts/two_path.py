"""The 2-path cuts of Kohl et al. (1999), with pairing and precedence as in Ropke and Cordeau."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pdptw_exp import Cut, InputError, Network
from pdptw_exp.contracts import Context
from pdptw_exp.problem.cut import MIN_VIOLATION
from pdptw_exp.problem.instance import FEATURES
from pdptw_exp.problem.network import Floats
from pdptw_exp.separation.capacity import arcs_leaving, grown_sets
from pdptw_exp.separation.families import path_test

_MOST_STEPS = 2000


@dataclass(frozen=True)
class TwoPathCuts:
    """A set of stops that no vehicle can serve in one visit is left at least twice."""

    largest_set: int = 10
    supports: ClassVar[frozenset[str]] = frozenset(FEATURES)

    def __post_init__(self) -> None:
        if self.largest_set < 2:
            raise InputError(f"largest_set must be at least 2, but is {self.largest_set}")

    def separate(self, network: Network, flow: Floats, context: Context) -> Iterator[Cut | None]:
        """Tests the largest set from each stop that is left less than twice."""
        optional = np.flatnonzero(np.tile(network.optional, 2))
        sets = np.zeros((2 * network.n, network.size), dtype=bool)
        for inside, outflow in grown_sets(network, flow, self.largest_set):
            violates = (outflow < 2 - MIN_VIOLATION) & ~inside[:, optional].any(axis=1)
            sets[violates] = inside[violates]
        for inside in np.unique(sets[sets.any(axis=1)], axis=0):
            is_valid = _needs_two_visits(network, np.flatnonzero(inside).tolist())
            yield Cut.at_least(network, arcs_leaving(inside), 2) if is_valid else None


def _needs_two_visits(network: Network, stops: list[int]) -> bool:
    """A depth-first search for a feasible order, earliest deadline first. It may give up."""
    test, latest_first = path_test(network), sorted(stops, key=lambda stop: -network.latest[stop])
    waiting: list[tuple[int, ...]] = [(stop,) for stop in latest_first]
    for _ in range(_MOST_STEPS):
        if not waiting:
            return True
        if test.is_impossible(path := waiting.pop()):
            continue
        if len(path) == len(stops):
            return False
        following = (stop for stop in latest_first if stop not in path)
        waiting += [(*path, stop) for stop in following if network.arcs[path[-1], stop]]
    return False
