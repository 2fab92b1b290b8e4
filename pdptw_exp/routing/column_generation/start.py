"""What column generation starts from: a guess at the duals, and bounds that need no LP."""

import math
from dataclasses import replace

import numpy as np

from ...problem.network import Floats, Network
from ...problem.pairs import largest_clique, pairs_of
from ..master.columns import Columns

_SECONDS_PER_PAIR = 1e-6


def first_duals(network: Network, solution: Columns) -> Floats:
    """A guess at the duals: each request's share of a solution's distance, or else its own ride."""
    ride = network.cost[network.pickups, network.deliveries]
    if not len(solution):
        return np.asarray(ride)
    driven = solution.flow(np.ones(len(solution)), network.size) * network.cost
    share = (driven.sum(axis=0) + driven.sum(axis=1)) / 2
    served = solution.serves(network.n).any(axis=0)
    return np.where(served, share[network.pickups] + share[network.deliveries], ride)


def time_shares(network: Network, solution: Columns) -> Floats:
    """A guess at the duals where only vehicles count. They add up to one."""
    shares = first_duals(replace(network, cost=network.time), solution)
    shares = shares + shares.mean() / 4 + 1e-9
    return np.asarray(shares / shares.sum())


def least_routes(network: Network, seconds: float = math.inf) -> int:
    """By hours of work over the longest shift, and by requests that cannot share a vehicle.

    The second bound cannot be interrupted, and is left out if it may take longer than ``seconds``.
    """
    leaving = network.time.min(axis=1, where=network.arcs, initial=np.inf)[network.customers]
    leaving = leaving[np.tile(~network.optional, 2)]
    shift = max(
        min(network.latest[v.end] - network.earliest[v.start], v.max_duration)
        for v in network.fleet
    )
    by_work = math.ceil(min(leaving.sum() / (shift + 1e-3), network.n))
    if network.n**2 * _SECONDS_PER_PAIR > seconds:
        return by_work
    return max(by_work, largest_clique(pairs_of(network)))
