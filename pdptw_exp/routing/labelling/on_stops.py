"""One pass of labelling on the stops, with the pairing enforced for the critical set only."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Floats
from ..kernels import (
    ZERO,
    Indices,
    Words,
    bit,
    hot_kernel,
    inlined,
    inner_kernel,
    pop,
    push,
    weight_of,
)
from ..resources.compiled import copy_rides, extend_rides, fits, service_start, start_rides
from ..resources.cut_states import extend_cut_states
from ..resources.more_loads import has_room
from .completion_bounds import CompletionBounds, is_completed
from .event_labels import DONE, FULL, STOPPED
from .states import clear, find, find_or_add
from .stop_labels import Pass, StopLabels, enter, supersede


class Finished(NamedTuple):
    """The cheapest paths that reach the goal: a heap of their negated costs and last labels."""

    size: Indices
    keys: Floats
    labels: Indices


@hot_kernel
def extend_on_stops(
    direction: Pass,
    bounds: CompletionBounds,
    labels: StopLabels,
    finished: Finished,
    scratch: Words,
) -> int:
    """Extends labels in the order of time. ``scratch`` is two rows of zeros as wide as a memory."""
    records, bits, states, n = labels.record, labels.bits, labels.states, direction.n
    words, nothing = len(direction.critical), scratch[0]
    after, tried = scratch[1, :words], 0
    has_side_constraints = direction.rides.width > 0 or len(direction.more_loads.load) > 0
    _restart(direction, labels, nothing)
    waiting = push(labels.keys, labels.queue, 0, records[0].time, 0)
    while waiting:
        now, label = labels.keys[0], labels.queue[0]
        waiting = pop(labels.keys, labels.queue, waiting)
        if not labels.alive[label]:
            continue
        if direction.stop[0]:
            return STOPPED
        if labels.used[0] + 2 * n + 1 >= len(records):
            return FULL
        supersede(labels, direction, label, nothing)
        here, aboard = states.node[records[label].state], states.aboard[records[label].state]
        load, is_empty, is_extended, so_far = 0.0, True, False, records[label].cost
        for word in range(words):
            load += weight_of(aboard[word], direction.load, 64 * word)
            is_empty &= aboard[word] == ZERO
            after[word] = aboard[word] & bounds.critical[word]
        group = find(bounds.sets, 0, after)
        if group < 0:
            continue
        tried += bounds.first_state[group + 1] - bounds.first_state[group]
        labels.used[2] = tried // 1000

        for state in range(bounds.first_state[group], bounds.first_state[group + 1]):
            there = bounds.node[state]
            cost = so_far + direction.cost[here, there]
            if cost + bounds.least[state] >= direction.threshold:
                continue
            clock = service_start(direction, now + direction.time[here, there], there)
            if clock == np.inf:
                continue
            if there == direction.goal:
                if (is_empty and cost < direction.threshold) and (
                    not has_side_constraints
                    or _obeys(direction, labels, label, there, clock, aboard)
                ):
                    is_extended = True
                    finish(finished, label, cost)
                continue
            request = there - n if there >= n else there
            word, flag = request >> 6, bit(request)
            toggled = direction.critical[word] & flag
            slot = _slot(direction, there, clock)
            if is_empty and toggled == ZERO and cost >= labels.ceiling[there, slot]:
                is_extended = True
                continue
            if bits[label, word + words * (there >= n)] & flag:
                continue
            if toggled:
                is_opening = there - request == direction.opens_at
                if is_opening == (aboard[word] & flag != ZERO):
                    continue
                if is_opening and not fits(load + direction.load[request], direction.capacity):
                    continue
            unreachable, stranded = direction.unreachable[there, slot], ZERO
            for index in range(words):
                after[index] = aboard[index] ^ (toggled if index == word else ZERO)
                stranded |= after[index] & unreachable[index + (0 if direction.opens_at else words)]
            if stranded or not is_completed(bounds, state, direction, bits[label], cost, clock):
                continue
            if has_side_constraints and not _obeys(direction, labels, label, there, clock, after):
                continue
            is_extended, new, known = True, labels.used[0], states.used[0]
            charge, is_plain = _step(direction, bits, label, new, there, after, unreachable)
            records[new].cost, records[new].time = cost + charge, clock
            records[new].state, labels.parent[new] = find_or_add(states, there, after), label
            if states.used[0] > known:
                labels.first[known] = -1
            if enter(labels, direction, unreachable, nothing):
                waiting = push(labels.keys, labels.queue, waiting, clock, new)
                if (
                    is_plain
                    and is_empty
                    and toggled == ZERO
                    and not _has_open_ride(direction, labels, new)
                ):
                    _lower(labels.ceiling[there], slot + 1, cost + charge)
        if is_extended:
            labels.extended[labels.used[1]] = label
            labels.used[1] += 1
    return DONE


@inner_kernel
def _restart(direction: Pass, labels: StopLabels, nothing: Words) -> None:
    """Leaves one label, the empty path at the root."""
    clear(labels.states)
    root = labels.record[0]
    root.cost, root.time, root.digest, root.next = 0.0, direction.earliest[direction.root], ZERO, -1
    root.state = find_or_add(labels.states, direction.root, nothing[: len(direction.critical)])
    labels.first[0], labels.parent[0], labels.alive[0] = 0, -1, True
    labels.used[0], labels.used[1], labels.used[2] = 1, 0, 0
    for word in range(labels.bits.shape[1]):
        labels.bits[0, word] = ZERO
    if direction.rides.width:
        start_rides(direction.rides, labels.open_rides[0], direction.root)
    for node in range(len(labels.ceiling)):
        for slot in range(labels.ceiling.shape[1]):
            labels.ceiling[node, slot] = np.inf


@inner_kernel
def _obeys(
    direction: Pass, labels: StopLabels, label: int, node: int, clock: float, aboard: Words
) -> bool:
    """Whether a step keeps the side constraints. If so, the next free row has its open rides."""
    if direction.rides.width:
        request, row = node % direction.n, labels.open_rides[labels.used[0]]
        counts = direction.critical[request >> 6] & bit(request) != ZERO
        leg = direction.time[labels.states.node[labels.record[label].state], node]
        copy_rides(labels.open_rides, label, labels.used[0])
        if not extend_rides(direction.rides, row, node, leg, clock, direction.latest[node], counts):
            return False
    return bool(has_room(direction.more_loads, direction.root, aboard))


@inlined
def _has_open_ride(direction: Pass, labels: StopLabels, label: int) -> bool:
    return direction.rides.width > 0 and labels.open_rides[label, 0] > 0


@inlined
def _slot(direction: Pass, node: int, clock: float) -> int:
    slot = int((clock - direction.earliest[node]) * direction.slots_per_time[node])
    return min(slot, direction.unreachable.shape[1] - 1)


@inlined
def _step(
    direction: Pass, bits: Words, label: int, new: int, node: int, aboard: Words, unreachable: Words
) -> tuple[float, bool]:
    """Writes a new label's bits. Returns the cuts' cost, and whether none can have fewer bits."""
    words, inherited = len(aboard), ZERO
    for word in range(2 * words):
        kept = bits[label, word] & direction.remembers[node, word] & ~unreachable[word]
        inherited |= kept & ~direction.marks[node, word]
        bits[new, word] = kept | direction.marks[node, word] & ~unreachable[word]
    for word in range(words):
        bits[new, word + (words if direction.opens_at else 0)] |= aboard[word]
    charge = 0.0
    for word in range(bits.shape[1] - 2 * words):
        member, memory = direction.member[node, word], direction.memory[node, word]
        state, paired = extend_cut_states(bits[label, 2 * words + word], member, memory)
        charge += weight_of(paired, direction.cut_duals, 64 * word)
        bits[new, 2 * words + word] = state
        inherited |= state
    return charge, inherited == ZERO or not direction.is_exact


@inlined
def _lower(ceiling: Floats, slot: int, cost: float) -> None:
    while slot < len(ceiling) and cost < ceiling[slot]:
        ceiling[slot] = cost
        slot += 1


@inner_kernel
def finish(finished: Finished, label: int, cost: float) -> None:
    size, keys, labels = finished
    if size[0] == len(keys) and -cost > keys[0]:
        size[0] = pop(keys, labels, size[0])
    if size[0] < len(keys):
        size[0] = push(keys, labels, size[0], -cost, label)
