"""A proven cap on the fleet, for models that hold a copy of the network for each vehicle."""

import math
from dataclasses import replace

import numpy as np

from .instance import TOLERANCE
from .network import Floats, Network
from .rule_set import MOST_COST


def least_distance(network: Network) -> float:
    """Each stop of a request that must be served is entered once."""
    entering = np.where(network.arcs, network.cost, np.inf)[:, network.customers].min(axis=0)
    return float(entering[np.tile(~network.optional, 2)].sum())


def longest_distances(network: Network, most: int) -> Floats:
    """For 1, 2, ... routes: each stop is left once, and a route fits into a shift."""
    in_time = network.earliest[:, None] + network.time <= network.latest + 2 * TOLERANCE
    usable = network.arcs & in_time
    longest = np.where(usable, network.cost, 0.0).max(axis=1)
    routes = np.arange(1, most + 1)
    distance = longest[network.customers].sum() + routes * longest[2 * network.n :].max()
    if (network.cost <= network.time)[usable].all():
        shift = max(network.latest[v.end] - network.earliest[v.start] for v in network.fleet)
        distance = np.minimum(distance, routes * (shift + 2 * TOLERANCE))
    return np.asarray(distance)


def most_penalties(network: Network) -> float:
    return math.fsum(network.penalty[network.optional])


def most_surcharge(network: Network) -> float:
    """The most that a method counts for the rules on one route."""
    return MOST_COST if network.has_rule_costs else 0.0


def dearest_vehicles(network: Network) -> Floats:
    """The fixed cost of each vehicle, in descending order."""
    fixed_costs = [vehicles.fixed_cost for vehicles in network.fleet]
    return np.sort(np.repeat(fixed_costs, [vehicles.count for vehicles in network.fleet]))[::-1]


def costliest_solutions(network: Network, fixed_costs: Floats) -> Floats:
    """The most that a solution can cost with none, the first, the first two, ... of these."""
    driving = np.cumsum(fixed_costs + most_surcharge(network))
    driving += longest_distances(network, len(fixed_costs))
    return np.asarray((np.r_[0, driving] + most_penalties(network)) * (1 + 1e-12))


def cap_fleet(network: Network, known_objective: float) -> Network:
    """Lowers each count to what a solution no costlier than a checked one can pay for."""
    budget = (known_objective - least_distance(network)) * (1 + 1e-9) + 1e-6
    fleet = tuple(
        replace(vehicles, count=math.floor(budget / vehicles.fixed_cost))
        if 0 <= budget < vehicles.count * vehicles.fixed_cost
        else vehicles
        for vehicles in network.fleet
    )
    return replace(network, fleet=fleet)
