"""Sets up labelling for one vehicle type, and runs kernels within the time and memory limits."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats, Ints, Network
from ..kernels import Indices, Words, bit, kernel, pack
from ..limits import OutOfMemoryError, OutOfTimeError
from ..master.columns import Columns
from ..master.duals import Duals
from ..per_network import once_per_network, reversed_shortest, reversed_time
from ..resources.more_loads import more_loads_of
from ..resources.ride_times import ride_limits_of
from ..resources.rule_states import rule_resources
from ..resources.time_and_load import fleet_resources, resources_for
from .event_labels import FULL, STOPPED, Direction, Labels, label_bytes, new_labels

_SLOTS = 32
_FIRST_CAPACITY = 1 << 12
_FREE_CYCLE = 0.02


class Labeller:
    """Labels for ng-routes (Baldacci et al. 2011) with dynamic neighbourhoods (Martinelli et al.
    2014): a node's neighbourhood gains a request only once a priced route has cycled through both.
    """

    def __init__(self, network: Network, vehicle_type: int, memory: float, stop: Bools) -> None:
        self.network, self.vehicle_type, self.stop = network, vehicle_type, stop
        self.rides = ride_limits_of(network), ride_limits_of(network, is_forward=False)
        self.more_loads, self.rules = more_loads_of(network), rule_resources(network.rules)
        self.resources = resources = resources_for(network, vehicle_type)
        self.work = 0
        self.may_refuse_cuts = False  # if the caller handles ``CutsTooDearError``
        self.memory, self._capacity = memory, _FIRST_CAPACITY
        self._spare: dict[str, Labels] = {}
        pickups, deliveries = network.pickups, network.deliveries
        width = np.maximum(resources.latest - resources.earliest, 1e-9)
        self._slots_per_time = _SLOTS / width
        self._forward, self._backward = _reach_both_ways(network)
        in_time = resources.earliest[:, None] + resources.shortest <= resources.latest + 1e-9
        np.fill_diagonal(in_time, False)
        in_time[deliveries, pickups] = in_time[resources.end] = in_time[:, resources.start] = False
        self._may_follow, self._may_precede = in_time[:, pickups].copy(), in_time[pickups].T.copy()
        # A request that can be served over and over in next to no time is never forgotten.
        cycle = resources.shortest[pickups, deliveries] + resources.shortest[deliveries, pickups]
        self._remembers = np.tile(cycle <= _FREE_CYCLE * width[pickups], (network.size, 1))
        self._remembers[pickups, pickups] = True
        # A certificate starts from the first neighbourhoods, and goes on to those learned since.
        paired = np.ones(network.n, dtype=bool)
        self.relaxations = (paired, self._remembers.copy()), (paired, self._remembers)

    def directions(self, duals: Duals, elementary: bool = False) -> tuple[Direction, Direction]:
        """The forward and the backward direction."""
        n, resources, prices = self.network.n, self.resources, _prices(self.network, duals)
        member, state_at = prices.member, (n + 63) // 64
        remembers = _full_memory(self.network) if elementary else pack(self._remembers)
        forward = Direction(
            n=n,
            cost=prices.costs,
            time=resources.time,
            earliest=resources.earliest,
            latest=resources.latest,
            opens=self._forward[0],
            unreachable=self._forward[1],
            slots_per_time=self._slots_per_time,
            # A rule never sees a cycle.
            remembers=_full_memory(self.network) if self.rules.width else remembers,
            member=member,
            memory=prices.memory,
            cut_duals=prices.cut_duals,
            ahead=_unions(self._may_follow, member),
            state_at=state_at,
            visited_at=state_at + member.shape[1],
            is_exact=True,
            rides=self.rides[0],
            rules=self.rules.table,
            stop=self.stop,
        )
        return forward, forward._replace(
            cost=prices.reversed_costs,
            time=reversed_time(self.network),
            earliest=-resources.latest,
            latest=-resources.earliest,
            rides=self.rides[1],
            rules=self.rules.table[:0],
            remembers=remembers,
            opens=self._backward[0],
            unreachable=self._backward[1],
            ahead=_unions(self._may_precede, member),
        )

    def run(
        self,
        name: str,
        direction: Direction,
        vertices: int,
        fill: Callable[[Labels], int],
        most: float = np.inf,
    ) -> Labels:
        """The labels that a kernel fills, given more room until they fit.

        They are overwritten by the next run of the same name.
        """
        words = direction.visited_at + direction.state_at
        size = label_bytes(words, direction.rides.width + self.rules.width)
        most = int(min(most, self.memory / size, 2**29))
        capacity = min(self._capacity, most)
        while True:
            labels = self._labels(name, capacity, words, vertices)
            outcome = fill(labels)
            self.rules.raise_fault()
            self.work += int(labels.used[0])
            if outcome == STOPPED:
                raise OutOfTimeError
            if outcome != FULL:
                self._capacity = max(self._capacity, capacity)
                return labels
            if capacity >= most:
                raise OutOfMemoryError
            capacity = min(8 * capacity, most)

    def forbid_cycles(self, columns: Columns) -> Bools:
        """Says which paths are elementary, and grows the ng-neighbourhoods along the others.

        Only the cycles of the first ten are forbidden, which keeps the neighbourhoods small.
        """
        n = self.network.n
        pickups = ((columns.paths >= 0) & (columns.paths < n)).sum(axis=1)
        elementary = pickups == columns.serves(n).sum(axis=1)
        for path in columns.paths[~elementary][:10]:
            seen: dict[int, int] = {}
            for place, node in enumerate(path.tolist()):
                if node in seen:
                    self._remembers[path[seen[node] : place], node] = True
                if 0 <= node < n:
                    seen[node] = place
        return np.asarray(elementary)

    def _labels(self, name: str, capacity: int, words: int, vertices: int) -> Labels:
        """Reuses memory: faulting in fresh pages costs as much as filling them."""
        old = self._spare.get(name)
        if (
            old is None
            or len(old.cost) < capacity + 2
            or old.bits.shape[1] != words
            or len(old.size) < vertices
        ):
            old = new_labels(capacity + 2, words, self.rides[0].width, vertices, self.rules.width)
            self._spare[name] = old
        return old._replace(cost=old.cost[: capacity + 2], size=old.size[:vertices])


class _Prices(NamedTuple):
    """What a round's duals come to. All vehicle types share it."""

    costs: Floats
    reversed_costs: Floats
    member: Words
    memory: Words
    cut_duals: Floats


