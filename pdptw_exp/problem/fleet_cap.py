"""A proven cap on the fleet, for models that hold a copy of the network for each vehicle."""

import math
from dataclasses import replace

import numpy as np

from .network import Network


def cap_fleet(network: Network, known_objective: float) -> Network:
    """Lowers each count to what a solution no dearer than a checked one can pay for."""
    entering = np.where(network.arcs, network.cost, np.inf).min(axis=0)
    least_distance = float(entering[network.customers].sum())
    budget = (known_objective - least_distance) * (1 + 1e-9) + 1e-6
    fleet = tuple(
        replace(vehicles, count=math.floor(budget / vehicles.fixed_cost))
        if 0 <= budget < vehicles.count * vehicles.fixed_cost
        else vehicles
        for vehicles in network.fleet
    )
    return replace(network, fleet=fleet)
