"""First in, first out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pdptw_exp import Instance, Narrowing, Route, RouteResource

if TYPE_CHECKING:
    from cvxpy import Constraint, Expression

    from pdptw_exp.modelling.graph import Graph


@dataclass(frozen=True)
class Fifo:
    """First in, first out: requests are delivered in the order in which they were picked up."""

    def violation(self, instance: Instance, route: Route) -> str | None:
        n = len(instance.requests)
        pickups = [node for node in route.nodes if node < n]
        deliveries = [node - n for node in route.nodes if node >= n]
        for due, delivered in zip(pickups, deliveries, strict=True):
            if due != delivered:
                first, second = (instance.requests[index].id for index in (due, delivered))
                return f"request {second!r} is delivered before {first!r}, which came aboard first"
        return None

    def narrow(self, instance: Instance) -> Narrowing:
        return Narrowing(nested=False)

    def rows(
        self, instance: Instance, graph: Graph, x: Expression, _: Expression
    ) -> list[Constraint]:
        """A request's rank among the pickups of its route is its rank among the deliveries."""
        from pdptw_exp.modelling.resource import Resource

        lower, upper = np.zeros(graph.size), np.full(graph.size, float(len(instance.requests)))
        steps = (np.isin(graph.head, at).astype(float) for at in (graph.pickups, graph.deliveries))
        loaded, unloaded = (Resource(graph, lower, upper, s, s, graph.inner) for s in steps)
        return [
            loaded.value[graph.pickups] == unloaded.value[graph.deliveries],
            *loaded.propagation(x),
            *unloaded.propagation(x),
        ]

    def resource(self, instance: Instance) -> RouteResource:
        """The state is the queue of the deliveries that are due, filled up with zeros."""
        capacity = max(vehicles.capacities(1)[0] for vehicles in instance.fleet)
        lightest_first = np.sort([request.loads[0] for request in instance.requests]).cumsum()
        most_aboard = (lightest_first <= capacity * (1 + 1e-9) + 1e-5).sum()
        return RouteResource(np.zeros(most_aboard + 1), _extend, data=len(instance.requests))


def _extend(queue: np.ndarray, n: int, vehicle_type: int, tail: int, head: int) -> float:
    if head < n:
        end = 0
        while queue[end]:
            end += 1
        if end == len(queue) - 1:
            return np.inf
        queue[end] = n + head
    elif head < 2 * n:
        if queue[0] != head:
            return np.inf
        for place in range(len(queue) - 1):
            queue[place] = queue[place + 1]
    return 0.0
