"""Tests each cut of a family against feasible solutions, whatever its effect on the search."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np

from ..contracts import Context, CutFamily
from ..loading.hooks import supported
from ..problem.errors import ContradictionError
from ..problem.instance import Instance
from ..problem.network import Bools, Floats, Network
from ..separation.rounds import new_cuts
from .exhaustive import many_solutions


class TestedFamily:
    """Stands in for a family during one solve."""

    def __init__(self, name: str, family: CutFamily, instance: Instance) -> None:
        self.supports = supported(family)
        self._name, self._family, self._instance = name, family, instance

    def separate(self, network: Network, flow: Floats, context: Context) -> Any:
        returned = self._family.separate(network, flow.copy(), context)
        if not isinstance(returned, Iterable):
            return returned  # the caller says what is wrong with it
        cuts = [cut for _, cut in new_cuts({self._name: returned}, network.size, context)]
        for cut in cuts:
            solutions, flows = _solutions(self._instance)
            excess = flows[:, cut.arcs] @ cut.weights - cut.limit
            allowed = 1e-6 * abs(cut.weights).max(initial=0) + 1e-9 * abs(cut.limit)
            for row in np.flatnonzero(excess > allowed)[:1]:
                raise ContradictionError(
                    f"the feasible routes {solutions[row]}, in the network's nodes, violate one of"
                    f" its cuts by {excess[row]:g}"
                )
        return cuts


@lru_cache(maxsize=1)
def _solutions(instance: Instance) -> tuple[list[list[list[int]]], Bools]:
    """The nodes of each solution's routes, depots included, and a row with its flow."""
    stops = 2 * len(instance.requests)
    solutions = [
        [[stops + 2 * r.vehicle_type, *r.nodes, stops + 2 * r.vehicle_type + 1] for r in routes]
        for routes in many_solutions(instance)
    ]
    size = stops + 2 * len(instance.fleet)
    flows = np.zeros((len(solutions), size, size), dtype=bool)
    for flow, paths in zip(flows, solutions, strict=True):
        for path in paths:
            flow[path[:-1], path[1:]] = True
    return solutions, flows.reshape(-1, size**2)
