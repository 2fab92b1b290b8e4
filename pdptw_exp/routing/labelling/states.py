"""A hash table of states: a node together with a set of requests aboard."""

from typing import NamedTuple

import numpy as np

from ..kernels import Indices, Words, hash_of, hot_kernel, inlined, inner_kernel

_FIRST_TABLE = 1 << 10


class States(NamedTuple):
    """``used`` counts the states, and the places of the table that are in use."""

    used: Indices
    node: Indices
    aboard: Words
    table: Indices


def new_states(capacity: int, words: int) -> States:
    states = States(
        np.zeros(2, np.int32),
        np.empty(capacity + 1, np.int32),
        np.empty((capacity + 1, words), np.uint64),
        np.empty(4 * capacity + _FIRST_TABLE, np.int32),
    )
    clear(states)
    return states


@hot_kernel
def clear(states: States) -> None:
    states.used[0] = 0
    _rehash(states, _FIRST_TABLE)


@inlined
def _place(states: States, node: int, aboard: Words) -> int:
    mask = states.used[1] - 1
    place = hash_of(node, aboard) & mask
    while states.table[place] >= 0:
        state = states.table[place]
        is_same = states.node[state] == node
        for word in range(len(aboard)):
            is_same &= states.aboard[state, word] == aboard[word]
        if is_same:
            break
        place = (place + 1) & mask
    return int(place)


@inner_kernel
def find(states: States, node: int, aboard: Words) -> int:
    """The number of a state, or -1."""
    return int(states.table[_place(states, node, aboard)])


@inlined
def find_or_add(states: States, node: int, aboard: Words) -> int:
    place = _place(states, node, aboard)
    state = states.table[place]
    if state < 0:
        state = states.table[place] = states.used[0]
        states.node[state] = node
        for word in range(len(aboard)):
            states.aboard[state, word] = aboard[word]
        states.used[0] += 1
        if 2 * states.used[0] > states.used[1]:
            _rehash(states, 2 * states.used[1])
    return int(state)


@inner_kernel
def _rehash(states: States, size: int) -> None:
    states.used[1] = size
    for place in range(size):
        states.table[place] = -1
    for state in range(states.used[0]):
        states.table[_place(states, states.node[state], states.aboard[state])] = state
