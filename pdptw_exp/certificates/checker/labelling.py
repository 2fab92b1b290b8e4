"""One pass of labelling, in 64-bit integers.

A label is a path from the start depot. Its state is its last vertex and the paired requests
aboard. A request that is not paired has no load and no limits, and its stops come in any order.
"""

from heapq import heappop, heappush
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from .graph import Graph
from .instance import Bools, Ints

# The columns of a label. Its bits come next, and then the slack and the due time of each ride.
TIME, COST, NEXT, VERTEX, SET, STOPS, IS_DOMINATED, BITS = range(8)
# The columns of a cargo, which has a row for each request aboard. The request must end by its due
# time, and within its slack of the start of service at the present vertex.
REQUEST, SLACK, DUE = range(3)
MOST_COST = 2**60


class Pass(NamedTuple):
    cost: Ints
    threshold: int  # only routes with a lower reduced cost matter
    paired: Bools
    rides: int  # the most that are open at once, or zero where no ride or route has a limit
    stop_words: int  # so many words of a label's bits are for stops, and the rest for cuts
    charges: Ints  # by vertex, the bits that a visit pays for: its stop, and its cuts
    flips: Ints  # the bits that it flips
    keeps: Ints  # by vertex and slot of its window, the bits that it does not clear
    marks: Ints  # the bits that it sets
    slot_length: Ints
    duals: Ints  # by byte of the cuts' bits and by its value, the sum of their duals


class Completions(NamedTuple):
    """The labels of the opposite direction, by state and then by time."""

    paired: Bools
    states: Ints
    first: Ints  # each state's first label
    labels: Ints
    least: Ints  # the least cost of a state's labels up to this one


def kernel(function: Any, allocates: bool = True) -> Any:
    function.__qualname__ += f".{__name__}"  # a copy of the folder must not load this one's cache
    options: dict[str, Any] = {"nogil": True, "_nrt": allocates}
    try:
        return njit(cache=True, **options)(function)
    except RuntimeError:  # there is no folder for the cache
        return njit(**options)(function)


def inner_kernel(function: Any) -> Any:
    return kernel(function, allocates=False)  # counting references would be most of its time


@kernel
def extend_labels(
    graph: Graph, rules: Pass, after: Completions, known_sets: Ints, labels: Ints
) -> tuple[int, int, Ints]:
    """Returns the number of labels, the least reduced cost up to the threshold, and the sets.

    The number is zero if the pass is given up. A set is a list of requests: set 0 is empty, and
    ``sets[s] = m * t + i`` says that set s is set t followed by request i. Set 1 is the route.
    """
    m, size, rides_at = len(graph.limit), len(graph.nodes), BITS + rules.marks.shape[1]
    sets = list(known_sets)
    numbers = {sets[number]: number for number in range(1, len(sets))}
    cargo, next_cargo = np.empty((m, 3), np.int64), np.empty((m, 3), np.int64)
    used, least, newest_of_state = 1, rules.threshold, {size + m - 1: 0}
    waiting = [(labels[0, TIME], 0)]
    while waiting:
        now, label = heappop(waiting)
        if labels[label, IS_DOMINATED]:
            continue
        # A relaxed path may cycle without end, and a cost must not come near an overflow.
        is_endless = labels[label, STOPS] > 4 * size or abs(labels[label, COST]) > MOST_COST
        if is_endless or used + size >= len(labels):
            return 0, least, known_sets
        here, count = labels[label, VERTEX], _unpack(graph, rules, sets, labels, label, cargo)
        _unlist_dominated(rules, labels, label, count, True)
        group = size * _number_of(sets, numbers, cargo, count, after.paired)
        first = np.searchsorted(after.states, group)
        for state in range(first, np.searchsorted(after.states, group + size)):
            there = after.states[state] - group
            clock = max(now + graph.time[here, there], graph.earliest[there])
            cost = labels[label, COST] + rules.cost[here, there]
            if not graph.arcs[here, there] or clock > graph.latest[there]:
                continue
            charge = _charge(rules, labels, label, rules.charges, there, 0)
            if charge < 0 or not _is_completed(rules, after, state, labels, label, clock, cost):
                continue
            aboard = _carry(graph, rules.paired, cargo[:count], here, there, clock, next_cargo)
            if aboard == 0:  # the route has ended
                least = min(least, cost)
            if aboard <= 0:
                continue
            new, slot = labels[used], (clock - graph.earliest[there]) // rules.slot_length[there]
            new[TIME], new[COST], new[VERTEX], new[IS_DOMINATED] = clock, cost + charge, there, 0
            new[SET] = _number_of(sets, numbers, next_cargo, aboard, rules.paired)
            new[STOPS], key = labels[label, STOPS] + 1, size * new[SET] + there
            for word in range(rides_at - BITS):
                bits = labels[label, BITS + word] ^ rules.flips[there, word]
                new[BITS + word] = bits & rules.keeps[there, slot, word] | rules.marks[there, word]
            for ride in range(aboard if rules.rides else 0):
                new[rides_at + 2 * ride] = next_cargo[ride, SLACK]
                new[rides_at + 2 * ride + 1] = next_cargo[ride, DUE]
            new[NEXT] = newest_of_state.get(key, -1)
            if not _is_dominated(rules, labels, used, aboard):
                _unlist_dominated(rules, labels, used, aboard, False)
                heappush(waiting, (clock, used))
                newest_of_state[key], used = used, used + 1
    return used, least, np.array(sets)


