"""The dimensions of a load beyond the first."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Floats, Network
from ...problem.precision import NETWORK_TOLERANCE
from ..kernels import Words, inner_kernel, weight_of
from .compiled import fits


class MoreLoads(NamedTuple):
    """For each dimension, each node's change of ``load`` and each depot's ``capacity``."""

    load: Floats
    capacity: Floats


def more_loads_of(network: Network) -> MoreLoads:
    capacity = np.zeros(network.more_loads.shape)
    for vehicles in network.fleet:
        capacity[:, [vehicles.start, vehicles.end]] = np.reshape(vehicles.more_capacities, (-1, 1))
    return MoreLoads(np.array(network.more_loads, order="C"), capacity + NETWORK_TOLERANCE)


@inner_kernel
def has_room(loads: MoreLoads, depot: int, aboard: Words) -> bool:
    """Whether a vehicle of this depot holds these requests."""
    for dimension in range(len(loads.load)):
        total = 0.0
        for word in range(len(aboard)):
            total += weight_of(aboard[word], loads.load[dimension], 64 * word)
        if not fits(total, loads.capacity[dimension, depot]):
            return False
    return True
