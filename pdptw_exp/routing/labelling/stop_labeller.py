"""Sets up passes of labelling on the stops for one vehicle type, and runs them."""

from dataclasses import dataclass

import numpy as np

from ...problem.network import Bools, Floats, Network
from ..columns import Columns
from ..duals import Duals
from ..kernels import Words, pack
from ..limits import OutOfMemoryError, OutOfTimeError
from ..per_network import once_per_network, reversed_shortest, reversed_time
from ..rules import fleet_rules
from .completion_bounds import CompletionBounds, bounds_from, no_bounds
from .labeller import Labeller
from .labels import FULL, STOPPED
from .on_stops import Finished, extend_on_stops
from .stop_labels import Pass, new_stop_labels, paths_to
from .unreachable import unreachable_by_slot

_SLOTS = 64
_NEIGHBOURS = 6
_FREE_CYCLE = 1e-3
_PATHS = 60
_WORK_PER_LABEL = 8


@dataclass(frozen=True)
class Paths:
    """A pass's cheapest paths below its threshold, in order, and the labels that it took."""

    columns: Columns
    costs: Floats
    labels: int


class StopLabeller:
    """Labels for ng-paths (Baldacci et al. 2011), whose neighbourhoods are sets of requests.

    A stop also rules out the stop of its request that must come before it, so precedence holds
    within a neighbourhood even for requests that are not tracked.
    """

    def __init__(self, labeller: Labeller) -> None:
        self.labeller, self.rules = labeller, labeller.rules
        rules, n = self.rules, labeller.rules.n
        words, size, width = (n + 63) // 64, len(rules.load), labeller.spans[0].width
        self.most_labels = (
            min(int(labeller.memory / (150 + 60 * words + 8 * width)), 2**28) + 4 * n + 4
        )
        self._labels = new_stop_labels(self.most_labels, words, width, (size, _SLOTS))
        self._bits = np.empty(0, np.uint64)
        self._neighbours = _neighbourhoods(labeller.network)
        self._learned = np.zeros_like(self._neighbours)
        self._ways = self._way(is_forward=True), self._way(is_forward=False)

    def ways(self, costs: Floats, threshold: float) -> tuple[Pass, Pass]:
        """The forward and the backward pass with no request tracked and no cut."""
        forward, backward = self._ways
        return (
            forward._replace(cost=costs, threshold=float(threshold)),
            backward._replace(cost=costs.T.copy(), threshold=float(threshold)),
        )

    def refined(self, way: Pass, tracked: Bools, duals: Duals) -> Pass:
        """A pass that tracks some requests, avoids their known cycles and pays for the cuts."""
        priced = duals.penalty > 0
        member, memory = duals.cuts[priced].by_node(len(way.cost))
        remembers = pack(self._neighbours | self._learned & tracked)
        return way._replace(
            tracked=pack(tracked),
            spans=self.labeller.spans[bool(way.opens_at)],
            remembers=np.hstack([remembers, remembers]),
            member=member,
            memory=memory,
            penalty=duals.penalty[priced],
        )

    def run(self, way: Pass, bounds: CompletionBounds | None, most: float = np.inf) -> Paths:
        """Raises ``OutOfMemoryError`` past so many labels."""
        most = int(min(max(most, 0) + 4 * way.n + 4, self.most_labels))
        width = way.marks.shape[1] + way.member.shape[1]
        if len(self._bits) < most * width:
            self._bits = np.empty(self.most_labels * width, np.uint64)
        bits = self._bits[: most * width].reshape(most, width)
        self._labels = self._labels._replace(bits=bits)
        labels = self._labels._replace(record=self._labels.record[:most])
        finished = Finished(np.zeros(1, np.int32), np.empty(_PATHS), np.empty(_PATHS, np.int32))
        scratch = np.zeros((2, way.marks.shape[1]), np.uint64)
        outcome = extend_on_stops(way, bounds or no_bounds(way), labels, finished, scratch)
        self.labeller.work += _WORK_PER_LABEL * int(labels.used[0]) + 40 * int(labels.used[2])
        if outcome == STOPPED:
            raise OutOfTimeError
        if outcome == FULL:
            raise OutOfMemoryError
        order = np.argsort(-finished.keys[: finished.size[0]], kind="stable")
        paths = paths_to(labels, way, finished.labels[order])
        return Paths(Columns(paths), -finished.keys[order], int(labels.used[0]))

    def bounds(self, way: Pass) -> CompletionBounds:
        """The labels of the pass that has just run."""
        return bounds_from(self._labels, way)

    def forbid_cycles(self, columns: Columns, tracked: Bools) -> None:
        """Dynamic neighbourhoods: the stops of a cycle come to remember its tracked request."""
        n = self.rules.n
        for path in columns.paths[((columns.visits(n) > 1) & tracked).any(axis=1)][:10]:
            seen: dict[int, int] = {}
            for place, node in enumerate(path.tolist()):
                if 0 <= node < n and tracked[node]:
                    self._learned[path[seen.get(node, place) : place + 1], node] = True
                    seen[node] = place

    def _way(self, is_forward: bool) -> Pass:
        rules, n = self.rules, self.rules.n
        earliest, latest = rules.earliest, rules.latest
        time, root, goal = rules.time, rules.start, rules.end
        if not is_forward:
            earliest, latest = -latest, -earliest
            time, root, goal = reversed_time(self.labeller.network), goal, root
        width = np.maximum(latest - earliest, 1e-9)
        marks = np.eye(len(width), 2 * n, dtype=bool)
        marks[: 2 * n] |= np.eye(2 * n, k=-n if is_forward else n, dtype=bool)
        remembers, no_cuts = pack(self._neighbours), np.zeros((len(width), 0), np.uint64)
        return Pass(
            n=n,
            root=root,
            goal=goal,
            opens_at=0 if is_forward else n,
            cost=time,
            time=time,
            earliest=earliest,
            latest=latest,
            slots_per_time=_SLOTS / width,
            load=rules.load[:n].copy(),
            capacity=float(rules.capacity),
            tracked=pack(np.zeros(n, dtype=bool)),
            spans=self.labeller.spans[not is_forward]._replace(width=0),
            more_loads=self.labeller.more_loads,
            marks=_by_stop(marks),
            remembers=np.hstack([remembers, remembers]),
            unreachable=_unreachable_both_ways(self.labeller.network)[not is_forward],
            member=no_cuts,
            memory=no_cuts,
            penalty=np.zeros(0),
            is_exact=True,
            threshold=0.0,
            stop=self.labeller.stop,
        )


