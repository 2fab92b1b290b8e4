"""Exact pricing under rules of which only a test of a whole route is known.

Labelling sees at most the rules' hooks. These are a relaxation, so its least reduced cost is a
valid bound, and its fixing loses no route. Each route that it finds is then put to the plain tests.
Where none is left, all routes of negative reduced cost are listed without dominance, and tested.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ...problem.errors import ContradictionError
from ...problem.network import Bools, Floats, Network
from ..limits import OutOfTimeError
from ..master.columns import Columns
from ..master.duals import Duals
from .on_events import EventPricer
from .pool import Pool
from .protocol import Priced

if TYPE_CHECKING:
    from .protocol import Pricer

# A column must be below the first to enter the master. All routes below the second are listed.
_NEGATIVE, _ZERO = -2e-7, -1e-9
_FIRST_LABELS, _MOST_LABELS = 1 << 17, 1 << 26
# Routes are tested a batch at a time, until there are enough columns or a few after many batches.
_BATCH, _COLUMNS, _BATCHES = 1000, 40, 20


@dataclass(frozen=True)
class RulePricer:
    """A pricer whose columns all obey the rules. In all else it is its ``relaxed`` one.

    That includes ``unpaired``, whose columns serve only for a bound, and ``arcs_below`` and
    ``restated``, which only certificates need.
    """

    relaxed: "Pricer"
    network: Network
    stop: Bools

    def __getattr__(self, name: str) -> Any:
        return getattr(self.relaxed, name)

    def guided_by(self, duals: Duals) -> "RulePricer":
        return replace(self, relaxed=self.relaxed.guided_by(duals))

    def restricted_to(self, arcs: Bools) -> "RulePricer":
        return replace(self, relaxed=self.relaxed.restricted_to(arcs))

    def fixed_by_reduced_cost(self, duals: Duals, gap: float) -> "RulePricer":
        return replace(self, relaxed=self.relaxed.fixed_by_reduced_cost(duals, gap))

    def fixed_after_paired(self, duals: Duals, gap: float) -> "RulePricer":
        return replace(self, relaxed=self.relaxed.fixed_after_paired(duals, gap))

    def price(self, duals: Duals, effort: int, starts: Columns) -> Priced:
        found = self.relaxed.price(duals, effort, starts)
        costs = self._reduced_costs(duals, found.columns)
        least, columns = float(costs.min(initial=0.0)), found.columns[costs < 0]
        if not found.proven:
            is_misled = least >= _NEGATIVE > found.least
            exact = self.relaxed.efforts - 1
            if is_misled and effort < exact:
                return self.price(duals, exact, starts)
            return Priced(columns, least, proven=False)
        if least < found.least - 1e-6 - 1e-9 * abs(duals.request).sum():
            raise ContradictionError(
                "a rule's resource charges a route more than the rule's cost: test it with"
                " `pdptw plugins verify`"
            )
        if least < _NEGATIVE or found.least >= _NEGATIVE or found.may_go_on:
            return replace(found, columns=columns)
        if isinstance(self.relaxed, EventPricer):
            return self._by_listing(self.relaxed, duals, found.least)
        below_zero = self.fixed_by_reduced_cost(duals, 0.0)
        if isinstance(below_zero.relaxed, EventPricer):
            return below_zero.price(duals, below_zero.efforts - 1, starts)
        return replace(found, columns=columns)

    def enumerated(self, duals: Duals, gap: float, most_labels: int) -> Pool | None:
        """A route stands for those that it dominates only if the plain tests confirm the hooks."""
        if not isinstance(self.relaxed, EventPricer):
            return None
        # A cut family may know of the rules, and so of no route that breaks them.
        if all(row.is_branching for row in duals.arc_rows.rows):
            if (listed := self.relaxed.listed(duals, gap, most_labels)) is None:
                return None
            batches = (slice(at, at + _BATCH) for at in range(0, len(listed.routes), _BATCH))
            if all(
                (self._costs(listed.routes[some]) <= listed.costs[some] * (1 + 1e-12) + 1e-9).all()
                for some in batches
            ):
                return Pool(self.network, listed.routes)
        listed = self.relaxed.listed(duals, gap, most_labels, keeps_dominated=True)
        return None if listed is None else Pool(self.network, self._cheapest(listed.routes, duals))

    def _by_listing(self, events: EventPricer, duals: Duals, floor: float) -> Priced:
        """No route is below the ``floor``. If too many are below zero, the cheapest come first."""
        threshold, most = _ZERO, _FIRST_LABELS
        while most <= _MOST_LABELS:
            if (listed := events.listed(duals, threshold, most, keeps_dominated=True)) is None:
                threshold, most = (floor + threshold) / 2, 2 * most
                continue
            order, least = np.argsort(listed.reduced_costs, kind="stable"), 0.0
            found: list[Columns] = []
            for count, at in enumerate(range(0, len(order), _BATCH)):
                if sum(len(each) for each in found) >= (1 if count >= _BATCHES else _COLUMNS):
                    threshold = float(listed.reduced_costs[order[at]])
                    break
                routes = listed.routes[order[at : at + _BATCH]]
                costs = self._reduced_costs(duals, routes)
                found.append(routes[np.argsort(costs)[: min((costs < _NEGATIVE).sum(), _COLUMNS)]])
                least = min(least, float(costs.min()))
            if least < _NEGATIVE or threshold == _ZERO:
                return Priced(Columns.joined(found), max(min(least, threshold), floor), proven=True)
            floor, threshold = threshold, _ZERO
        return Priced(Columns.of_paths([]), floor, proven=True)

    def _cheapest(self, routes: Columns, duals: Duals) -> Columns:
        """The cheapest feasible one for each set of requests and count in each branching row."""
        batches = range(0, len(routes), _BATCH)
        costs = np.concatenate([[], *(self._costs(routes[at : at + _BATCH]) for at in batches)])
        routes = routes[np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]]
        is_branching = np.array([row.is_branching for row in duals.arc_rows.rows], bool)
        counts = duals.arc_rows.coefficients(routes)[:, is_branching]
        kinds = np.hstack([np.packbits(routes.serves(self.network.n), axis=1), counts])
        return routes[np.unique(kinds, axis=0, return_index=True)[1]]

    def _reduced_costs(self, duals: Duals, columns: Columns) -> Floats:
        """Infinite for a route that breaks a rule."""
        if self.stop[0]:
            raise OutOfTimeError
        costs, network = duals.reduced_costs(self.network, columns), self.network
        return costs if network.has_rule_costs else costs + columns.surcharges(network)

    def _costs(self, columns: Columns) -> Floats:
        if self.stop[0]:
            raise OutOfTimeError
        return columns.total(self.network.cost) + columns.surcharges(self.network)
