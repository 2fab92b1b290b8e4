"""Penalties under which solutions rank as in VROOM: by priority, by number served, and by cost."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...problem.errors import InputError
from ...problem.instance import Request, VehicleType
from ...problem.network import Floats
from ..dominant import distance_bound
from .keys import Keys

_HIGHEST = 100
_LARGEST_SUM = 2.0**50  # beside more, a float no longer tells whole costs apart


def with_penalties(
    requests: Sequence[Request],
    shipments: Sequence[Keys],
    fleet: Sequence[VehicleType],
    cost: Floats,
    time: Floats,
    length: Floats | None,
) -> tuple[Request, ...]:
    """``length`` is what a vehicle's per_distance applies to. The penalties are kept small."""
    per_distance, per_time = (
        max(vehicles.data.get(key, 0) for vehicles in fleet) for key in ("per_distance", "per_time")
    )
    dearest = cost + per_time * np.where(time < np.inf, time, 0)
    dearest += 0 if length is None else per_distance * length
    fixed = sorted(vehicles.fixed_cost for vehicles in fleet for _ in range(vehicles.count))
    most = distance_bound(requests, fleet, dearest, time) + sum(fixed[-len(requests) :])
    weights = _weights([_priority(shipment) for shipment in shipments])
    if not most * sum(weights) < _LARGEST_SUM:
        raise InputError(
            f"the priorities would have to outweigh costs of up to {most:.3g}, beside which costs"
            " cannot be told apart: use smaller costs, or null for a drive that is impossible"
        )
    unit = _round_number_above(most)
    return tuple(replace(r, penalty=unit * w) for r, w in zip(requests, weights, strict=True))


def _priority(shipment: Keys) -> int:
    if (priority := shipment["priority"].whole() if "priority" in shipment else 0) > _HIGHEST:
        raise shipment["priority"].expected(f"from 0 to {_HIGHEST}")
    return priority


def _weights(priorities: Sequence[int]) -> list[int]:
    """A step in the sum of priorities outweighs any difference in the number served."""
    step = math.gcd(*priorities)
    weights = [priority // step * len(priorities) + 1 for priority in priorities]
    common = math.gcd(*weights)
    return [weight // common for weight in weights]


def _round_number_above(cost: float) -> float:
    """One digit and then zeros, so that the cost can be read off the objective."""
    power = 10 ** (len(str(int(cost + 1))) - 1)
    return float(math.ceil((cost + 1) / power) * power)
