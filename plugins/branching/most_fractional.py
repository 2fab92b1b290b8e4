"""The textbook rule."""

from dataclasses import dataclass

from pdptw_exp import Network
from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Floats
from pdptw_exp.routing.fractional_arcs import fractional_arcs, fractionality


@dataclass(frozen=True)
class MostFractional:
    """The one arc whose flow is nearest to one half, and so no strong branching."""

    def candidates(self, network: Network, flow: Floats, context: Context) -> list[Bools]:
        return fractional_arcs(flow, fractionality(flow))[:1]
