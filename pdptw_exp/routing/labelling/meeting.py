"""Where a forward and a backward pass meet: the arcs that a route below the threshold can use."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats
from ..events.graph import SINK, SOURCE, EventGraph
from ..kernels import Indices, Words, bit, hot_kernel, inner_kernel
from ..resources.compiled import service_start
from .completion_bounds import CompletionBounds, is_completed
from .states import States, find, find_or_add, new_states
from .stop_labels import Pass


class _Arcs(NamedTuple):
    """Arcs between ``events``, each with the first time at its tail and the last at its head."""

    used: Indices
    events: States
    tail: Indices
    head: Indices
    release: Floats
    deadline: Floats


def arcs_in_use(direction: Pass, own: CompletionBounds, opposite: CompletionBounds) -> Bools:
    """The arcs between stops. ``own`` are the labels of a pass, and ``opposite`` its bounds."""
    arcs = np.zeros(direction.cost.shape, dtype=bool)
    _mark_arcs(direction, own, opposite, arcs, np.zeros_like(direction.critical))
    return arcs.T.copy() if direction.opens_at else arcs


def event_graph(
    direction: Pass, forward: CompletionBounds, backward: CompletionBounds, most_arcs: int
) -> EventGraph | None:
    """The event graph of two passes with every request critical, if it has no more arcs."""
    ints, times = np.empty((2, most_arcs), np.int32), np.empty((2, most_arcs))
    events = new_states(2 * most_arcs + 2, len(direction.critical))
    arcs = _Arcs(np.zeros(1, np.int32), events, ints[0], ints[1], times[0], times[1])
    if not _list_arcs(direction, forward, backward, arcs, np.zeros_like(direction.critical)):
        return None
    node, aboard = events.node[: events.used[0]].copy(), events.aboard[: events.used[0]]
    tail, head = ints[:, : arcs.used[0]].copy()
    release, deadline = times[:, : arcs.used[0]].copy()
    return EventGraph(node, np.asarray(~aboard.any(axis=1)), tail, head, release, deadline)


@inner_kernel
def _first_time(
    direction: Pass, own: CompletionBounds, tail: int, opposite: CompletionBounds, head: int
) -> float:
    """The time of the first label of one state that joins the other state, or infinity."""
    here, there = own.node[tail], opposite.node[head]
    if own.least[tail] + direction.cost[here, there] + opposite.least[head] < direction.threshold:
        for label in range(own.first_label[tail], own.first_label[tail + 1]):
            now, cost = own.numbers[label, 0], own.numbers[label, 1] + direction.cost[here, there]
            clock = service_start(direction, now + direction.time[here, there], there)
            if clock == np.inf:
                break
            if is_completed(opposite, head, direction, own.bits[label], cost, clock):
                return float(now)
    return np.inf


@hot_kernel
def _mark_arcs(
    direction: Pass, own: CompletionBounds, opposite: CompletionBounds, arcs: Bools, aboard: Words
) -> None:
    for group in range(own.sets.used[0]):
        for word in range(len(aboard)):
            aboard[word] = own.sets.aboard[group, word] & opposite.critical[word]
        other = find(opposite.sets, 0, aboard)
        if other >= 0:
            for tail in range(own.first_state[group], own.first_state[group + 1]):
                for head in range(opposite.first_state[other], opposite.first_state[other + 1]):
                    here, there = own.node[tail], opposite.node[head]
                    if not arcs[here, there]:
                        arcs[here, there] = (
                            _first_time(direction, own, tail, opposite, head) < np.inf
                        )


@inner_kernel
def _event(events: States, node: int, aboard: Words) -> int:
    return int(find_or_add(events, node, aboard))


@hot_kernel
def _list_arcs(
    direction: Pass,
    forward: CompletionBounds,
    backward: CompletionBounds,
    arcs: _Arcs,
    after: Words,
) -> bool:
    if (_event(arcs.events, direction.root, after), _event(arcs.events, direction.goal, after)) != (
        SOURCE,
        SINK,
    ):
        return False
    for group in range(forward.sets.used[0]):
        aboard = forward.sets.aboard[group]
        other = find(backward.sets, 0, aboard)
        if other < 0:
            continue
        for tail in range(forward.first_state[group], forward.first_state[group + 1]):
            for head in range(backward.first_state[other], backward.first_state[other + 1]):
                release = _first_time(direction, forward, tail, backward, head)
                if release == np.inf:
                    continue
                arc, there = arcs.used[0], backward.node[head]
                if arc == len(arcs.tail) or direction.stop[0]:
                    return False
                for word in range(len(after)):
                    after[word] = aboard[word]
                if there != direction.goal:
                    after[(there % direction.n) >> 6] ^= bit(there % direction.n)
                arcs.tail[arc] = _event(arcs.events, forward.node[tail], aboard)
                arcs.head[arc] = _event(arcs.events, there, after)
                arcs.release[arc] = release - 1e-9
                arcs.deadline[arc] = 1e-9 - backward.numbers[backward.first_label[head], 0]
                arcs.used[0] += 1
    return True
