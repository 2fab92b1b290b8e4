"""Bidirectional pricing, arc fixing and enumeration on the event graph."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pdptw_exp.problem.network import Bools, Floats

from .columns import Columns
from .duals import Duals
from .enumeration import enumerate_labels
from .errors import OutOfRoomError, OutOfTimeError
from .events import SINK, SOURCE, Adjacency, EventGraph
from .kernels import Indices, kernel
from .labeller import Labeller
from .labelling import extend_labels, join_labels
from .labels import Labels, Sweep, new_labels, trace
from .pricing import Priced
from .stop_pricing import StopPricer

_FEW_LABELS = 3_000
_MANY_ARCS = 40_000
_COLUMNS = 40
_NO_LABELS, _NO_TIMES = new_labels(1, 1, 1), np.zeros(0)


class EventPricer:
    efforts = 2

    def __init__(
        self, labeller: Labeller, graph: EventGraph, middle: float | None = None, labels: int = 0
    ) -> None:
        self.graph, self._labeller = graph, labeller
        if middle is None:
            middle = (
                float(np.median((graph.release + graph.deadline) / 2)) if len(graph.tail) else 0.0
            )
        self._middle = middle
        self.labels = labels
        self.is_slow = len(graph.tail) > _MANY_ARCS

    @cached_property
    def _on_stops(self) -> StopPricer:
        """A large graph is slow to sweep even heuristically."""
        graph, arcs = self.graph, np.zeros_like(self._labeller.rules.arcs)
        arcs[graph.node[graph.tail], graph.node[graph.head]] = True
        return StopPricer(self._labeller, arcs, may_skip=False)

    @property
    def _most_labels(self) -> int:
        """A sweep past the middle is given up if it would cost many rounds of pricing."""
        return 6 * self.labels + 20_000

    def price(self, duals: Duals, effort: int) -> Priced:
        is_cheap = max(self.labels, len(self.graph.tail) / 3) < _FEW_LABELS
        exact = effort == self.efforts - 1 or is_cheap
        if self.is_slow and not exact:
            found = self._on_stops.price(duals, 1)
            return replace(found, columns=found.columns[self.allows(found.columns)])
        while True:
            columns, costs = self._cheapest_paths(duals, exact)
            simple, least = self._labeller.bar_cycles(columns), float(costs.min(initial=0.0))
            # A bound that rests on a cycle is of no use without a route that comes near it.
            if not exact or least > -1e-8 or (costs[simple] < least / 2).any():
                return Priced(columns[simple], least, exact)

    def allows(self, columns: Columns) -> Bools:
        return np.asarray(_walks(self.graph.forward, columns.paths))

    def within(self, arcs: Bools) -> "EventPricer":
        graph = self.graph
        kept = arcs[graph.node[graph.tail], graph.node[graph.head]]
        return EventPricer(self._labeller, graph.only(kept), self._middle, self.labels)

    def below(self, duals: Duals, gap: float) -> "EventPricer":
        """Drops the arcs on no route below the gap, and narrows the times of the others."""
        graph, (ahead, back) = self.graph, self._labeller.sweeps(duals)
        release, deadline, unused = np.full((3, len(graph.tail)), np.inf)
        most = self._most_labels
        try:
            # Each sweep is bounded by the one before, so none runs free past the middle.
            backward = self._extend(graph.backward, back, -self._middle)
            forward = self._extend(
                graph.forward, ahead, self._middle, backward, gap, unused, most=most
            )
            backward = self._extend(
                graph.backward, back, -np.inf, forward, gap, deadline, most=most
            )
            self._extend(graph.forward, ahead, -np.inf, backward, gap, release, most=most)
        except OutOfRoomError:
            return self
        narrowed = EventGraph(
            graph.node,
            graph.tail,
            graph.head,
            np.maximum(graph.release, release - 1e-9),
            np.minimum(graph.deadline, 1e-9 - deadline),
        )
        kept = np.isfinite(release) & np.isfinite(deadline)
        return EventPricer(self._labeller, narrowed.only(kept), self._middle, self.labels)

    def routes_below(self, duals: Duals, gap: float, most_labels: int) -> Columns | None:
        """Enough routes below the gap to hold an optimum, or None if they are too many."""
        labeller, graph = self._labeller, self.graph
        ahead, back = labeller.sweeps(duals, elementary=True)
        distance = np.array(labeller.network.cost)

        def fill(labels: Labels) -> int:
            driven, table = np.empty(len(labels.cost)), np.full(2 * len(labels.cost), -1, np.int32)
            arguments = (backward, gap, distance, driven, table, labeller.stop)
            return int(enumerate_labels(graph.forward, ahead, labels, *arguments))

        try:
            forward = self._extend(graph.forward, ahead, self._middle)
            unused = np.full(len(graph.tail), np.inf)
            backward = self._extend(
                graph.backward, back, -self._middle, forward, gap, unused, most=self._most_labels
            )
            labels = labeller.run("forward", ahead, len(graph.node), fill, most_labels)
        except OutOfRoomError:
            return None
        count = labels.used[0]
        ends = np.flatnonzero(labels.alive[:count] & (labels.vertex[:count] == SINK))
        return Columns(trace(labels, graph.node, ends.astype(np.int32)))

    def _cheapest_paths(self, duals: Duals, exact: bool) -> tuple[Columns, Floats]:
        """Paths with their negative reduced costs, cheapest first. Some may repeat a request."""
        graph, stop = self.graph, self._labeller.stop
        ahead, back = self._labeller.sweeps(duals, elementary=not exact)
        forward = self._extend(graph.forward, ahead, self._middle, exact=exact)
        backward = self._extend(graph.backward, back, -self._middle, exact=exact)
        keys, slots = np.empty(_COLUMNS), np.empty(_COLUMNS, np.int32)
        ends = np.empty((_COLUMNS, 2), np.int32)
        found = join_labels(
            graph.forward, ahead, forward, backward, self._middle, 0.0, keys, ends, slots, stop
        )
        if stop[0]:
            raise OutOfTimeError
        if exact:
            self._balance(int(forward.used[0]), int(backward.used[0]))
        order = np.argsort(-keys[:found])
        ends = ends[slots[order]]
        starts = trace(forward, graph.node, ends[:, 0].copy())
        finishes = trace(backward, graph.node, ends[:, 1].copy())
        return Columns(_spliced(starts, finishes)), -keys[order]

    def _extend(
        self,
        graph: Adjacency,
        sweep: Sweep,
        free_until: float,
        opposite: Labels = _NO_LABELS,
        gap: float = -np.inf,
        departures: Floats = _NO_TIMES,
        exact: bool = True,
        most: float = np.inf,
    ) -> Labels:
        arguments = (
            exact,
            float(free_until),
            opposite,
            float(gap),
            departures,
            self._labeller.stop,
        )
        return self._labeller.run(
            "forward" if graph.root == SOURCE else "backward",
            sweep,
            len(graph.node),
            lambda labels: extend_labels(graph, sweep, labels, *arguments),
            most,
        )

    def _balance(self, forward: int, backward: int) -> None:
        """Moves the meeting time toward the side with more labels."""
        self.labels = forward + backward
        rules = self._labeller.rules
        span = rules.latest[: 2 * rules.n].max() - rules.earliest[: 2 * rules.n].min()
        self._middle += 0.03 * span * (backward - forward) / self.labels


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