@kernel
def _number_of(sets: Any, numbers: Any, cargo: Ints, count: int, chosen: Bools) -> int:
    """The number of the set of the chosen requests in a cargo."""
    number = 0
    for place in range(count):
        if chosen[cargo[place, REQUEST]]:
            key = len(chosen) * number + cargo[place, REQUEST]
            number = numbers.setdefault(key, len(sets))
            if number == len(sets):
                sets.append(key)
    return number


@kernel
def _unpack(graph: Graph, rules: Pass, sets: Any, labels: Ints, label: int, cargo: Ints) -> int:
    """Writes a label's cargo, and returns the number of its requests."""
    m, count, number = len(graph.limit), 0, labels[label, SET]
    while number:
        count, number = count + 1, sets[number] // m
    number = labels[label, SET]
    for place in range(count - 1, -1, -1):
        number, request = divmod(sets[number], m)
        slack, due = graph.limit[request], graph.latest[m + request]
        if rules.rides and label:
            column = BITS + rules.marks.shape[1] + 2 * place
            slack, due = labels[label, column], labels[label, column + 1]
        cargo[place, REQUEST], cargo[place, SLACK], cargo[place, DUE] = request, slack, due
    return count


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
            return -1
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
        new[place, SLACK] = min(new[place, SLACK], new[place, DUE] - clock)
    return kept


@inner_kernel
def _charge(rules: Pass, labels: Ints, label: int, table: Ints, row: int, flip: int) -> int:
    """The duals of the cuts whose bits a label shares with a row, or -1 if they share a stop.

    With ``flip = -1``, the bits of the row are inverted.
    """
    total = 0
    for word in range(rules.marks.shape[1]):
        shared = labels[label, BITS + word] & (table[row, word] ^ flip)
        if shared and word < rules.stop_words:
            return -1
        for byte in range(8 if shared else 0):
            total += rules.duals[8 * (word - rules.stop_words) + byte, shared >> 8 * byte & 255]
    return total


@inner_kernel
def _is_completed(
    rules: Pass, after: Completions, state: int, labels: Ints, label: int, clock: int, cost: int
) -> bool:
    """Whether some completion of a state joins a label to a path below the threshold."""
    first, last, room = after.first[state], after.first[state + 1], rules.threshold - cost
    if after.least[last - 1] >= room:
        return False
    other = first + np.searchsorted(after.labels[first:last, TIME], -clock, side="right") - 1
    while other >= first and after.least[other] < room:
        saving, bits = room - after.labels[other, COST], after.labels[:, BITS:]
        if saving > 0 and 0 <= _charge(rules, labels, label, bits, other, 0) < saving:
            return True
        other -= 1
    return False


@inner_kernel
def _is_dominated(rules: Pass, labels: Ints, new: int, count: int) -> bool:
    """The labels of a state are a linked list, from the newest to the oldest."""
    other = labels[new, NEXT]
    while other >= 0:
        if labels[other, TIME] <= labels[new, TIME] and _is_better(
            rules, labels, other, new, count
        ):
            return True
        other = labels[other, NEXT]
    return False


@inner_kernel
def _unlist_dominated(rules: Pass, labels: Ints, label: int, count: int, is_due: bool) -> None:
    """Once a label is due, no new one is earlier, so it can stand in for earlier ones too."""
    before, other = label, labels[label, NEXT]
    while other >= 0:
        is_no_later = labels[label, TIME] <= labels[other, TIME]
        if (is_no_later or is_due) and _is_better(rules, labels, label, other, count):
            labels[other, IS_DOMINATED], labels[before, NEXT] = is_no_later, labels[other, NEXT]
        else:
            before = other
        other = labels[other, NEXT]


@inner_kernel
def _is_better(rules: Pass, labels: Ints, better: int, worse: int, count: int) -> bool:
    """Whether one label dominates another of its state, if it is no later."""
    saving, rides_at = labels[worse, COST] - labels[better, COST], BITS + rules.marks.shape[1]
    if saving < 0:
        return False
    for column in range(rides_at, rides_at + 2 * count if rules.rides else 0):
        if labels[better, column] < labels[worse, column]:
            return False
    return 0 <= _charge(rules, labels, better, labels[:, BITS:], worse, -1) <= saving


@kernel
def running_minima(costs: Ints, first: Ints) -> Ints:
    for state in range(len(first) - 1):
        for label in range(first[state] + 1, first[state + 1]):
            costs[label] = min(costs[label], costs[label - 1])
    return costs
