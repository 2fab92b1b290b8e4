"""Branching on the outflow of a set of stops, as in Ropke and Cordeau (2009)."""

from dataclasses import dataclass

import numpy as np

from pdptw_exp import InputError, Network
from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Floats
from pdptw_exp.routing.fractional_arcs import fractionality
from pdptw_exp.separation.capacity import arcs_leaving, grown_sets

_MOST_SETS = 50


@dataclass(frozen=True)
class Outflow:
    """The arcs out of a set of stops that is left about one and a half times."""

    largest_set: int = 10

    def __post_init__(self) -> None:
        if self.largest_set < 2:
            raise InputError(f"largest_set must be at least 2, but is {self.largest_set}")

    def candidates(self, network: Network, flow: Floats, context: Context) -> list[Bools]:
        """From each stop, the set with the most fractional outflow; of equals, the largest."""
        best = np.zeros(2 * network.n)
        sets = np.zeros((2 * network.n, network.size), dtype=bool)
        for inside, outflow in grown_sets(network, flow, self.largest_set):
            better = fractionality(outflow) >= best - 1e-9
            best[better], sets[better] = fractionality(outflow)[better], inside[better]
        return [arcs_leaving(inside) for inside in sets[np.argsort(-best)[:_MOST_SETS]]]
