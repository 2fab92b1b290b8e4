"""What is proven about the two parts of the objective: the vehicles and the distance."""

import math
from collections.abc import Sequence

import numpy as np

from ..contracts import OPTIMALITY_TOLERANCE
from ..problem.check import Replay
from ..problem.fleet_cap import costliest_solutions, dearest_vehicles
from ..problem.network import Floats, Network


class PartBounds:
    """Holds what a method reports about each part, and adds what follows from its overall bound."""

    def __init__(self) -> None:
        self.vehicles = 0
        self.distances: dict[int, float] = {}
        self._fixed_costs: Floats = np.zeros(0)
        self._cost_of_type: Sequence[float] = ()
        self._costliest: Floats = np.zeros(0)
        self._has_other_costs = False

    def use(self, network: Network) -> None:
        """Works out the most that a solution can cost with 0, 1, ... vehicles."""
        self._cost_of_type = [vehicles.fixed_cost for vehicles in network.fleet]
        self._fixed_costs = dearest_vehicles(network)[: network.n]
        self._has_other_costs = bool(network.optional.any()) or network.has_rule_costs
        self._costliest = costliest_solutions(network, self._fixed_costs)
        if network.has_rule_costs:
            self._costliest[1:] = math.inf
        if not network.optional.all():
            self._costliest[0] = -math.inf

    def least_vehicles(self, bound: float) -> int | None:
        """Fleets whose costliest solution is below the bound have no solution at all."""
        if bound == math.inf or (bound == -math.inf and not self.vehicles):
            return None
        too_few = int((self._costliest < bound - OPTIMALITY_TOLERANCE).sum())
        return max(self.vehicles, too_few)

    def least_distance(self, bound: float, best: Replay) -> float | None:
        """For solutions with as many vehicles as the best one."""
        if self._has_other_costs:  # a shorter solution may pay more in penalties or to a rule
            return None
        derived = bound - math.fsum(self._fixed_costs[: best.vehicles])
        proven = max(derived, self.distances.get(best.vehicles, -math.inf))
        return None if proven == -math.inf else min(max(proven, 0.0), best.distance)

    def has_dearer_fleet(self, best: Replay) -> bool:
        """If as many vehicles can cost more, they may drive less than an optimal solution does."""
        dearest = math.fsum(self._fixed_costs[: best.vehicles])
        own = (self._cost_of_type[schedule.vehicle_type] for schedule in best.schedules)
        return dearest > 0 and math.fsum(own) < dearest

    def contradiction(self, best: Replay | None) -> str | None:
        if best is None:
            return None
        if self.vehicles > best.vehicles:
            return f"the method claimed {self.vehicles} vehicles, but {best.vehicles} do"
        claimed = self.distances.get(best.vehicles, 0.0)
        if claimed > best.distance + OPTIMALITY_TOLERANCE + 1e-12 * best.objective:
            return (
                f"the method claimed a distance of {claimed:.6f} with {best.vehicles} vehicles,"
                f" but checked routes drive {best.distance:.6f}"
            )
        return None