def _by_stop(stops: Bools) -> Words:
    """Sets of stops as a memory holds them: the words of the pickups, then the deliveries."""
    return np.hstack([pack(half) for half in np.hsplit(stops, 2)])


@once_per_network
def _unreachable_both_ways(network: Network) -> list[Words]:
    rules, halves = fleet_rules(network), (network.pickups, network.deliveries)
    forward = rules.earliest, rules.latest, rules.shortest
    backward = -rules.latest, -rules.earliest, reversed_shortest(network)
    return [
        np.concatenate([unreachable_by_slot(*times, stops, _SLOTS) for stops in halves], axis=2)
        for times in (forward, backward)
    ]


@once_per_network
def _neighbourhoods(network: Network) -> Bools:
    """For each node, the requests of the nearest stops that a cycle could come back to."""
    rules, n = fleet_rules(network), network.n
    earliest, latest = rules.earliest[: 2 * n], rules.latest[: 2 * n]
    neighbours = np.zeros((len(rules.load), n), dtype=bool)
    for stop in range(2 * n):
        onward, back = rules.shortest[stop, : 2 * n], reversed_shortest(network)[stop, : 2 * n]
        passed = np.maximum(earliest + back, earliest[stop])
        may_cycle = (passed <= latest[stop]) & (passed + onward <= latest)
        apart = np.where(may_cycle, onward + back, np.inf)
        apart[[stop, (stop + n) % (2 * n)]] = np.inf
        # A cycle that takes next to no time could be driven without end.
        near = onward + back <= _FREE_CYCLE * (latest - earliest)
        near[np.argsort(apart, kind="stable")[:_NEIGHBOURS]] = True
        near &= may_cycle
        near[stop] = True
        neighbours[stop] = near[:n] | near[n:]
    return neighbours
