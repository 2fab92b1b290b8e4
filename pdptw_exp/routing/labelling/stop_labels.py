"""Labels on the stops, and their lists.

A label's bits are its ng-memory of pickups, that of deliveries, and the states of the cuts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.network import Bools, Floats
from ..kernels import ZERO, Indices, Words, inlined, inner_kernel, kernel
from ..resources.more_loads import MoreLoads
from ..resources.ride_times import RideLimits
from .dominance import digest_of, dominates
from .event_labels import blank_paths
from .states import States, new_states

_LABEL = np.dtype(
    [("cost", "f8"), ("time", "f8"), ("digest", "u8"), ("next", "i4"), ("state", "i4")]
)


class Pass(NamedTuple):
    """One pass of labelling, from ``root`` to ``goal``. Backwards, times are negated.

    Attributes
    ----------
    opens_at
        The first of the n nodes that put a request aboard in this direction.
    cost, time
        Reduced cost and time of a step. The cost is infinite where there is no arc.
    load
        That of each request.
    critical
        The critical set: the requests for which pairing, capacity and the side constraints hold.
    rides, more_loads
        The side constraints. The first pass, whose critical set is empty, has no ride limits.
    marks, remembers
        By node, the stops that a visit rules out, and those that stay in the memory.
    unreachable
        By node and slot of its window, the stops that can no longer be reached.
    member, memory, cut_duals
        By node, the cuts that it counts in and those that it does not reset; each cut's dual.
    state_at
        Where the states of the cuts start in a label's bits.
    is_exact
        If not, dominance ignores the memory and the cuts.
    threshold
        Only routes with a lower reduced cost are wanted.
    """

    n: int
    root: int
    goal: int
    opens_at: int
    cost: Floats
    time: Floats
    earliest: Floats
    latest: Floats
    slots_per_time: Floats
    load: Floats
    capacity: float
    critical: Words
    rides: RideLimits
    more_loads: MoreLoads
    marks: Words
    remembers: Words
    unreachable: Words
    member: Words
    memory: Words
    cut_duals: Floats
    state_at: int
    is_exact: bool
    threshold: float
    stop: Bools


class StopLabels(NamedTuple):
    """The labels of a pass.

    Attributes
    ----------
    used
        The numbers of labels, of those ``extended``, and of steps tried in thousands.
    first
        For each state, the head of a linked list of the labels that may dominate a new one.
    extended
        The labels from which a step could be made, in the order of time.
    keys, queue
        A heap of the labels that wait.
    ceiling
        By node and slot, the least cost of an earlier label that has nothing aboard and no more
        bits than any other there. It settles most steps at a glance.
    """

    used: Indices
    record: NDArray[Any]
    bits: Words
    open_rides: Floats
    parent: Indices
    alive: Bools
    states: States
    first: Indices
    extended: Indices
    keys: Floats
    queue: Indices
    ceiling: Floats


def new_stop_labels(capacity: int, words: int, width: int, slots: tuple[int, int]) -> StopLabels:
    """Untouched pages cost no memory. ``bits`` is flat, and is given its width for each pass."""
    ints = np.empty((4, capacity), np.int32)
    return StopLabels(
        np.zeros(3, np.int32),
        np.empty(capacity, _LABEL),
        np.empty((0, 0), np.uint64),
        np.empty((capacity, width)),
        ints[0],
        np.empty(capacity, bool),
        new_states(capacity, words),
        ints[1],
        ints[2],
        np.empty(capacity),
        ints[3],
        np.empty(slots),
    )


@inlined
def enter(labels: StopLabels, direction: Pass, unreachable: Words, nothing: Words) -> bool:
    """Lists the next free label unless it is dominated, and drops those that it dominates."""
    records, new = labels.record, labels.used[0]
    cost, clock, state = records[new].cost, records[new].time, records[new].state
    digest = closed = ZERO
    if direction.is_exact:
        for word in range(len(unreachable)):
            digest |= digest_of(labels.bits[new, word], word)
            closed |= digest_of(labels.bits[new, word] | unreachable[word], word)
    before, other = -1, labels.first[state]
    while other >= 0:
        old = records[other]
        after = old.next
        if (old.cost <= cost) & (old.time <= clock) & (old.digest & ~closed == ZERO) and dominates(
            labels, direction, other, new, unreachable, clock, cost - old.cost
        ):
            if before >= 0:  # it is likely to dominate the next one too
                records[before].next, old.next = after, labels.first[state]
                labels.first[state] = other
            return False
        if (cost <= old.cost) & (clock <= old.time) & (digest & ~old.digest == ZERO) and dominates(
            labels, direction, new, other, nothing, old.time, old.cost - cost
        ):
            labels.alive[other] = False
            _unlink(labels, state, before, after)
        else:
            before = other
        other = after
    records[new].digest, records[new].next = digest, labels.first[state]
    labels.first[state], labels.alive[new] = new, True
    labels.used[0] += 1
    return True


@inner_kernel
def supersede(labels: StopLabels, direction: Pass, label: int, unreachable: Words) -> None:
    """No new label is earlier than the one in hand, so it can stand in for those before it."""
    records = labels.record
    own = records[label]
    before, other = -1, labels.first[own.state]
    while other >= 0:
        old = records[other]
        if (
            (own.cost <= old.cost) & (old.time < own.time) & (own.digest & ~old.digest == ZERO)
        ) and dominates(
            labels, direction, label, other, unreachable, old.time, old.cost - own.cost
        ):
            _unlink(labels, own.state, before, old.next)
        else:
            before = other
        other = old.next


@inlined
def _unlink(labels: StopLabels, state: int, before: int, after: int) -> None:
    if before < 0:
        labels.first[state] = after
    else:
        labels.record[before].next = after


@kernel
def paths_to(labels: StopLabels, direction: Pass, ends: Indices) -> Indices:
    """The paths of some labels with the goal added, in the order of driving and padded with -1."""
    lengths, paths = blank_paths(labels.parent, ends, 1)
    for row in range(len(ends)):
        label, node = ends[row], direction.goal
        for count in range(lengths[row]):
            paths[row, count if direction.opens_at else lengths[row] - 1 - count] = node
            if label >= 0:
                node, label = labels.states.node[labels.record[label].state], labels.parent[label]
    return paths
