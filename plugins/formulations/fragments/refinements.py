"""The refinements of the relaxed model: time points, rows against cycles, and the fleet bound."""

import math

from pdptw_exp.problem.network import Bools
from pdptw_exp.problem.precision import NETWORK_TOLERANCE

from .legs import Leg, Legs
from .timetable import Moment, first_moments

_LAPS = 20


class Refinements:
    """They only grow, so their length tells whether there is a new one.

    Attributes
    ----------
    entries
        For the stops of each cycle seen, the legs that enter them. One of those must be driven.
    """

    def __init__(self, legs: Legs, per_window: int) -> None:
        self._legs = legs
        self.moments = first_moments(legs, per_window)
        self.entries: dict[frozenset[int], Bools] = {}
        self.fewest_vehicles = 0

    def __len__(self) -> int:
        return len(self.moments) + len(self.entries) + self.fewest_vehicles

    def rule_out(self, chain: list[Leg]) -> bool:
        """Says whether a chain is a cycle or is late, and sees that no later model has it."""
        if chain[0].first != chain[-1].last:
            return self._add_moments_if_late(chain)
        # The row alone would let an LP go round the cycle on its way through these stops.
        self._add_moments_if_late(chain * _LAPS)
        if (stops := frozenset(node for leg in chain for node in leg.nodes)) not in self.entries:
            self.entries[stops] = self._legs.entering(stops)
        return True

    def _add_moments_if_late(self, chain: list[Leg]) -> bool:
        """With its true times as moments, no rounding lets a late chain through."""
        clock = -math.inf
        moments: list[Moment] = []
        for leg in chain:
            if clock > leg.due + NETWORK_TOLERANCE:
                # The first times that are too late also catch other chains with this ending.
                excess = clock - leg.due - 2 * NETWORK_TOLERANCE
                self.moments.update(moments, ((event, time - excess) for event, time in moments))
                return True
            clock = max(leg.ready, clock + leg.duration)
            if clock == leg.ready:  # what came before has no part in any delay
                moments.clear()
            moments.append((leg.last, clock))
        return False
