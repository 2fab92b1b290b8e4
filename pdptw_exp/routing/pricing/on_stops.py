"""Pricing on the stops themselves, where windows are too wide for an event graph."""

from dataclasses import dataclass, replace

import numpy as np

from ...problem.network import Bools, Floats
from ...released import with_former_names
from ..events.explore import arcs_that_fit
from ..labelling.meeting import arcs_in_use, event_graph
from ..labelling.stop_labeller import StopLabeller
from ..limits import OutOfMemoryError
from ..master.columns import Columns
from ..master.duals import Duals
from .by_search import price_by_search
from .decremental import Passes
from .on_events import EventPricer
from .protocol import Priced, Relaxations
from .strategy import ON_STOPS, Strategy
from .unpaired import UnpairedPricer

_ITERATIONS = (10, 100)
"""The length of a local search at the lowest efforts."""
_MANY_LABELS, _SPARSE_SHARE = 50_000, 0.2
_FIXING_LABELS, _FIXING_ROUNDS = 300_000, 4
_MORE_ARCS_WITH_CYCLES = 5
_CHECKABLE_LABELS = 5_000_000
_TOLERANCE = 1e-8


@with_former_names
@dataclass
class StopPricer:
    """Prices by local search, then on the arcs that LP solutions have used, and then exactly.

    Attributes
    ----------
    event_arcs
        The most arcs of an event graph that fixing may hand the routes over to.
    split
        How much more than half of each request's dual its pickup gets, and its delivery less. No
        route's reduced cost depends on it, but the relaxation is tight only with a good one.
    violations
        How often each request has been violated. The worst enter the critical set first.
    used
        The arcs of the LP solutions so far.
    spent
        The labels of exact pricing since the last fixing, which may take as many.
    most_labels
        Those of one pass. It doubles when they do not suffice, after a weaker bound is handed in.
    reduced
        An event graph from fixing that a certificate cannot rest on. It is the heuristic.
    times_critical
        In how many passes of the last exact pricing each request was. Fixing adds them in the same
        order, as another order can take several times the labels.
    """

    labeller: StopLabeller
    arcs: Bools
    event_arcs: int
    split: Floats
    violations: Floats
    used: Bools
    labels: int = 0
    spent: int = 0
    most_labels: int = 1_000_000
    reduced: EventPricer | None = None
    times_critical: Floats | float = 0.0

    name = "stops"
    efforts = len(_ITERATIONS) + 2
    routes = None

    @classmethod
    def at_root(cls, labeller: StopLabeller, event_arcs: int) -> "StopPricer":
        arcs, n = labeller.resources.arcs, labeller.resources.n
        return cls(labeller, arcs, event_arcs, np.zeros(n), np.zeros(n), np.zeros_like(arcs))

    @property
    def strategy(self) -> Strategy:
        return replace(ON_STOPS, has_reduced_graph=self.reduced is not None)

    @property
    def size(self) -> int:
        return int(self.arcs.sum())

    @property
    def work(self) -> int:
        return self.labeller.labeller.work

    def unpaired(self) -> UnpairedPricer:
        return UnpairedPricer(self.labeller, self.arcs)

    def guided_by(self, duals: Duals) -> "StopPricer":
        pickups, deliveries = np.split(duals.request, 2)
        return replace(self, split=(pickups - deliveries) / 2)

    def price(self, duals: Duals, effort: int, starts: Columns) -> Priced:
        self.used |= starts.arcs(len(self.arcs))
        if self.reduced is not None and not effort:
            found = self.reduced.price(duals, self.reduced.efforts - 1, starts)
            return Priced(found.columns, found.least, proven=False)
        if effort < len(_ITERATIONS):
            labeller = self.labeller.labeller
            return price_by_search(labeller, self.arcs, duals, starts, _ITERATIONS[effort])
        if effort == self.efforts - 1:
            passes = self.passes(duals, -_TOLERANCE)
            routes = passes.cheapest_routes(self.most_labels, may_lower=True)
            self.labels, self.spent = passes.labels, self.spent + passes.labels
            self.times_critical = np.sum([critical for critical, _ in passes.relaxations], axis=0)
            may_go_on = passes.is_cut_short and self.most_labels < self.labeller.most_labels
            self.most_labels *= 2 if may_go_on else 1
            return Priced(routes, passes.least, True, may_go_on, passes.relaxations, self.split)
        if self.labels < _MANY_LABELS:
            return Priced(Columns.of_paths([]), 0.0, proven=False)
        passes = self.restricted_to(self.used).passes(duals, -_TOLERANCE)
        return Priced(passes.cheapest_routes(_SPARSE_SHARE * self.labels), passes.least, False)

    def allows(self, columns: Columns) -> Bools:
        return columns.within(self.arcs)

    def restricted_to(self, arcs: Bools) -> "StopPricer":
        reduced = self.reduced and self.reduced.restricted_to(arcs)
        return replace(self, arcs=self.arcs & arcs, spent=0, reduced=reduced)

    def fixed_by_reduced_cost(self, duals: Duals, gap: float) -> "StopPricer | EventPricer":
        """Drops the arcs on no route below the gap. What is left may fit an event graph."""
        return self._fixed(self.passes(duals, gap))

    def arcs_below(self, duals: Duals, gap: float) -> "tuple[StopPricer, Bools, Relaxations]":
        fixed = self._fixed(passes := self.passes(duals, gap))
        reduced = fixed if isinstance(fixed, EventPricer) else self.reduced
        return replace(self, reduced=reduced), fixed.arcs, passes.relaxations

    def fixed_after_paired(self, duals: Duals, gap: float) -> "StopPricer | EventPricer":
        """Its passes allow cycles. They are tried once, and so may take all the memory."""
        passes = self.passes(duals, gap)
        try:
            for _ in range(3):  # an event graph needs a backward and then a forward pass last
                passes.pair_all()
        except OutOfMemoryError:
            return self
        room = arcs_that_fit(self.labeller.labeller.memory, self.labeller.resources.n)
        return self._left_by(passes, min(_MORE_ARCS_WITH_CYCLES * self.event_arcs, room))

    def restated(self, duals: Duals, paired: Priced) -> Priced:
        """The passes are run only to see that they fit in memory, and in the checker's."""
        passes = self.passes(duals, paired.least)
        passes.pair_all(_CHECKABLE_LABELS)
        return replace(paired, relaxations=passes.relaxations, split=self.split)

    def _fixed(self, passes: Passes) -> "StopPricer | EventPricer":
        complete, most = 0, _FIXING_LABELS + _FIXING_ROUNDS * self.labels + self.spent
        try:
            while complete < 2 or passes.is_backward:
                passes.refine(most - passes.labels, priority=self.times_critical)
                complete += bool(passes.critical.all())
        except OutOfMemoryError:
            if not passes.critical.any():
                return self.restricted_to(self.arcs)
            return self._left_by(passes, most_arcs=0)
        return self._left_by(passes, self.event_arcs)

    def _left_by(self, passes: Passes, most_arcs: int) -> "StopPricer | EventPricer":
        """An event graph needs two last passes with every request critical."""
        last = passes.direction, passes.bounds, passes.earlier
        if most_arcs and (graph := event_graph(*last, most_arcs)):
            return EventPricer(self.labeller.labeller, graph)
        return self.restricted_to(arcs_in_use(*last))

    def enumerated(self, duals: Duals, gap: float, most_labels: int) -> None:
        return None

    def passes(self, duals: Duals, threshold: float) -> Passes:
        """The first pass, from which others follow, for the routes below a threshold."""
        half = duals.request / 2
        by_stop = replace(duals, request=np.concatenate([half + self.split, half - self.split]))
        costs = np.where(self.arcs, by_stop.arc_costs(self.labeller.labeller.network), np.inf)
        return Passes(self.labeller, duals, costs, threshold, self.violations)
