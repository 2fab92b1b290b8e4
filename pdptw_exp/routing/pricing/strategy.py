"""How a pricer asks to be driven. The search follows that, and never asks which pricer it has."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from ...released import former_strategy


class Stabilisation(IntEnum):
    NONE = 0
    SMOOTHING = 1
    TRUST_REGION = 2


@dataclass(frozen=True, order=True)
class Strategy:
    """Strategies are ordered by the cost of the pricing that they suit.

    Attributes
    ----------
    stabilisation
        That of the duals. A trust region starts from the relaxation without pairing.
    searches_while_pricing
        Local search gets a longer start, and also runs between the rounds of pricing.
    fixes_early
        Arcs are fixed by reduced cost long before the LP is solved.
    fixes_by_route
        That waits for a gap that is small beside one route's length, and is never given up.
    defers_fleet_bound
        After a first try, fleets below the incumbent's are left until all else is done.
    probes_branches
        The best branching candidates are also evaluated with heuristic pricing.
    has_reduced_graph
        Heuristic pricing is nearly exact and far quicker, so rounds of cuts run on it alone.
    """

    stabilisation: int
    searches_while_pricing: bool = False
    fixes_early: bool = False
    fixes_by_route: bool = False
    defers_fleet_bound: bool = False
    probes_branches: bool = False
    has_reduced_graph: bool = False


BY_INSPECTION = Strategy(Stabilisation.NONE)
ON_SMALL_GRAPH = Strategy(Stabilisation.SMOOTHING, probes_branches=True)
ON_LARGE_GRAPH = Strategy(Stabilisation.SMOOTHING, searches_while_pricing=True, fixes_early=True)
ON_STOPS = replace(
    ON_LARGE_GRAPH,
    stabilisation=Stabilisation.TRUST_REGION,
    fixes_by_route=True,
    defers_fleet_bound=True,
)


def strategy_of(pricers: Iterable[Any]) -> Strategy:
    """That of the costliest pricer."""
    return max(
        getattr(pricer, "strategy", None) or Strategy(**former_strategy(pricer))
        for pricer in pricers
    )
