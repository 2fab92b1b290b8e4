"""Sets up passes of labelling on the stops for one vehicle type, and runs them."""

from dataclasses import dataclass

import numpy as np

from ...problem.network import Bools, Floats, Network
from ..kernels import Words, pack
from ..limits import OutOfMemoryError, OutOfTimeError
from ..master.columns import Columns
from ..master.duals import Duals
from ..per_network import once_per_network, reversed_shortest, reversed_time
from ..resources.time_and_load import fleet_resources
from .completion_bounds import CompletionBounds, bounds_from, no_bounds
from .event_labels import FULL, STOPPED
from .labeller import Labeller, unreachable_by_slot
from .on_stops import Finished, extend_on_stops
from .stop_labels import Pass, new_stop_labels, paths_to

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
    within a neighbourhood even for requests outside the critical set.
    """

    def __init__(self, labeller: Labeller) -> None:
        self.labeller, self.resources = labeller, labeller.resources
        resources, n = self.resources, labeller.resources.n
        words, size, width = (n + 63) // 64, len(resources.load), labeller.rides[0].width
        self.most_labels = (
            min(int(labeller.memory / (150 + 60 * words + 8 * width)), 2**28) + 4 * n + 4
        )
        self._labels = new_stop_labels(self.most_labels, words, width, (size, _SLOTS))
        self._bits = np.empty(0, np.uint64)
        self._neighbours = _neighbourhoods(labeller.network)
        self._learned = np.zeros_like(self._neighbours)
        self._directions = self._direction(is_forward=True), self._direction(is_forward=False)

    def directions(self, costs: Floats, threshold: float) -> tuple[Pass, Pass]:
        """The forward and the backward pass with an empty critical set and no cut."""
        forward, backward = self._directions
        return (
            forward._replace(cost=costs, threshold=float(threshold)),
            backward._replace(cost=costs.T.copy(), threshold=float(threshold)),
        )

    def relaxation(self, critical: Bools) -> tuple[Bools, Bools]:
        """A critical set, and by node the requests that a pass with it remembers."""
        return critical, self._neighbours | self._learned & critical

    def refined(self, direction: Pass, critical: Bools, duals: Duals) -> Pass:
        """A pass with a critical set, which avoids its known cycles and pays for the cuts."""
        priced = duals.cut_duals > 0
        member, memory = duals.cuts[priced].by_node(len(direction.cost))
        remembers = pack(self.relaxation(critical)[1])
        return direction._replace(
            critical=pack(critical),
            rides=self.labeller.rides[bool(direction.opens_at)],
            remembers=np.hstack([remembers, remembers]),
            member=member,
            memory=memory,
            cut_duals=duals.cut_duals[priced],
        )

    def run(self, direction: Pass, bounds: CompletionBounds | None, most: float = np.inf) -> Paths:
        """Raises ``OutOfMemoryError`` past so many labels."""
        most = int(min(max(most, 0) + 4 * direction.n + 4, self.most_labels))
        width = direction.marks.shape[1] + direction.member.shape[1]
        if len(self._bits) < most * width:
            self._bits = np.empty(self.most_labels * width, np.uint64)
        bits = self._bits[: most * width].reshape(most, width)
        self._labels = self._labels._replace(bits=bits)
        labels = self._labels._replace(record=self._labels.record[:most])
        finished = Finished(np.zeros(1, np.int32), np.empty(_PATHS), np.empty(_PATHS, np.int32))
        scratch = np.zeros((2, direction.marks.shape[1]), np.uint64)
        outcome = extend_on_stops(
            direction, bounds or no_bounds(direction), labels, finished, scratch
        )
        self.labeller.work += _WORK_PER_LABEL * int(labels.used[0]) + 40 * int(labels.used[2])
        if outcome == STOPPED:
            raise OutOfTimeError
        if outcome == FULL:
            raise OutOfMemoryError
        order = np.argsort(-finished.keys[: finished.size[0]], kind="stable")
        paths = paths_to(labels, direction, finished.labels[order])
        return Paths(Columns(paths), -finished.keys[order], int(labels.used[0]))

    def bounds(self, direction: Pass) -> CompletionBounds:
        """The labels of the pass that has just run."""
        return bounds_from(self._labels, direction)

    def forbid_cycles(self, columns: Columns, critical: Bools) -> None:
        """Dynamic neighbourhoods: the stops of a cycle come to remember its critical request."""
        n = self.resources.n
        for path in columns.paths[((columns.visits(n) > 1) & critical).any(axis=1)][:10]:
            seen: dict[int, int] = {}
            for place, node in enumerate(path.tolist()):
                if 0 <= node < n and critical[node]:
                    self._learned[path[seen.get(node, place) : place + 1], node] = True
                    seen[node] = place

    def _direction(self, is_forward: bool) -> Pass:
        resources, n = self.resources, self.resources.n
        earliest, latest = resources.earliest, resources.latest
        time, root, goal = resources.time, resources.start, resources.end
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
            load=resources.load[:n].copy(),
            capacity=float(resources.capacity),
            critical=pack(np.zeros(n, dtype=bool)),
            rides=self.labeller.rides[not is_forward]._replace(width=0),
            more_loads=self.labeller.more_loads,
            marks=_by_stop(marks),
            remembers=np.hstack([remembers, remembers]),
            unreachable=_unreachable_both_ways(self.labeller.network)[not is_forward],
            member=no_cuts,
            memory=no_cuts,
            cut_duals=np.zeros(0),
            state_at=2 * remembers.shape[1],
            is_exact=True,
            threshold=0.0,
            stop=self.labeller.stop,
        )


def _by_stop(stops: Bools) -> Words:
    """Sets of stops as a memory holds them: the words of the pickups, then the deliveries."""
    return np.hstack([pack(half) for half in np.hsplit(stops, 2)])


@once_per_network
def _unreachable_both_ways(network: Network) -> list[Words]:
    resources, halves = fleet_resources(network), (network.pickups, network.deliveries)
    forward = resources.earliest, resources.latest, resources.shortest
    backward = -resources.latest, -resources.earliest, reversed_shortest(network)
    return [
        np.concatenate([unreachable_by_slot(*times, stops, _SLOTS) for stops in halves], axis=2)
        for times in (forward, backward)
    ]


@once_per_network
def _neighbourhoods(network: Network) -> Bools:
    """For each node, the requests of the nearest stops that a cycle could come back to."""
    resources, n = fleet_resources(network), network.n
    earliest, latest = resources.earliest[: 2 * n], resources.latest[: 2 * n]
    neighbours = np.zeros((len(resources.load), n), dtype=bool)
    for stop in range(2 * n):
        onward, back = resources.shortest[stop, : 2 * n], reversed_shortest(network)[stop, : 2 * n]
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
