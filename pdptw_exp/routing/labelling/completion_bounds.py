"""The labels of one pass as completion bounds for the next, which runs in the opposite direction.

Take a route below the threshold, and any arc of it. Its part beyond the arc is dominated by a label
of the last pass, whose relaxation may be coarser. So a label that joins none of those to a path
below the threshold is on no such route.
"""

from typing import NamedTuple

import numpy as np

from ...problem.network import Floats
from ..kernels import ZERO, Indices, Words, hot_kernel, inlined, inner_kernel, kernel
from ..resources.cut_states import join_charge
from .states import States, find_or_add, new_states
from .stop_labels import Pass, StopLabels

_ANY_COST = -1e300


class CompletionBounds(NamedTuple):
    """Labels by their set aboard, then by their node, then by time.

    Attributes
    ----------
    critical, sets
        The pass's critical set, and the subsets of it that its labels had aboard.
    first_state, node, first_label
        The states of each set, and each state's node and labels.
    least
        The least cost of a state's labels.
    numbers
        For each label its time, its cost, and the least cost up to it in its state.
    """

    critical: Words
    sets: States
    first_state: Indices
    node: Indices
    least: Floats
    first_label: Indices
    numbers: Floats
    bits: Words


def no_bounds(direction: Pass) -> CompletionBounds:
    """Bounds that allow any step."""
    nodes = np.array([*range(2 * direction.n), direction.goal], np.int32)
    sets, nothing = new_states(1, len(direction.critical)), np.zeros_like(direction.critical)
    _add_set(sets, nothing)
    return CompletionBounds(
        nothing,
        sets,
        np.array([0, len(nodes)], np.int32),
        nodes,
        np.full(len(nodes), _ANY_COST),
        np.arange(len(nodes) + 1, dtype=np.int32),
        np.full((len(nodes), 3), _ANY_COST),
        np.zeros((len(nodes), 2 * len(nothing)), np.uint64),
    )


def bounds_from(labels: StopLabels, direction: Pass) -> CompletionBounds:
    sets = new_states(int(labels.states.used[0]), len(direction.critical))
    return CompletionBounds(direction.critical, sets, *_sorted_labels(labels, sets))


@hot_kernel
def _add_set(sets: States, aboard: Words) -> int:
    return int(find_or_add(sets, 0, aboard))


@kernel
def _sorted_labels(
    labels: StopLabels, sets: States
) -> tuple[Indices, Indices, Floats, Indices, Floats, Words]:
    states, extended = labels.states, labels.extended[: labels.used[1]]
    sizes, set_of = np.zeros(states.used[0], np.int32), np.empty(states.used[0], np.int32)
    for label in extended:
        sizes[labels.record[label].state] += 1
    first_state = np.zeros(len(sizes) + 2, np.int32)
    for state in range(len(sizes)):
        if sizes[state]:
            set_of[state] = _add_set(sets, states.aboard[state])
            first_state[set_of[state] + 2] += 1
    _accumulate(first_state)
    count = first_state[-1]
    node, first_label = np.empty(count, np.int32), np.zeros(count + 2, np.int32)
    number = np.empty(len(sizes), np.int32)
    for state in range(len(sizes)):
        if sizes[state]:
            number[state] = first_state[set_of[state] + 1]
            first_state[set_of[state] + 1] += 1
            node[number[state]], first_label[number[state] + 2] = states.node[state], sizes[state]
    _accumulate(first_label)
    least, numbers = np.full(count, np.inf), np.empty((len(extended), 3))
    bits = np.empty((len(extended), labels.bits.shape[1]), np.uint64)
    for label in extended:
        record = labels.record[label]
        state = number[record.state]
        place = first_label[state + 1]
        first_label[state + 1] += 1
        least[state] = min(least[state], record.cost)
        numbers[place, 0], numbers[place, 1] = record.time, record.cost
        numbers[place, 2] = least[state]
        for word in range(bits.shape[1]):
            bits[place, word] = labels.bits[label, word]
    return first_state, node, least, first_label, numbers, bits


@inner_kernel
def _accumulate(counts: Indices) -> None:
    for place in range(1, len(counts)):
        counts[place] += counts[place - 1]


@inlined
def is_completed(
    bounds: CompletionBounds, state: int, direction: Pass, bits: Words, cost: float, clock: float
) -> bool:
    """Whether a label that comes to a state at this cost and time can end below the threshold."""
    numbers, first = bounds.numbers, bounds.first_label[state]
    low, high = first, bounds.first_label[state + 1]
    while low < high:
        middle = (low + high) >> 1
        if clock + numbers[middle, 0] <= 0:
            low = middle + 1
        else:
            high = middle
    room, memory_words = direction.threshold - cost, 2 * len(direction.critical)
    is_found = False
    while low > first and numbers[low - 1, 2] < room and not is_found:
        low -= 1
        total = numbers[low, 1]
        if total < room:
            twice = ZERO
            for word in range(memory_words):
                twice |= bits[word] & bounds.bits[low, word]
            if twice == ZERO:
                for word in range(memory_words, min(len(bits), bounds.bits.shape[1])):
                    duals, theirs = direction.cut_duals, bounds.bits[low, word]
                    total += join_charge(bits[word], theirs, duals, word - memory_words)
                is_found = total < room
    return is_found
