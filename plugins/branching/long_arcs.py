"""The default rule, which the search also falls back on."""

from dataclasses import dataclass

from pdptw_exp import Network
from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Floats
from pdptw_exp.routing.fractional_arcs import long_arcs


@dataclass(frozen=True)
class LongArcs:
    """Single arcs, by their fractionality times their length."""

    def candidates(self, network: Network, flow: Floats, context: Context) -> list[Bools]:
        return long_arcs(network, flow)
