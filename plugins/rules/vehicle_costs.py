"""A cost for each unit of distance or driving time, by vehicle type."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np

from pdptw_exp import Instance, Route, RouteResource
from pdptw_exp.problem.rule_data import amounts_by_type, distances

if TYPE_CHECKING:
    from cvxpy import Constraint, Expression

    from pdptw_exp.modelling.graph import Graph

_KEYS = ("per_distance", "per_time")


@dataclass(frozen=True)
class VehicleCosts:
    """A cost for each unit of distance and of driving time, on top of the distance itself.

    A vehicle type's data may have the same keys, which then hold for it.
    """

    per_distance: float = 0.0
    per_time: float = 0.0
    distance: Any = field(default=None, repr=False)

    def violation(self, instance: Instance, route: Route) -> None:
        return None

    def cost(self, instance: Instance, route: Route) -> float:
        legs, data = instance.legs(route), instance.fleet[route.vehicle_type].data
        matrices = instance.distance if self.distance is None else self.distance, instance.time
        rates = (getattr(self, key) if data.get(key) is None else data[key] for key in _KEYS)
        totals = (math.fsum(matrix[a][b] for a, b in legs) for matrix in matrices)
        return sum(rate * total for rate, total in zip(rates, totals, strict=True))

    def resource(self, instance: Instance) -> RouteResource:
        """An arc's cost depends on nothing before it, so the state is empty."""
        return RouteResource([], _extend, data=(self._steps(instance), self._rates(instance)))

    def rows(
        self, instance: Instance, graph: Graph, x: Expression, cost: Expression
    ) -> list[Constraint]:
        """An arc that several vehicle types share counts at the lowest of their rates."""
        lowest = (-graph.largest(-rates)[graph.tail] for rates in self._rates(instance))
        terms = zip(lowest, map(graph.on_arcs, self._steps(instance)), strict=True)
        return [cost >= sum(rate * np.where(graph.idle, 0, step) for rate, step in terms) @ x]

    def validate(self, instance: Instance) -> None:
        if not self._rates(instance).any():
            message = f"the rule vehicle_costs has no effect: give {' or '.join(_KEYS)}"
            warnings.warn(message, stacklevel=1)
        distances(instance, self.distance)

    def draw(self, instance: Instance, random: Random) -> Instance:
        fleet = (
            replace(each, data={**each.data, **{key: random.choice([0, 0.5, 3]) for key in _KEYS}})
            for each in instance.fleet
        )
        return replace(instance, fleet=tuple(fleet))

    def _rates(self, instance: Instance) -> np.ndarray:
        return np.array([amounts_by_type(instance, key, getattr(self, key)) for key in _KEYS])

    def _steps(self, instance: Instance) -> np.ndarray:
        matrices = distances(instance, self.distance), instance.time
        return np.array([instance.by_node(matrix) for matrix in matrices])


def _extend(state: np.ndarray, data: Any, vehicle_type: int, tail: int, head: int) -> float:
    (distance, time), (per_distance, per_time) = data[0][:, tail, head], data[1][:, vehicle_type]
    return float(per_distance * distance + per_time * time)