def _prices(network: Network, duals: Duals) -> _Prices:
    if duals not in (last := _last_prices(network)):
        last.clear()
        costs, priced = duals.arc_costs(network), duals.cut_duals > 0
        member, memory = duals.cuts[priced].by_node(network.size)
        last[duals] = _Prices(costs, costs.T.copy(), member, memory, duals.cut_duals[priced])
    return last[duals]


@once_per_network
def _last_prices(network: Network) -> dict[Duals, _Prices]:
    return {}


@once_per_network
def _full_memory(network: Network) -> Words:
    return pack(np.ones((network.size, network.n), dtype=bool))


@kernel
def _unions(chosen: Bools, sets: Words) -> Words:
    """For each row, the union of the sets that it chooses."""
    unions = np.zeros((len(chosen), sets.shape[1]), np.uint64)
    for row in range(len(chosen)):
        for word in range(sets.shape[1]):
            for index in range(chosen.shape[1]):
                unions[row, word] |= sets[index, word] * np.uint64(chosen[row, index])
    return unions


@once_per_network
def _reach_both_ways(network: Network) -> tuple[tuple[Indices, Words], tuple[Indices, Words]]:
    resources = fleet_resources(network)
    return (
        _reach(resources.earliest, resources.latest, resources.shortest, network.pickups),
        _reach(
            -resources.latest, -resources.earliest, reversed_shortest(network), network.deliveries
        ),
    )


def _reach(
    earliest: Floats, latest: Floats, shortest: Floats, openers: Ints
) -> tuple[Indices, Words]:
    """The request that each node opens, and those out of reach from each slot of its window."""
    opens = np.full(len(earliest), -1, np.int32)
    opens[openers] = np.arange(len(openers))
    return opens, unreachable_by_slot(earliest, latest, shortest, openers, _SLOTS)


@kernel
def unreachable_by_slot(
    earliest: Floats, latest: Floats, shortest: Floats, stops: Ints, slots: int
) -> Words:
    """For each node and each equal slot of its window, a bit for each stop that is then too far."""
    sets = np.zeros((len(earliest), slots, (len(stops) + 63) // 64), np.uint64)
    for node in range(len(earliest)):
        width = max(latest[node] - earliest[node], 1e-9)
        for index, stop in enumerate(stops):
            last_chance, first, after = latest[stop] - shortest[node, stop] + 1e-9, 0, slots
            while first < after:
                middle = (first + after) // 2
                if earliest[node] + width * middle / slots > last_chance:
                    after = middle
                else:
                    first = middle + 1
            if first < slots:
                sets[node, first, index >> 6] |= bit(index)
        for slot in range(1, slots):
            for word in range(sets.shape[2]):
                sets[node, slot, word] |= sets[node, slot - 1, word]
    return sets
