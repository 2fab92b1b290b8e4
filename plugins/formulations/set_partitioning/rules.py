"""What one vehicle type may do, as arrays that the kernels read."""

from typing import NamedTuple

import numpy as np

from pdptw_exp.problem.instance import TOLERANCE
from pdptw_exp.problem.network import Bools, Floats, Network

from .kernels import Indices, hot_kernel

_DELIVERY_SEARCH_STEPS = 40


class Rules(NamedTuple):
    """The network as one vehicle type sees it. ``latest`` and ``capacity`` hold the tolerance."""

    n: int
    start: int
    end: int
    capacity: float
    load: Floats
    earliest: Floats
    latest: Floats
    time: Floats
    shortest: Floats
    arcs: Bools


def rules_for(network: Network, vehicle_type: int) -> Rules:
    vehicles = network.fleet[vehicle_type]
    own = np.zeros(network.size, dtype=bool)
    own[: 2 * network.n] = np.tile(network.serves[vehicle_type], 2)
    own[[vehicles.start, vehicles.end]] = True
    return Rules(
        network.n,
        vehicles.start,
        vehicles.end,
        vehicles.capacity + TOLERANCE,
        np.array(network.load),
        np.array(network.earliest),
        network.latest + TOLERANCE,
        np.array(network.time, order="C"),
        np.array(network.shortest, order="C"),
        network.arcs & own & own[:, None],
    )


@hot_kernel
def may_deliver(
    rules: Rules,
    node: int,
    clock: float,
    aboard: Indices,
    count: int,
    clocks: Floats,
    tried: Indices,
) -> bool:
    """False only if no order delivers the first ``count`` requests aboard and ends in time.

    A depth-first search that permutes ``aboard``; ``clocks`` and ``tried`` are its stack.
    """
    n, shortest, latest = rules.n, rules.shortest, rules.latest
    if not _reaches_all(rules, node, clock, aboard, 0, count):
        return False
    depth, steps = 0, 0
    clocks[0], tried[0] = clock, 0
    while depth < count and steps < _DELIVERY_SEARCH_STEPS:
        if tried[depth] == count:
            if depth == 0:
                return False
            depth -= 1
        else:
            steps += 1
            aboard[depth], aboard[tried[depth]] = aboard[tried[depth]], aboard[depth]
            here, there = (n + aboard[depth - 1] if depth else node), n + aboard[depth]
            clock = max(clocks[depth] + shortest[here, there], rules.earliest[there])
            if clock <= latest[there] and _reaches_all(
                rules, there, clock, aboard, depth + 1, count
            ):
                depth += 1
                clocks[depth], tried[depth] = clock, depth
                continue
        aboard[depth], aboard[tried[depth]] = aboard[tried[depth]], aboard[depth]
        tried[depth] += 1
    return True


@hot_kernel
def _reaches_all(
    rules: Rules, node: int, clock: float, aboard: Indices, first: int, count: int
) -> bool:
    for place in range(first, count):
        delivery = rules.n + aboard[place]
        if clock + rules.shortest[node, delivery] > rules.latest[delivery]:
            return False
    return bool(clock + rules.shortest[node, rules.end] <= rules.latest[rules.end])
