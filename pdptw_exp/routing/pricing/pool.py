"""Pricing by inspection, once every route that matters is listed."""

import numpy as np
from numpy.typing import NDArray

from ...problem.network import Bools, Floats, Network
from ...released import with_former_names
from ..kernels import vector_kernel
from ..master.columns import Columns
from ..master.duals import Duals
from ..master.subset_rows import SubsetRows
from .protocol import Priced, Relaxations
from .strategy import BY_INSPECTION

_COLUMNS = 150


@with_former_names
class Pool:
    name = "pool"
    efforts = 1
    strategy = BY_INSPECTION
    labels = work = 0

    def __init__(self, network: Network, columns: Columns) -> None:
        self._network, self.routes = network, columns
        self._cuts: SubsetRows | None = None
        self._entries, self._distance = np.zeros((0, 0), np.int16), np.zeros(0)

    @property
    def size(self) -> int:
        return len(self.routes)

    @property
    def arcs(self) -> Bools:
        return self.routes.arcs(self._network.size)

    def price(self, duals: Duals, effort: int, starts: Columns) -> Priced:
        costs = self._reduced_costs(duals)
        negative = np.flatnonzero(costs < 0)
        cheapest = negative[np.argsort(costs[negative])[:_COLUMNS]]
        return Priced(self.routes[cheapest], float(costs.min(initial=0.0)), True)

    def unpaired(self) -> "Pool":
        return self

    def guided_by(self, duals: Duals) -> "Pool":
        return self

    def allows(self, columns: Columns) -> Bools:
        # Equal routes are equally long, which leaves few to compare.
        cost = self._network.cost
        listed = set(self.routes[np.isin(self.routes.total(cost), columns.total(cost))].keys())
        return np.array([key in listed for key in columns.keys()], dtype=bool)  # noqa: SIM118

    def restricted_to(self, arcs: Bools) -> "Pool":
        return Pool(self._network, self.routes[self.routes.within(arcs)])

    def fixed_by_reduced_cost(self, duals: Duals, gap: float) -> "Pool":
        costs = self._reduced_costs(duals)
        return Pool(self._network, self.routes[costs < gap])

    fixed_after_paired = fixed_by_reduced_cost

    def arcs_below(self, duals: Duals, gap: float) -> "tuple[Pool, Bools, Relaxations]":
        return self, self.fixed_by_reduced_cost(duals, gap).arcs, ()

    def restated(self, duals: Duals, paired: Priced) -> Priced:
        return paired

    def enumerated(self, duals: Duals, gap: float, most_labels: int) -> "Pool":
        return self.fixed_by_reduced_cost(duals, gap)

    def _reduced_costs(self, duals: Duals) -> Floats:
        """The routes' entries in the master are kept until its cuts change."""
        network, routes = self._network, self.routes
        if duals.cuts is not self._cuts:
            visits, coefficients = routes.visits(network.n), duals.cuts.coefficients(routes)
            self._cuts, self._distance = duals.cuts, routes.costs(network)
            self._entries = np.hstack([visits, coefficients], dtype=np.int16, casting="unsafe")
        costs = self._distance - duals.vehicle[routes.vehicle_types(network.n)]
        _add_products(self._entries, np.concatenate([-duals.request, duals.cut_duals]), costs)
        if duals.arc_duals.any():
            costs += routes.total(duals.arc_rows.arc_costs(duals.arc_duals))
        return np.asarray(costs)


@vector_kernel
def _add_products(matrix: NDArray[np.int16], vector: Floats, totals: Floats) -> None:
    for row in range(len(totals)):
        total = 0.0
        for place in range(len(vector)):
            total += matrix[row, place] * vector[place]
        totals[row] += total
