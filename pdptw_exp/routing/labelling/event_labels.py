"""Labels on the event graph, each a path from a depot, and their buckets.

A label's bit sets lie side by side in one row: the requests that it may no longer start, the
states of the cuts, and the requests picked up.
"""

from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats, Ints
from ..kernels import ZERO, Indices, Words, bit, inlined, inner_kernel, kernel, weight_of
from ..resources.compiled import copy_rides, extend_rides, start_rides
from ..resources.cut_states import extend_cut_states
from ..resources.ride_times import RideLimits
from ..resources.rule_states import extend_states, start_states, states_dominate
from .dominance import digest_of, dominates

DONE, FULL, STOPPED = 0, 1, 2
"""How a labelling kernel ended."""

DOMINATED, NO_ROOM = -1, -2
_ENTRIES_PER_LABEL = 3


class Direction(NamedTuple):
    """The duals and times of one direction. Backwards, times are negated.

    Attributes
    ----------
    cost, time
        Reduced cost and time of a step from one node to the next in this direction.
    earliest, latest
        Each node's window.
    opens
        The request that a node starts in this direction, or -1.
    unreachable
        By node and slot of its window, the requests that can no longer be started.
    remembers
        The requests whose pickup a label still knows of at a node.
    member, memory, cut_duals
        By node, the cuts that it counts in and those that it does not reset; each cut's dual.
    ahead
        By node, the cuts with a member that may still follow. The others' states are dropped.
    state_at, visited_at
        Where the bit sets start in a label's row.
    is_exact
        If not, dominance ignores the memory and the cuts.
    rides
        The limits on rides and durations, and LIFO.
    rules
        The table of the rules' resources. Backwards it is empty, which relaxes them.
    stop
        A flag that ends the search.
    """

    n: int
    cost: Floats
    time: Floats
    earliest: Floats
    latest: Floats
    opens: Indices
    unreachable: Words
    slots_per_time: Floats
    remembers: Words
    member: Words
    memory: Words
    cut_duals: Floats
    ahead: Words
    state_at: int
    visited_at: int
    is_exact: bool
    rides: RideLimits
    rules: Ints
    stop: Bools


class Labels(NamedTuple):
    """Labels, and for each vertex a block of entries for its undominated ones, cheapest first."""

    used: Indices  # labels, entries
    cost: Floats
    time: Floats
    vertex: Indices
    parent: Indices
    alive: Bools
    bits: Words
    open_rides: Floats
    rule_states: Floats
    keys: Floats
    queue: Indices
    first: Indices
    size: Indices
    room: Indices
    entry_cost: Floats
    entry_time: Floats
    entry_digest: Words
    entry_label: Indices


def new_labels(capacity: int, words: int, width: int, vertices: int, rule_width: int = 0) -> Labels:
    def ints(size: int) -> Indices:
        return np.empty(size, np.int32)

    entries = _ENTRIES_PER_LABEL * capacity
    return Labels(
        np.zeros(2, np.int32),
        np.empty(capacity),
        np.empty(capacity),
        ints(capacity),
        ints(capacity),
        np.empty(capacity, bool),
        np.empty((capacity, words), np.uint64),
        np.empty((capacity, width)),
        np.empty((capacity, rule_width)),
        np.empty(capacity),
        ints(capacity),
        ints(vertices),
        np.zeros(vertices, np.int32),
        ints(vertices),
        np.empty(entries),
        np.empty(entries),
        np.empty(entries, np.uint64),
        ints(entries),
    )


def label_bytes(words: int, width: int) -> int:
    return 37 + 8 * (words + width) + 28 * _ENTRIES_PER_LABEL


