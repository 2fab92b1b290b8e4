"""Bidirectional pricing, arc fixing and enumeration on the event graph."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...problem.network import Bools, Floats
from ..columns import Columns
from ..duals import Duals
from ..events.graph import SINK, SOURCE, Adjacency, EventGraph
from ..kernels import Indices, kernel
from ..labelling.enumeration import Lengths, enumerate_labels
from ..labelling.labeller import Labeller
from ..labelling.labels import Direction, Labels, new_labels, trace
from ..labelling.on_events import Completions, Joined, extend_labels, join_labels
from ..limits import OutOfMemoryError, OutOfTimeError
from ..per_network import for_kernels
from .by_search import price_by_search
from .pool import Pool
from .protocol import Priced

_FEW_LABELS = 3_000
_MANY_ARCS = 40_000
_COLUMNS = 40
# A core is kept past so many labels. It aims at a share of the arcs, starts with a gap that is a
# share of a request's dual, and is renewed once it has missed a route by a share of its gap.
_CORE_LABELS, _CORE_SHARE, _CORE_GAP = 12_000, 0.15, 0.1
_STALE = 0.2
_NO_LABELS, _NO_TIMES = new_labels(1, 1, 0, 1), np.zeros(0)


@dataclass
class EventPricer:
    """Exact pricing on the event graph.

    Attributes
    ----------
    middle
        The time at which the two directions meet.
    core, core_gap
        The part of the graph that lay within a small gap under recent duals, and that gap. Most new
        columns come from there, so on a large graph it is the heuristic.
    """

    labeller: Labeller
    graph: EventGraph
    middle: float = math.nan
    labels: int = 0
    core: "EventPricer | None" = None
    core_gap: float = 0.0

    name = "events"
    efforts = 2
    is_guided = False
    routes = None

    def __post_init__(self) -> None:
        if math.isnan(self.middle):
            times = (self.graph.release + self.graph.deadline) / 2
            self.middle = float(np.median(times)) if len(times) else 0.0

    @property
    def is_slow(self) -> bool:
        return self.size > _MANY_ARCS

    @property
    def has_core(self) -> bool:
        return self.core is not None

    @cached_property
    def _arcs(self) -> Bools:
        graph, arcs = self.graph, np.zeros_like(self.labeller.rules.arcs)
        arcs[graph.node[graph.tail], graph.node[graph.head]] = True
        return arcs

    @property
    def size(self) -> int:
        return len(self.graph.tail)

    @property
    def work(self) -> int:
        return self.labeller.work

    def price(self, duals: Duals, effort: int, starts: Columns) -> Priced:
        is_cheap = max(self.labels, self.size / 3) < _FEW_LABELS
        exact = effort == self.efforts - 1 or is_cheap
        if not exact and self.core is not None:
            found = self.core._priced(duals, self.core.labels < _CORE_LABELS)
        elif not exact and self.is_slow:  # a large graph is slow to search even heuristically
            found = price_by_search(self.labeller, self._arcs, duals, starts, 30)
        else:
            found = self._priced(duals, exact)
            if exact:
                self._renew_core(duals, found.least)
            return found
        # Routes that fixing has since dropped must not keep the search waiting for a column.
        columns = found.columns[self.allows(found.columns)]
        return Priced(columns, found.least if len(columns) else 0.0, proven=False)

    def _renew_core(self, duals: Duals, least: float) -> None:
        if self.labels < _CORE_LABELS:
            self.core = None
        elif self.core is None or least < -_STALE * self.core_gap:
            gap = self.core_gap or _CORE_GAP * float(abs(duals.request).mean())
            if least < -3 * gap:
                return
            core = replace(self, core=None).below(duals, gap + least)
            share = (core.size + 1) / (self.size + 1)
            self.core_gap = gap * float(np.clip((_CORE_SHARE / share) ** 0.4, 0.5, 2))
            self.core = replace(core, labels=0) if share < 0.6 else None

    def _priced(self, duals: Duals, exact: bool) -> Priced:
        while True:
            columns, costs = self._cheapest_paths(duals, exact)
            elementary, least = self.labeller.forbid_cycles(columns), float(costs.min(initial=0.0))
            # A bound that rests on a cycle is of no use without a route that comes near it.
            if not exact or least > -1e-8 or (costs[elementary] < least / 2).any():
                return Priced(columns[elementary], least, exact)

    def unpaired(self) -> "EventPricer":
        return self

    def guided_by(self, duals: Duals) -> "EventPricer":
        return self

    def allows(self, columns: Columns) -> Bools:
        return np.asarray(_walks(self.graph.forward, columns.paths))

    def within(self, arcs: Bools) -> "EventPricer":
        graph = self.graph
        kept = arcs[graph.node[graph.tail], graph.node[graph.head]]
        return replace(self, graph=graph.only(kept), core=self.core and self.core.within(arcs))

    def below(self, duals: Duals, gap: float) -> "EventPricer":
        """Drops the arcs on no route below the gap, and narrows the times of the others."""
        graph, (ahead, back) = self.graph, self.labeller.directions(duals)
        release, deadline, unused = np.full((3, len(graph.tail)), np.inf)
        try:
            # Each pass is bounded by the one before, so none runs free past the middle.
            backward = self._extend(graph.backward, back, -self.middle)
            bounds = Completions(backward, gap, self.middle, unused)
            forward = self._complete(graph.forward, ahead, bounds)
            bounds = Completions(forward, gap, -np.inf, deadline)
            backward = self._complete(graph.backward, back, bounds)
            self._complete(graph.forward, ahead, Completions(backward, gap, -np.inf, release))
        except OutOfMemoryError:
            return self
        narrowed = replace(
            graph,
            release=np.maximum(graph.release, release - 1e-9),
            deadline=np.minimum(graph.deadline, 1e-9 - deadline),
        )
        kept = np.isfinite(release) & np.isfinite(deadline)
        return replace(self, graph=narrowed.only(kept))

    def enumerated(self, duals: Duals, gap: float, most_labels: int) -> Pool | None:
        labeller, graph = self.labeller, self.graph
        ahead, back = labeller.directions(duals, elementary=True)
        distance, unused = for_kernels(labeller.network.cost), np.full(len(graph.tail), np.inf)

        def fill(labels: Labels) -> int:
            driven, table = np.empty(len(labels.cost)), np.full(2 * len(labels.cost), -1, np.int32)
            lengths = Lengths(distance, driven, table)
            return int(enumerate_labels(graph.forward, ahead, labels, bounds, lengths))

        try:
            forward = self._extend(graph.forward, ahead, self.middle)
            bounds = Completions(forward, float(gap), -float(self.middle), unused)
            bounds = bounds._replace(labels=self._complete(graph.backward, back, bounds))
            labels = labeller.run("forward", ahead, len(graph.node), fill, most_labels)
        except OutOfMemoryError:
            return None
        count = labels.used[0]
        ends = np.flatnonzero(labels.alive[:count] & (labels.vertex[:count] == SINK))
        return Pool(labeller.network, Columns(trace(labels, graph.node, ends.astype(np.int32))))

    def _cheapest_paths(self, duals: Duals, exact: bool) -> tuple[Columns, Floats]:
        """Paths with their negative reduced costs, cheapest first. Some may repeat a request."""
        graph = self.graph
        ahead, back = self.labeller.directions(duals, elementary=not exact)
        if not exact:  # dominance by cost and time alone
            ahead, back = ahead._replace(compared_to=0), back._replace(compared_to=0)
        forward = self._extend(graph.forward, ahead, self.middle)
        backward = self._extend(graph.backward, back, -self.middle)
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

    def _extend(self, graph: Adjacency, direction: Direction, until: float) -> Labels:
        """All undominated labels up to a time."""
        return self._run(
            graph, direction, Completions(_NO_LABELS, -np.inf, until, _NO_TIMES), np.inf
        )

    def _complete(self, graph: Adjacency, direction: Direction, bounds: Completions) -> Labels:
        """A pass beyond the middle. It is given up if it would cost many rounds of pricing."""
        return self._run(graph, direction, bounds, 6 * self.labels + 20_000)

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
        rules = self.labeller.rules
        span = rules.latest[: 2 * rules.n].max() - rules.earliest[: 2 * rules.n].min()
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
