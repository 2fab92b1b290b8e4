"""The most stops, distance and driving time of a route."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field, replace
from random import Random
from typing import TYPE_CHECKING, Any

import numpy as np

from pdptw_exp import Instance, Route, RouteResource
from pdptw_exp.problem.instance import TOLERANCE
from pdptw_exp.problem.rule_data import amounts_by_type, distances

if TYPE_CHECKING:
    from cvxpy import Constraint, Expression

    from pdptw_exp.modelling.graph import Graph

_KEYS = ("max_stops", "max_distance", "max_driving_time")
_SLACK_OF_ROWS = 1e-3  # a solver finds the checker's tolerance hard, and lazy rows do the rest


@dataclass(frozen=True)
class RouteLimits:
    """The most stops, distance and driving time of a route.

    A vehicle type's data may have the same keys, which then hold for it.
    """

    max_stops: float | None = None
    max_distance: float | None = None
    max_driving_time: float | None = None
    distance: Any = field(default=None, repr=False)

    def violation(self, instance: Instance, route: Route) -> str | None:
        legs, data = instance.legs(route), instance.fleet[route.vehicle_type].data
        matrices = instance.distance if self.distance is None else self.distance, instance.time
        totals = len(route.nodes), *(math.fsum(m[a][b] for a, b in legs) for m in matrices)
        for key, total in zip(_KEYS, totals, strict=True):
            limit = getattr(self, key) if data.get(key) is None else data[key]
            if limit is not None and total > limit + TOLERANCE:
                return f"its {key} is {limit:g}, but it comes to {total:.10g}"
        return None

    def resource(self, instance: Instance) -> RouteResource:
        """The state is the three totals."""
        data = self._steps(instance), self._limits(instance)
        return RouteResource(np.zeros(3), _extend, _dominates, data)

    def rows(
        self, instance: Instance, graph: Graph, x: Expression, _: Expression
    ) -> list[Constraint]:
        from pdptw_exp.modelling.resource import Resource

        rows = []
        for steps, limits in zip(self._steps(instance), self._limits(instance), strict=True):
            step = np.where(graph.idle, 0.0, graph.on_arcs(steps))
            if limits.min() < (longest := step.max() * (2 * graph.network.n + 1)):
                # In units of the longest step, so that no big-M is large.
                upper = np.minimum(graph.largest(limits), longest) / step.max() + _SLACK_OF_ROWS
                step /= step.max()
                rows += Resource(graph, 0 * upper, upper, step, step, ~graph.idle).propagation(x)
        return rows

    def validate(self, instance: Instance) -> None:
        if np.isinf(self._limits(instance)).all():
            message = f"the rule route_limits has no effect: give {' or '.join(_KEYS)}"
            warnings.warn(message, stacklevel=1)
        distances(instance, self.distance)

    def draw(self, instance: Instance, random: Random) -> Instance:
        stops, fleet = 2 * len(instance.requests), []
        usual = [float(np.median(each[np.isfinite(each)])) for each in self._steps(instance)[1:]]
        for vehicles in instance.fleet:
            key, step = random.choice([*zip(_KEYS, [1.0, *usual], strict=True)])
            limit = step * random.randint(2, max(stops, 3))
            fleet.append(replace(vehicles, data={**vehicles.data, key: limit}))
        return replace(instance, fleet=tuple(fleet))

    def _limits(self, instance: Instance) -> np.ndarray:
        """By key and vehicle type, with more than the tolerance of the plain test."""
        limits = np.array([amounts_by_type(instance, key, getattr(self, key)) for key in _KEYS])
        return np.where(np.isnan(limits), np.inf, limits * (1 + 1e-12) + 2 * TOLERANCE)

    def _steps(self, instance: Instance) -> np.ndarray:
        """What each arc adds to each total. A pickup counts for its delivery too."""
        steps = [instance.by_node(m) for m in (distances(instance, self.distance), instance.time)]
        stops = np.zeros_like(steps[0])
        stops[:, : len(instance.requests)] = 2
        return np.array([stops, *steps])


def _extend(totals: np.ndarray, data: Any, vehicle_type: int, tail: int, head: int) -> float:
    steps, limits = data
    for kind in range(3):
        if limits[kind, vehicle_type] < np.inf:  # any other total would only weaken dominance
            totals[kind] += steps[kind, tail, head]
            if totals[kind] > limits[kind, vehicle_type]:
                return np.inf
    return 0.0


def _dominates(better: np.ndarray, worse: np.ndarray, data: Any) -> bool:
    return bool(better[0] <= worse[0] and better[1] <= worse[1] and better[2] <= worse[2])
