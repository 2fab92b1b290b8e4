"""Whether a vehicle with requests aboard can go on to a stop, and then deliver them all."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Floats
from ..kernels import ZERO, Indices, Words, bit, inlined, inner_kernel, list_bits
from ..resources.compiled import fits, service_start
from ..resources.time_and_load import Resources

_DELIVERY_SEARCH_STEPS = 40


class DeliverySearch(NamedTuple):
    """The stack of a depth-first search over the orders of delivery."""

    aboard: Indices
    clocks: Floats
    tried: Indices


def new_delivery_search(n: int) -> DeliverySearch:
    return DeliverySearch(np.empty(n + 2, np.int32), np.empty(n + 2), np.empty(n + 2, np.int32))


@inlined
def load_of(resources: Resources, aboard: Words, search: DeliverySearch) -> float:
    load = 0.0
    for place in range(list_bits(aboard, search.aboard)):
        load += resources.load[search.aboard[place]]
    return load


@inlined
def next_stop(resources: Resources, aboard: Words, request: int) -> int:
    """A request's delivery if it is aboard, and else its pickup."""
    return request + resources.n if aboard[request >> 6] & bit(request) != ZERO else request


@inlined
def step_to(resources: Resources, here: int, clock: float, load: float, there: int) -> float:
    """When service starts at the next stop, or infinity if the step breaks a rule."""
    start = np.inf
    if resources.arcs[here, there] and fits(load + resources.load[there], resources.capacity):
        start = service_start(resources, clock + resources.time[here, there], there)
    return start


@inner_kernel
def may_deliver(
    resources: Resources, node: int, clock: float, requests: Words, search: DeliverySearch
) -> bool:
    """False only if no order delivers the requests aboard and reaches the depot in time."""
    n, (aboard, clocks, tried) = resources.n, search
    count = list_bits(requests, aboard)
    if not _reaches_all(resources, node, clock, aboard, 0, count):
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
            clock = service_start(resources, clocks[depth] + resources.shortest[here, there], there)
            if clock < np.inf and _reaches_all(resources, there, clock, aboard, depth + 1, count):
                depth += 1
                clocks[depth], tried[depth] = clock, depth
                continue
        aboard[depth], aboard[tried[depth]] = aboard[tried[depth]], aboard[depth]
        tried[depth] += 1
    return True


@inner_kernel
def _reaches_all(
    resources: Resources, node: int, clock: float, aboard: Indices, first: int, count: int
) -> bool:
    for place in range(first, count):
        delivery = resources.n + aboard[place]
        if service_start(resources, clock + resources.shortest[node, delivery], delivery) == np.inf:
            return False
    return bool(
        service_start(resources, clock + resources.shortest[node, resources.end], resources.end)
        < np.inf
    )