@inner_kernel
def restart(labels: Labels, direction: Direction, vertex: int, node: int) -> None:
    """Leaves one label, the empty path at a depot."""
    labels.used[0] = labels.used[1] = 0
    for other in range(len(labels.size)):
        labels.size[other] = labels.room[other] = 0
    for word in range(labels.bits.shape[1]):
        labels.bits[0, word] = ZERO
    if direction.rides.width:
        start_rides(direction.rides, labels.open_rides[0], node)
    if len(direction.rules):
        start_states(direction.rules, labels.rule_states[0], node // 2 - direction.n)
    insert(labels, direction, vertex, -1, 0.0, direction.earliest[node])


@inlined
def step(labels: Labels, direction: Direction, label: int, node: int, clock: float) -> float:
    """Writes the bits of a label's extension to the next free row. Returns the cuts' cost."""
    bits, new = labels.bits, labels.used[0]
    slot = min(
        int((clock - direction.earliest[node]) * direction.slots_per_time[node]),
        direction.unreachable.shape[1] - 1,
    )
    for word in range(direction.state_at):
        visited = bits[label, direction.visited_at + word] & direction.remembers[node, word]
        if node < direction.n and word == node >> 6:
            visited |= bit(node)
        bits[new, direction.visited_at + word] = visited
        bits[new, word] = visited | direction.unreachable[node, slot, word]
    charge = 0.0
    for word in range(direction.visited_at - direction.state_at):
        member, memory = direction.member[node, word], direction.memory[node, word]
        state, paired = extend_cut_states(bits[label, direction.state_at + word], member, memory)
        charge += weight_of(paired, direction.cut_duals, 64 * word)
        bits[new, direction.state_at + word] = state & direction.ahead[node, word]
    return charge


@inlined
def keeps_rides(
    labels: Labels,
    rides: RideLimits,
    label: int,
    node: int,
    leg: float,
    clock: float,
    latest: float,
) -> bool:
    """Writes the open rides of a label's extension to the next free row, if they allow it."""
    copy_rides(labels.open_rides, label, labels.used[0])
    return bool(
        extend_rides(rides, labels.open_rides[labels.used[0]], node, leg, clock, latest, True)
    )


@inlined
def rule_cost(labels: Labels, direction: Direction, label: int, tail: int, head: int) -> float:
    """Writes the rules' states of a label's extension to the next free row. Returns their cost."""
    states, new = labels.rule_states, labels.used[0]
    for place in range(states.shape[1]):
        states[new, place] = states[label, place]
    return float(extend_states(direction.rules, states[new], tail, head))


@inlined
def rules_dominate(labels: Labels, direction: Direction, better: int, worse: int) -> bool:
    rules = direction.rules
    return not len(rules) or states_dominate(rules, labels.rule_states, better, worse)


@inlined
def is_forbidden(labels: Labels, direction: Direction, label: int, node: int) -> bool:
    request = direction.opens[node]
    return bool(request >= 0 and labels.bits[label, request >> 6] & bit(request) != ZERO)


@inlined
def write(labels: Labels, vertex: int, parent: int, cost: float, clock: float) -> int:
    """Makes a label of the next free row."""
    new = labels.used[0]
    labels.cost[new], labels.time[new], labels.alive[new] = cost, clock, True
    labels.vertex[new], labels.parent[new] = vertex, parent
    labels.used[0] += 1
    return int(new)


@inlined
def insert(
    labels: Labels,
    direction: Direction,
    vertex: int,
    parent: int,
    cost: float,
    clock: float,
) -> int:
    """Makes a label of the next free row unless it is dominated, and drops those it dominates."""
    bits, new = labels.bits, labels.used[0]
    costs, times, digests = labels.entry_cost, labels.entry_time, labels.entry_digest
    digest = ZERO
    for word in range(direction.state_at if direction.is_exact else 0):
        digest |= digest_of(bits[new, word], word)

    first = labels.first[vertex] if labels.room[vertex] else 0
    place, end = first, first + labels.size[vertex]
    while place < end and costs[place] <= cost:
        if (
            (times[place] <= clock) & (digests[place] & ~digest == ZERO)
            and dominates(
                labels,
                direction,
                labels.entry_label[place],
                new,
                bits[0, :0],
                clock,
                cost - costs[place],
            )
            and rules_dominate(labels, direction, labels.entry_label[place], new)
        ):
            return DOMINATED
        place += 1
    return _enter(labels, direction, vertex, parent, cost, clock, digest)


@inner_kernel
def _enter(
    labels: Labels,
    direction: Direction,
    vertex: int,
    parent: int,
    cost: float,
    clock: float,
    digest: np.uint64,
) -> int:
    if labels.used[0] + 2 > len(labels.cost):
        return NO_ROOM
    if labels.size[vertex] == labels.room[vertex] and not _grow(labels, vertex):
        return NO_ROOM
    new = write(labels, vertex, parent, cost, clock)
    costs, times, digests = labels.entry_cost, labels.entry_time, labels.entry_digest
    first = labels.first[vertex]
    place = end = first + labels.size[vertex]
    dropped = 0
    while place > first and costs[place - 1] >= cost:
        place -= 1
        other = labels.entry_label[place]
        if (
            (clock <= times[place]) & (digest & ~digests[place] == ZERO)
            and dominates(
                labels, direction, new, other, labels.bits[0, :0], times[place], costs[place] - cost
            )
            and rules_dominate(labels, direction, new, other)
        ):
            labels.alive[other] = False
            dropped += 1
        _move(labels, place, place + 1)
    costs[place], times[place], digests[place], labels.entry_label[place] = cost, clock, digest, new
    if dropped:
        for entry in range(place + 1, end + 1):
            if labels.alive[labels.entry_label[entry]]:
                place += 1
                _move(labels, entry, place)
    labels.size[vertex] += 1 - dropped
    return new


@inlined
def _move(labels: Labels, source: int, target: int) -> None:
    labels.entry_cost[target] = labels.entry_cost[source]
    labels.entry_time[target] = labels.entry_time[source]
    labels.entry_digest[target] = labels.entry_digest[source]
    labels.entry_label[target] = labels.entry_label[source]


@inner_kernel
def _grow(labels: Labels, vertex: int) -> bool:
    room, first = max(2 * labels.room[vertex], 2), labels.used[1]
    if first + room > len(labels.entry_cost):
        return False
    for offset in range(labels.size[vertex]):
        _move(labels, labels.first[vertex] + offset, first + offset)
    labels.first[vertex], labels.room[vertex] = first, room
    labels.used[1] += room
    return True


@inlined
def blank_paths(parent: Indices, ends: Indices, more: int) -> tuple[Indices, Indices]:
    """The lengths of some labels' paths with so many more nodes, and a row of -1 for each."""
    lengths = np.full(len(ends), more, np.int32)
    longest = 2  # as in any Columns, even with no row
    for row in range(len(ends)):
        label = ends[row]
        while label >= 0:
            lengths[row] += 1
            label = parent[label]
        longest = max(longest, lengths[row])
    return lengths, np.full((len(ends), longest), -1, np.int32)


@kernel
def trace(labels: Labels, node: Indices, ends: Indices) -> Indices:
    """The nodes of some labels' paths from their depot, a row each, padded with -1."""
    lengths, paths = blank_paths(labels.parent, ends, 0)
    for row in range(len(ends)):
        label = ends[row]
        for place in range(lengths[row] - 1, -1, -1):
            paths[row, place] = node[labels.vertex[label]]
            label = labels.parent[label]
    return paths
