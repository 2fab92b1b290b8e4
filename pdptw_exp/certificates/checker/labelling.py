"""One pass of labelling, in 64-bit integers.

A label is a path from the start depot. Its cargo is the paired requests aboard. Its state is
(hash of the cargo) * (number of vertices) + (last vertex). A request that is not paired has no
load and no limits, and its stops come in any order.
"""

from functools import partial
from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from .graph import Graph
from .instance import Bools, Ints

# The columns of a label. Its cargo is COUNT rows from row FIRST on, and its bits come last.
TIME, COST, OWED, NEXT, STATE, FIRST, COUNT, STOPS, IS_DOMINATED, BITS = range(10)
# The columns of a cargo, which has a row for each request aboard. The request must end by its due
# time, and within its slack of the start of service at the present vertex.
REQUEST, SLACK, DUE = range(3)


class Pass(NamedTuple):
    cost: Ints
    surcharge: Ints  # a route also pays the least of this over its arcs, which a label has OWED
    threshold: int  # only routes with a lower reduced cost matter
    paired: Bools
    stop_words: int  # so many words of a label's bits are for stops, and the rest for cuts
    charges: Ints  # by vertex, its stop's and cuts' bits: a set one forbids it, or costs a dual
    keeps: Ints  # by vertex and slot of its window, the bits that it does not clear
    marks: Ints  # the bits that it sets
    slot_length: Ints
    duals: Ints  # by byte of the cuts' bits and by its value, the sum of their duals


class Completions(NamedTuple):
    paired: Bools
    states: Ints
    first: Ints  # each state's first label
    labels: Ints  # those of the opposite direction, by state and then by time


def kernel(function: Any, allocates: bool = True) -> Any:
    function.__qualname__ += f".{__name__}"  # a copy of the folder must not load this one's cache
    options: dict[str, Any] = {"nogil": True, "_nrt": allocates}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder for the cache
        return njit(**options)(function)


inner_kernel = partial(kernel, allocates=False)  # counting references would be most of its time


@kernel
def extend_labels(
    graph: Graph, rules: Pass, after: Completions, labels: Ints, cargo: Ints
) -> tuple[int, int]:
    """Returns its number of labels (0 if it gives up), and min(threshold, least reduced cost)."""
    size, used, free, least = len(graph.nodes), 1, 1, rules.threshold
    cheapest = after.labels[:, COST].copy()  # of the completions of a state up to each one
    for other in range(1, len(cheapest)):
        if after.labels[other, STATE] == after.labels[other - 1, STATE]:
            cheapest[other] = min(cheapest[other], cheapest[other - 1])
    waiting, newest_of_state = [(labels[0, TIME], 0)], {labels[0, STATE]: 0}
    while waiting:
        now, label = heappop(waiting)
        old = labels[label]
        if old[IS_DOMINATED]:
            continue
        # A relaxed path of so many stops may cycle without end. No cost may near an overflow.
        is_full = used + size >= len(labels) or free + size * (old[COUNT] + 1) >= len(cargo)
        if is_full or old[STOPS] > 4 * size or abs(old[COST]) > 2**60:
            return 0, least
        _unlist_dominated(rules, labels, cargo, label, True)
        here, aboard = old[STATE] % size, cargo[old[FIRST] : old[FIRST] + old[COUNT]]
        group = size * _hash(aboard, after.paired)
        first = np.searchsorted(after.states, group)
        for state in range(first, np.searchsorted(after.states, group + size)):
            there = after.states[state] - group
            clock = max(now + graph.time[here, there], graph.earliest[there])
            if not graph.arcs[here, there] or clock > graph.latest[there]:
                continue
            new, owed = labels[used], min(old[OWED], rules.surcharge[here, there])
            new[TIME], new[COST], new[OWED] = clock, old[COST] + rules.cost[here, there], owed
            if not _is_completed(rules, after, cheapest, state, old, new):
                continue
            count = _carry(graph, rules.paired, aboard, here, there, clock, cargo[free:])
            if count == 0:  # the route has ended
                least = min(least, new[COST] + owed)
            charge = _charge(rules, old, rules.charges[there], 0)
            if count <= 0 or charge < 0:
                continue
            slot = (clock - graph.earliest[there]) // rules.slot_length[there]
            new[COST], new[FIRST], new[COUNT] = new[COST] + charge, free, count
            new[STATE] = size * _hash(cargo[free : free + count], rules.paired) + there
            new[STOPS], new[NEXT] = old[STOPS] + 1, newest_of_state.get(new[STATE], -1)
            for word in range(len(new) - BITS):
                bits = old[BITS + word] ^ rules.charges[there, word]
                new[BITS + word] = bits & rules.keeps[there, slot, word] | rules.marks[there, word]
            if not _is_dominated(rules, labels, cargo, used):
                _unlist_dominated(rules, labels, cargo, used, False)
                heappush(waiting, (clock, used))
                newest_of_state[new[STATE]], used, free = used, used + 1, free + count
    return used, least


@inner_kernel
def _hash(cargo: Ints, chosen: Bools) -> int:
    """Of the chosen requests. A collision only costs time, as dominance compares the cargo."""
    value = 0
    for request in cargo[:, REQUEST]:
        if chosen[request]:
            value = (value * 1_000_003 + request) % (2**40 - 87)
    return value


