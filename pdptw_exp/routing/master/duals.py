"""Dual values, and the bound that follows from any of them."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ...problem.network import Floats, Network
from ...released import with_former_names
from .arc_rows import ArcRows
from .columns import Columns
from .subset_rows import SubsetRows


def row_penalties(network: Network, rows: int) -> Floats:
    """What it costs to leave each row of a master uncovered. A request's two stops share that."""
    return network.penalty if rows == network.n else np.tile(network.penalty / 2, 2)


@with_former_names
@dataclass(frozen=True, eq=False)
class Duals:
    """The duals of the requests, the vehicle types, the subset-row ``cuts`` and the ``arc_rows``.

    Those of the last two are negated, and so at least zero. Where the pairing is relaxed,
    ``request`` has one for each stop.
    """

    request: Floats
    vehicle: Floats
    cut_duals: Floats
    cuts: SubsetRows
    arc_duals: Floats = field(default_factory=lambda: np.zeros(0))
    arc_rows: ArcRows = field(default_factory=ArcRows)

    def toward(self, other: "Duals", share: float) -> "Duals":
        mixed = {
            name: getattr(self, name) + share * (getattr(other, name) - getattr(self, name))
            for name in ("request", "vehicle", "cut_duals", "arc_duals")
        }
        return replace(self, **mixed)

    def summed_by_request(self) -> Floats:
        """Of duals that have one for each stop."""
        pickups, deliveries = np.split(self.request, 2)
        return np.asarray(pickups + deliveries)

    def arc_costs(self, network: Network) -> Floats:
        """Reduced costs: a request's dual is taken off the arcs into its pickup."""
        costs = np.array(network.cost)
        if self.arc_duals.any():
            costs += self.arc_rows.arc_costs(self.arc_duals)
        costs[:, : len(self.request)] -= self.request
        costs[2 * network.n :: 2] -= self.vehicle[:, None]
        return costs

    def reduced_costs(self, network: Network, columns: Columns) -> Floats:
        costs = columns.total(self.arc_costs(network)) + self.cuts.penalties(
            columns, self.cut_duals
        )
        return costs + columns.surcharges(network) if network.has_rule_costs else costs

    def bound(self, network: Network, fewest: Floats, most: Floats, least: Floats) -> float:
        """The Lagrangian bound for a range of fleets, if no route prices below ``least``.

        It is valid for any duals, so it does not depend on the LP solver's tolerances.
        """
        fixed = np.array([vehicles.fixed_cost for vehicles in network.fleet])
        each = fixed + self.vehicle + least
        cuts = self.cut_duals * self.cuts.right_hand_sides
        arc_rows = self.arc_duals * self.arc_rows.right_hand_sides
        requests = np.minimum(self.request, row_penalties(network, len(self.request)))
        terms = [*requests, *-cuts, *-arc_rows, *np.minimum(fewest * each, most * each)]
        # Labels add up their costs in floating point, so each route may be a few last digits off.
        size = abs(self.request).sum() + cuts.sum() + abs(self.vehicle).max() + fixed.max()
        size += self.arc_duals @ self.arc_rows.magnitudes
        return math.fsum(terms) - 4 * math.ulp(size) * max(float(most.sum()), 1.0)
