"""What a search starts from: pricers, the timer that stops them, and bounds that need no LP."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pdptw_exp.contracts import Context
from pdptw_exp.problem.network import Bools, Floats, Network

from ...strengthen.pairs import largest_clique, pairs_of
from .columns import Columns
from .event_pricing import EventPricer
from .events import build_event_graph
from .labeller import Labeller
from .pricing import Pricer
from .stop_pricing import StopPricer

_BYTES_PER_EVENT_ARC = 200


@contextmanager
def stop_after(seconds: float) -> Iterator[Bools]:
    """A flag that a timer raises, for kernels to poll."""
    stop = np.zeros(1, dtype=bool)
    timer = threading.Timer(min(seconds, threading.TIMEOUT_MAX), stop.fill, [True])
    timer.daemon = True
    timer.start()
    try:
        yield stop
    finally:
        timer.cancel()
        timer.join()


def labellers_for(network: Network, context: Context, stop: Bools) -> list[Labeller]:
    """Each direction of each vehicle type gets its share of half the memory."""
    room = context.limits.memory_gb * 1e9 / (4 * len(network.fleet))
    return [Labeller(network, k, room, stop) for k in range(len(network.fleet))]


def pricer_for(labeller: Labeller, event_arcs: int) -> Pricer:
    """On the event graph if it has no more than so many arcs, and else on the stops."""
    most = min(event_arcs, int(labeller.room / (_BYTES_PER_EVENT_ARC + labeller.rules.n / 16)))
    graph = build_event_graph(labeller.rules, most, labeller.stop)
    return StopPricer.at_root(labeller) if graph is None else EventPricer(labeller, graph)


def first_prizes(network: Network, solution: Columns) -> Floats:
    """A guess at the duals: each request's share of a solution's distance, or else its own ride."""
    if not len(solution):
        return np.asarray(network.cost[network.pickups, network.deliveries])
    driven = solution.flow(np.ones(len(solution)), network.size) * network.cost
    share = (driven.sum(axis=0) + driven.sum(axis=1)) / 2
    return np.asarray(share[network.pickups] + share[network.deliveries])


def least_routes(network: Network) -> int:
    """By requests that cannot share a vehicle, and by hours of work over the longest shift."""
    leaving = np.where(network.arcs, network.time, np.inf)[network.customers].min(axis=1)
    shift = max(network.latest[v.end] - network.earliest[v.start] for v in network.fleet)
    by_work = math.ceil(min(leaving.sum() / (shift + 1e-3), network.n))
    return max(by_work, largest_clique(pairs_of(network)))
