"""Forward labelling on the stops themselves, where windows are too wide for an event graph.

A label holds the requests aboard. One with fewer aboard may dominate (Ropke and Cordeau 2009),
but only while leaving out a delivery never costs time or distance and needs no arc that a branch
has removed. Otherwise only labels with the same requests aboard are compared.
"""

import numpy as np

from pdptw_exp.problem.network import Bools, Floats

from .columns import Columns
from .duals import Duals
from .errors import OutOfRoomError
from .kernels import ZERO, Indices, bit, hash_of, hot_kernel, list_bits, pop, push
from .labeller import Labeller
from .labels import (
    DONE,
    FULL,
    NO_ROOM,
    STOPPED,
    Labels,
    Sweep,
    insert,
    is_barred,
    restart,
    step,
    trace,
    write,
)
from .pricing import Priced
from .rules import Rules, may_deliver

_COLUMNS = 100
_BUCKETS = 256
_NEAREST = (4, 4, 8)
"""The pickups that may follow a stop, at each effort below the exact one."""


class StopPricer:
    efforts = len(_NEAREST) + 1
    is_slow = True

    def __init__(self, labeller: Labeller, arcs: Bools, may_skip: bool) -> None:
        self._labeller, self._arcs, self._may_skip = labeller, arcs, may_skip
        self.labels = 0

    @classmethod
    def at_root(cls, labeller: Labeller) -> "StopPricer":
        rules, cost = labeller.rules, np.array(labeller.network.cost)
        may_skip = all(_detours_cost(m, rules.n, labeller.stop) for m in (rules.time, cost))
        return cls(labeller, rules.arcs, may_skip)

    def price(self, duals: Duals, effort: int) -> Priced:
        labeller, exact = self._labeller, effort == self.efforts - 1
        by_subset = self._may_skip or not exact
        sweep, _ = labeller.sweeps(duals, elementary=True, aboard_sets=1 if by_subset else 2)
        arcs = self._arcs if exact else self._likeliest_arcs(sweep, _NEAREST[effort])
        rules = labeller.rules._replace(arcs=arcs)
        # Heuristic dominance looks at cost and time alone, and then at the requests aboard too.
        low = 0 if exact else sweep.aboard_at
        high = sweep.visited_at if exact else sweep.state_at if effort else 0
        size = labeller.network.size
        vertices = size * (1 if by_subset else _BUCKETS)
        stack = (
            np.empty(rules.n + 2, np.int32),
            np.empty(rules.n + 2),
            np.empty(rules.n + 2, np.int32),
        )
        try:
            labels = labeller.run(
                "forward",
                sweep,
                vertices,
                lambda labels: _extend(rules, sweep, labels, low, high, *stack, labeller.stop),
            )
        except OutOfRoomError:
            if exact:
                raise
            return Priced(Columns.of_paths([]), 0.0, proven=False)
        count = labels.used[0]
        self.labels = int(count) if exact else self.labels
        ends = np.flatnonzero(labels.vertex[:count] == rules.end).astype(np.int32)
        ends = ends[np.argsort(labels.cost[ends])[:_COLUMNS]]
        paths = trace(labels, np.arange(vertices, dtype=np.int32) % size, ends)
        return Priced(Columns(paths), float(labels.cost[ends].min(initial=0)), exact)

    def allows(self, columns: Columns) -> Bools:
        return columns.within(self._arcs)

    def within(self, arcs: Bools) -> "StopPricer":
        return StopPricer(self._labeller, self._arcs & arcs, may_skip=False)

    def below(self, duals: Duals, gap: float) -> "StopPricer":
        return self

    def routes_below(self, duals: Duals, gap: float, most_labels: int) -> None:
        return None

    def _likeliest_arcs(self, sweep: Sweep, nearest: int) -> Bools:
        """Keeps, out of each customer, the arcs to the pickups that are near and soon."""
        rules = self._labeller.rules
        n = rules.n
        wait = np.maximum(rules.earliest[:n] - rules.latest[:, None] - rules.time[:, :n], 0)
        effort = np.where(
            self._arcs[:, :n], self._labeller.network.cost[:, :n] + 0.2 * wait, np.inf
        )
        effort += 0.1 * sweep.cost[:, :n]
        arcs = self._arcs.copy()
        np.put_along_axis(arcs[: 2 * n], np.argsort(effort[: 2 * n])[:, nearest:], False, axis=1)
        return arcs


@hot_kernel
def _extend(
    rules: Rules,
    sweep: Sweep,
    labels: Labels,
    low: int,
    high: int,
    listed: Indices,
    clocks: Floats,
    tried: Indices,
    stop: Bools,
) -> int:
    """Leaves a label at the end depot for each route found with a negative reduced cost."""
    n, size, words, bits = rules.n, len(rules.load), sweep.aboard_at, labels.bits
    by_equality = sweep.state_at == 3 * words
    restart(labels, sweep, rules.start, rules.start)
    waiting = push(labels.keys, labels.queue, 0, labels.time[0], 0)
    while waiting:
        now, label = labels.keys[0], labels.queue[0]
        waiting = pop(labels.keys, labels.queue, waiting)
        if not labels.alive[label]:
            continue
        if stop[0]:
            return STOPPED
        here = labels.vertex[label] % size
        count, load = list_bits(bits[label, words : 2 * words], listed), 0.0
        for request in listed[:count]:
            load += rules.load[request]
        cost = labels.cost[label] + sweep.cost[here, rules.end]
        in_time = now + rules.time[here, rules.end] <= rules.latest[rules.end]
        if count == 0 and cost < 0 and in_time and rules.arcs[here, rules.end]:
            if labels.used[0] + 2 > len(labels.cost):
                return FULL
            write(labels, rules.end, label, cost, now)
        for request in range(n):
            is_aboard = bits[label, words + (request >> 6)] & bit(request) != ZERO
            there = request + n if is_aboard else request
            if not rules.arcs[here, there] or is_barred(labels, sweep, label, there):
                continue
            clock = max(now + rules.time[here, there], rules.earliest[there])
            if clock > rules.latest[there] or load + rules.load[there] > rules.capacity:
                continue
            aboard = bits[labels.used[0], words : 2 * words]
            for word in range(words):
                aboard[word] = bits[label, words + word]
            aboard[request >> 6] ^= bit(request)
            if not may_deliver(
                rules, there, clock, listed, list_bits(aboard, listed), clocks, tried
            ):
                continue
            vertex = there
            if by_equality:  # two sets are equal if each, and its complement, lies in the other's
                vertex += size * (hash_of(there, aboard) % _BUCKETS)
                for word in range(words):
                    bits[labels.used[0], 2 * words + word] = ~aboard[word]
            cost = labels.cost[label] + sweep.cost[here, there]
            cost += step(labels, sweep, label, there, clock)
            new = insert(labels, sweep, low, high, vertex, label, cost, clock)
            if new == NO_ROOM:
                return FULL
            if new >= 0:
                waiting = push(labels.keys, labels.queue, waiting, clock, new)
    return DONE


@hot_kernel
def _detours_cost(matrix: Floats, n: int, stop: Bools) -> bool:
    """Whether no way through a delivery is shorter than the straight one, rounding aside."""
    for tail in range(2 * n):
        for delivery in range(n, 2 * n):
            shortcuts = 0
            for head in range(len(matrix)):
                shortcuts += (
                    matrix[tail, head] > matrix[tail, delivery] + matrix[delivery, head] + 1e-10
                )
            if shortcuts or stop[0]:
                return False
    return True
