"""Bidirectional pricing, arc fixing and enumeration on the event graph."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats
from ...released import with_former_names
from ..events.graph import SINK, SOURCE, Adjacency, EventGraph
from ..kernels import Indices, kernel
from ..labelling.enumeration import Lengths, enumerate_labels
from ..labelling.event_labels import Direction, Labels, new_labels, trace
from ..labelling.labeller import Labeller
from ..labelling.on_events import Completions, Joined, extend_labels, join_labels
from ..limits import CutsTooDearError, OutOfMemoryError, OutOfTimeError
from ..master.columns import Columns
from ..master.duals import Duals
from ..per_network import for_kernels
from .by_search import price_by_search
from .pool import Pool
from .protocol import Priced, Relaxations
from .strategy import ON_LARGE_GRAPH, ON_SMALL_GRAPH, Strategy

_FEW_LABELS = 3_000
MANY_ARCS = 40_000
_COLUMNS = 40
# On a graph of more arcs, bounds and fixing begin without the ride limits.
MOST_ARCS_WITH_RIDES = 500_000
_LABELS_PER_ARC = 4
# Past so many labels a reduced graph is kept. It aims at a share of the arcs, starts with a gap
# that is a share of a request's dual, and is renewed once it misses a route by a share of its gap.
_REDUCED_LABELS, _REDUCED_SHARE, _REDUCED_GAP = 12_000, 0.15, 0.1
_STALE = 0.2
# With cuts, one direction may take so many labels, or a multiple of what the last round took.
_LABELS_WITH_CUTS, _GROWTH_BY_CUTS = 250_000, 3
_NO_LABELS, _NO_TIMES = new_labels(1, 1, 0, 1), np.zeros(0)


class Listed(NamedTuple):
    """Routes with their costs and reduced costs, as far as labelling knows the rules."""

    routes: Columns
    costs: Floats
    reduced_costs: Floats


@with_former_names
@dataclass
class EventPricer:
    """Exact pricing on the event graph.

    Attributes
    ----------
    middle
        The time at which the two directions meet.
    reduced, reduced_gap
        The part of the graph that lay within a small gap under recent duals, and that gap. Most new
        columns come from there, so on a large graph it is the heuristic.
    """

    labeller: Labeller
    graph: EventGraph
    middle: float = math.nan
    labels: int = 0
    reduced: "EventPricer | None" = None
    reduced_gap: float = 0.0

    name = "events"
    efforts = 2
    routes = None

    def __post_init__(self) -> None:
        if math.isnan(self.middle):
            times = (self.graph.release + self.graph.deadline) / 2
            self.middle = float(np.median(times)) if len(times) else 0.0

    @property
    def strategy(self) -> Strategy:
        strategy = ON_LARGE_GRAPH if self.size > MANY_ARCS else ON_SMALL_GRAPH
        return strategy if self.reduced is None else replace(strategy, has_reduced_graph=True)

    @cached_property
    def arcs(self) -> Bools:
        graph, arcs = self.graph, np.zeros_like(self.labeller.resources.arcs)
        arcs[graph.node[graph.tail], graph.node[graph.head]] = True
        return arcs

    @property
    def size(self) -> int:
        return len(self.graph.tail)

    @property
    def work(self) -> int:
        return self.labeller.work

    @property
    def _types(self) -> int:
        """A round prices each vehicle type, so it costs so many times this pricer's labels."""
        return len(self.labeller.network.fleet)

    @property
    def _most_labels_with_cuts(self) -> float:
        return max(_GROWTH_BY_CUTS * (self.labels or self.size), _LABELS_WITH_CUTS)

    def price(self, duals: Duals, effort: int, starts: Columns) -> Priced:
        is_cheap = self._types * max(self.labels, self.size / 3) < _FEW_LABELS
        is_cheap |= self.size <= MANY_ARCS and self.reduced is None and not duals.cut_duals.any()
        exact = effort == self.efforts - 1 or is_cheap
        if not exact and self.reduced is not None:
            found = self.reduced._priced(duals, self.reduced.labels < _REDUCED_LABELS)
        elif not exact and self.size > MANY_ARCS:  # even heuristic labelling is slow there
            found = price_by_search(self.labeller, self.arcs, duals, starts, 30)
        else:
            may_refuse = effort and self.labeller.may_refuse_cuts and duals.cut_duals.any()
            most = self._most_labels_with_cuts if may_refuse else np.inf
            try:
                found = self._priced(duals, exact, most)
            except OutOfMemoryError as error:
                raise CutsTooDearError if may_refuse else error from None
            if exact:
                self._renew_reduced_graph(duals, found.least)
            return found
        # Routes that fixing has since dropped count neither as columns nor for the estimate.
        columns = found.columns[self.allows(found.columns)]
        least = duals.reduced_costs(self.labeller.network, columns).min(initial=0.0)
        return Priced(columns, float(least), proven=False)

    def _renew_reduced_graph(self, duals: Duals, least: float) -> None:
        if self._types * self.labels < _REDUCED_LABELS:
            self.reduced = None
        elif self.reduced is None or least < -_STALE * self.reduced_gap:
            gap = self.reduced_gap or _REDUCED_GAP * float(abs(duals.request).mean())
            if least < -3 * gap:
                return
            reduced = replace(self, reduced=None).fixed_by_reduced_cost(duals, gap + least)
            share = (reduced.size + 1) / (self.size + 1)
            self.reduced_gap = gap * float(np.clip((_REDUCED_SHARE / share) ** 0.4, 0.5, 2))
            self.reduced = replace(reduced, labels=0) if share < 0.6 else None

    def _priced(self, duals: Duals, exact: bool, most: float = np.inf) -> Priced:
        while True:
            columns, costs = self._cheapest_paths(duals, exact, most)
            elementary, least = self.labeller.forbid_cycles(columns), float(costs.min(initial=0.0))
            # A bound that rests on a cycle is of no use without a route that comes near it.
            if not exact or least > -1e-8 or (costs[elementary] < least / 2).any():
                relaxations = self.labeller.relaxations
                return Priced(columns[elementary], least, exact, relaxations=relaxations)

    def unpaired(self) -> "EventPricer":
        return self

    def guided_by(self, duals: Duals) -> "EventPricer":
        return self

    def allows(self, columns: Columns) -> Bools:
        return np.asarray(_walks(self.graph.forward, columns.paths))

    def restricted_to(self, arcs: Bools) -> "EventPricer":
        graph = self.graph
        kept = arcs[graph.node[graph.tail], graph.node[graph.head]]
        return replace(
            self, graph=graph.only(kept), reduced=self.reduced and self.reduced.restricted_to(arcs)
        )

    def fixed_by_reduced_cost(self, duals: Duals, gap: float) -> "EventPricer":
        """Drops the arcs on no route below the gap, and narrows the times of the others."""
        ahead, back = self.labeller.directions(duals)
        if self.size <= MOST_ARCS_WITH_RIDES or not ahead.rides.width:
            return self._fixed(ahead, back, gap)
        # Ride limits multiply the labels, so a first fixing ignores them.
        one, other = (each._replace(rides=each.rides._replace(width=0)) for each in (ahead, back))
        fewer = self._fixed(one, other, gap, _LABELS_PER_ARC * self.size)
        return fewer._fixed(ahead, back, gap, _LABELS_PER_ARC * fewer.size)

    def fixed_after_paired(self, duals: Duals, gap: float) -> "EventPricer":
        """No exact pricing has yet shown how many labels to allow, so the graph's size does."""
        fixed = replace(self, labels=max(self.labels, self.size)).fixed_by_reduced_cost(duals, gap)
        return replace(fixed, labels=self.labels)

    def _fixed(self, ahead: Direction, back: Direction, gap: float, more: int = 0) -> "EventPricer":
        graph = self.graph
        release, deadline, unused = np.full((3, len(graph.tail)), np.inf)
        try:
            # Each pass is bounded by the one before, so none runs free past the middle.
            backward = self._extend(graph.backward, back, -self.middle)
            bounds = Completions(backward, gap, self.middle, unused)
            forward = self._complete(graph.forward, ahead, bounds, more)
            bounds = Completions(forward, gap, -np.inf, deadline)
            backward = self._complete(graph.backward, back, bounds, more)
            bounds = Completions(backward, gap, -np.inf, release)
            self._complete(graph.forward, ahead, bounds, more)
        except OutOfMemoryError:
            return self
        narrowed = replace(
            graph,
            release=np.maximum(graph.release, release - 1e-9),
            deadline=np.minimum(graph.deadline, 1e-9 - deadline),
        )
        kept = np.isfinite(release) & np.isfinite(deadline)
        return replace(self, graph=narrowed.only(kept))

    def arcs_below(self, duals: Duals, gap: float) -> "tuple[EventPricer, Bools, Relaxations]":
        return self, self.fixed_by_reduced_cost(duals, gap).arcs, self.labeller.relaxations

    def restated(self, duals: Duals, paired: Priced) -> Priced:
        """The events are few enough for the checker to keep them apart."""
        return paired

    def enumerated(self, duals: Duals, gap: float, most_labels: int) -> Pool | None:
        listed = self.listed(duals, gap, most_labels)
        return None if listed is None else Pool(self.labeller.network, listed.routes)

    def listed(
        self, duals: Duals, gap: float, most_labels: int, keeps_dominated: bool = False
    ) -> Listed | None:
        """The routes below the gap: the shortest for each set of requests, or else all of them."""
        labeller, graph = self.labeller, self.graph
        ahead, back = labeller.directions(duals, elementary=True)
        distance, unused = for_kernels(labeller.network.cost), np.full(len(graph.tail), np.inf)
        in_rows = duals.arc_rows.branching_coefficients(labeller.network.size)
        driven = np.zeros(0)

        def fill(labels: Labels) -> int:
            nonlocal driven
            driven = np.empty(len(labels.cost))
            table = np.full(0 if keeps_dominated else 2 * len(labels.cost), -1, np.int32)
            row_sums = np.empty((len(labels.cost), in_rows.shape[2]), np.int16)
            lengths = Lengths(distance, driven, table, in_rows, row_sums)
            return int(enumerate_labels(graph.forward, ahead, labels, bounds, lengths))

        try:
            forward = self._extend(graph.forward, ahead, self.middle)
            bounds = Completions(forward, float(gap), -float(self.middle), unused)
            backward = self._complete(graph.backward, back, bounds, most_labels * keeps_dominated)
            bounds = bounds._replace(labels=backward)
            labels = labeller.run("forward", ahead, len(graph.node), fill, most_labels)
        except OutOfMemoryError:
            return None
        count = labels.used[0]
        ends = np.flatnonzero(labels.alive[:count] & (labels.vertex[:count] == SINK))
        routes = Columns(trace(labels, graph.node, ends.astype(np.int32)))
        return Listed(routes, driven[ends], labels.cost[ends])

    def _cheapest_paths(self, duals: Duals, exact: bool, most: float) -> tuple[Columns, Floats]:
        """Paths with their negative reduced costs, cheapest first. Some may repeat a request."""
        graph = self.graph
        ahead, back = self.labeller.directions(duals, elementary=not exact)
        if not exact:  # dominance by cost and time alone
            ahead, back = ahead._replace(is_exact=False), back._replace(is_exact=False)
        backward = self._extend(graph.backward, back, -self.middle, most)
        if len(ahead.rules):
            return self._cheapest_forward(ahead, backward, exact)
        forward = self._extend(graph.forward, ahead, self.middle, most)
        joined = Joined(
            np.empty(_COLUMNS), np.empty(_COLUMNS, np.int32), np.empty((_COLUMNS, 2), np.int32)
        )
        found = join_labels(graph.forward, ahead, forward, backward, self.middle, joined)
        if ahead.stop[0]:
            raise OutOfTimeError
        if exact:
            self._balance(int(forward.used[0]), int(backward.used[0]))
        order = np.argsort(-joined.keys[:found])
        ends = joined.ends[joined.slots[order]]
        starts = trace(forward, graph.node, ends[:, 0].copy())
        finishes = trace(backward, graph.node, ends[:, 1].copy())
        return Columns(_spliced(starts, finishes)), -joined.keys[order]

    def _cheapest_forward(
        self, ahead: Direction, backward: Labels, exact: bool
    ) -> tuple[Columns, Floats]:
        """The rules' resources run only forwards, so past the middle the backward labels, which
        ignore them, are completion bounds.
        """
        graph = self.graph
        bounds = Completions(backward, 0.0, self.middle, np.zeros(self.size))
        forward = self._run(graph.forward, ahead, bounds, np.inf)
        count = int(forward.used[0])
        if exact:
            self._balance(count, int(backward.used[0]))
        ends = np.flatnonzero(forward.vertex[:count] == SINK)
        ends = ends[np.argsort(forward.cost[ends], kind="stable")[:_COLUMNS]]
        return Columns(trace(forward, graph.node, ends.astype(np.int32))), forward.cost[ends]

    def _extend(
        self, graph: Adjacency, direction: Direction, until: float, most: float = np.inf
    ) -> Labels:
        """All undominated labels up to a time."""
        return self._run(graph, direction, Completions(_NO_LABELS, -np.inf, until, _NO_TIMES), most)

    def _complete(
        self, graph: Adjacency, direction: Direction, bounds: Completions, more: int = 0
    ) -> Labels:
        """A pass beyond the middle. It is given up if it would cost many rounds of pricing."""
        return self._run(graph, direction, bounds, 6 * self.labels + 20_000 + more)

    def _run(
        self, graph: Adjacency, direction: Direction, bounds: Completions, most: float
    ) -> Labels:
        bounds = bounds._replace(gap=float(bounds.gap), free_until=float(bounds.free_until))
        return self.labeller.run(
            "forward" if graph.root == SOURCE else "backward",
            direction,
            len(graph.node),
            lambda labels: extend_labels(graph, direction, labels, bounds),
            most,
        )

    def _balance(self, forward: int, backward: int) -> None:
        """Moves the meeting time toward the side with more labels."""
        self.labels = forward + backward
        resources = self.labeller.resources
        span = (
            resources.latest[: 2 * resources.n].max() - resources.earliest[: 2 * resources.n].min()
        )
        self.middle += 0.03 * span * (backward - forward) / self.labels


@kernel
def _spliced(starts: Indices, finishes: Indices) -> Indices:
    paths = np.full((len(starts), starts.shape[1] + finishes.shape[1]), -1, np.int32)
    for row in range(len(paths)):
        place = 0
        for node in starts[row]:
            paths[row, place] = node
            place += node >= 0
        for node in finishes[row, ::-1]:
            paths[row, place] = node
            place += node >= 0
    return paths


@kernel
def _walks(graph: Adjacency, paths: Indices) -> Bools:
    walks = np.zeros(len(paths), np.bool_)
    for row in range(len(paths)):
        vertex = SOURCE if paths[row, 0] == graph.node[SOURCE] else -1
        for node in paths[row, 1:]:
            if vertex < 0 or vertex == SINK:
                break
            heads, vertex = graph.head[graph.first[vertex] : graph.first[vertex + 1]], -1
            for head in heads:
                if graph.node[head] == node:
                    vertex = head
        walks[row] = vertex == SINK
    return walks