@inner_kernel
def _carry(
    graph: Graph, paired: Bools, cargo: Ints, here: int, there: int, clock: int, new: Ints
) -> int:
    """Writes the cargo after a step, and returns its count, or -1 if the step is infeasible.

    The route comes first in a cargo. Under LIFO the requests follow as they were loaded, and
    otherwise in descending order.
    """
    m, leg = len(paired), graph.time[here, there]
    request, latest, kept = there % m, graph.latest[there], 0
    for place in range(len(cargo)):
        other, slack = cargo[place, REQUEST], cargo[place, SLACK] - leg
        due = cargo[place, DUE]
        latest = min(latest, due - graph.shortest[there, m + other])
        if slack < graph.shortest[there, m + other] or clock > latest:
            return -1
        if other != request:
            new[kept, REQUEST], new[kept, SLACK], new[kept, DUE], kept = other, slack, due, kept + 1
        elif there < m or (place < len(cargo) - 1 and (graph.lifo or request == m - 1)):
            return -1  # a second pickup, or an end while a later load is aboard
    if paired[request] and there >= m and kept == len(cargo):
        return -1
    if paired[request] and there < m:
        place, kept = kept, kept + 1
        while not graph.lifo and new[place - 1, REQUEST] < request:
            for column in range(3):
                new[place, column] = new[place - 1, column]
            place -= 1
        new[place, REQUEST], new[place, SLACK] = request, graph.limit[request]
        new[place, DUE] = graph.latest[m + request]
        for dimension in range(len(graph.capacity)):
            load = 0
            for place in range(kept):
                load += graph.load[new[place, REQUEST], dimension]
            if load > graph.capacity[dimension]:
                return -1
    for place in range(kept):
        new[place, DUE] = min(new[place, DUE], latest + new[place, SLACK])
        for before in range(1, place):  # two requests aboard must end in one of their two orders
            a, b = m + new[before, REQUEST], m + new[place, REQUEST]
            at_a, at_b = clock + graph.shortest[there, a], clock + graph.shortest[there, b]
            is_b_late = max(at_a, graph.earliest[a]) + graph.shortest[a, b] > new[place, DUE]
            if is_b_late and max(at_b, graph.earliest[b]) + graph.shortest[b, a] > new[before, DUE]:
                return -1
    return kept


@inner_kernel
def _charge(rules: Pass, label: Ints, bits: Ints, flip: int) -> int:
    """The duals of the cuts that a label shares with ``bits ^ flip``, or -1 for a shared stop."""
    total = 0
    for word in range(len(label) - BITS):
        shared = label[BITS + word] & (bits[word] ^ flip)
        if shared and word < rules.stop_words:
            return -1
        for byte in range(8 if shared else 0):
            total += rules.duals[8 * (word - rules.stop_words) + byte, shared >> 8 * byte & 255]
    return total


@inner_kernel
def _is_completed(
    rules: Pass, after: Completions, cheapest: Ints, state: int, old: Ints, new: Ints
) -> bool:
    """Whether some completion of a state joins the step from old to new below the threshold."""
    first, last, room = after.first[state], after.first[state + 1], rules.threshold - new[COST]
    if cheapest[last - 1] >= room:
        return False
    other = first + np.searchsorted(after.labels[first:last, TIME], -new[TIME], side="right") - 1
    while other >= first and cheapest[other] < room:
        saving = room - after.labels[other, COST] - min(new[OWED], after.labels[other, OWED])
        if saving > 0 and 0 <= _charge(rules, old, after.labels[other, BITS:], 0) < saving:
            return True
        other -= 1
    return False


@inner_kernel
def _is_dominated(rules: Pass, labels: Ints, cargo: Ints, label: int) -> bool:
    """The labels of a state are a linked list, from the newest to the oldest."""
    new, other = labels[label], labels[label, NEXT]
    while other >= 0:
        if labels[other, TIME] <= new[TIME] and _is_better(rules, cargo, labels[other], new):
            return True
        other = labels[other, NEXT]
    return False


@inner_kernel
def _unlist_dominated(rules: Pass, labels: Ints, cargo: Ints, label: int, is_now: bool) -> None:
    """The label being extended now also unlists earlier ones, which stay completion bounds."""
    before, other = label, labels[label, NEXT]
    while other >= 0:
        is_no_later = labels[label, TIME] <= labels[other, TIME]
        if (is_no_later or is_now) and _is_better(rules, cargo, labels[label], labels[other]):
            labels[other, IS_DOMINATED], labels[before, NEXT] = is_no_later, labels[other, NEXT]
        else:
            before = other
        other = labels[other, NEXT]


@inner_kernel
def _is_better(rules: Pass, cargo: Ints, better: Ints, worse: Ints) -> bool:
    """Whether one label dominates another at the same vertex, provided that it is no later."""
    saving = worse[COST] - better[COST] - max(better[OWED] - worse[OWED], 0)
    if saving < 0 or better[COUNT] != worse[COUNT]:
        return False
    if not 0 <= _charge(rules, better, worse[BITS:], -1) <= saving:  # for bits that worse lacks
        return False
    for place in range(better[COUNT]):
        own, other = cargo[better[FIRST] + place], cargo[worse[FIRST] + place]
        has_slack = own[SLACK] >= min(other[SLACK], other[DUE] - max(better[TIME], worse[TIME]))
        if own[REQUEST] != other[REQUEST] or own[DUE] < other[DUE] or not has_slack:
            return False
    return True
