"""Pricing by inspection, once every route that matters is listed."""

import numpy as np

from pdptw_exp.problem.network import Bools, Network

from .columns import Columns
from .duals import Duals
from .pricing import Priced

_COLUMNS = 150


class Pool:
    efforts = 1
    is_slow = False
    labels = 0

    def __init__(self, network: Network, columns: Columns) -> None:
        self._network, self.columns = network, columns

    def price(self, duals: Duals, effort: int) -> Priced:
        costs = duals.reduced_costs(self._network, self.columns)
        negative = np.flatnonzero(costs < 0)
        cheapest = negative[np.argsort(costs[negative])[:_COLUMNS]]
        return Priced(self.columns[cheapest], float(costs.min(initial=0.0)), True)

    def allows(self, columns: Columns) -> Bools:
        listed = set(self.columns.keys())
        return np.array([key in listed for key in columns.keys()], dtype=bool)  # noqa: SIM118

    def within(self, arcs: Bools) -> "Pool":
        return Pool(self._network, self.columns[self.columns.within(arcs)])

    def below(self, duals: Duals, gap: float) -> "Pool":
        costs = duals.reduced_costs(self._network, self.columns)
        return Pool(self._network, self.columns[costs < gap])

    def routes_below(self, duals: Duals, gap: float, most_labels: int) -> Columns:
        return self.below(duals, gap).columns
