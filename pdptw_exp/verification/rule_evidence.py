"""What the plain tests of a rule say of each route of an instance, and how a fault is told."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from random import Random
from typing import TypeVar

from ..problem.errors import RuleError
from ..problem.instance import RULES, Instance
from ..problem.route import Route
from .changes import without
from .exhaustive import feasible_routes
from .verdict import Kind

Item = TypeVar("Item")


class HookError(Exception):
    """A hook disagrees with the plain tests. The message begins with its name."""

    def __init__(self, kind: Kind, message: str) -> None:
        super().__init__(message)
        self.kind = kind


class Evidence:
    """An instance with one rule.

    Attributes
    ----------
    costs
        The rule's cost of each route that keeps the other constraints: infinite if it forbids it.
    excluded
        The routes that ``narrow`` was found to exclude, which no other hook then has to.
    notes
        The remarks on the hooks so far, over all instances.
    """

    def __init__(self, instance: Instance, notes: list[str]) -> None:
        self.instance, self.rules, self.notes = instance, instance.rule_set, notes
        (self.name,) = self.rules.plugins
        routes = feasible_routes(without(instance, RULES))
        self.costs = {route: self.plain_cost(route) for route in routes}
        self.obeying = [route for route, cost in self.costs.items() if cost < math.inf]
        self.excluded: set[Route] = set()

    def plain_cost(self, route: Route) -> float:
        with self.naming(route):
            is_broken = any(self.rules.violations(route))
            return math.inf if is_broken else sum(self.rules.costs(route).values())

    def path(self, route: Route) -> tuple[int, ...]:
        """The nodes from depot to depot."""
        start = 2 * (len(self.instance.requests) + route.vehicle_type)
        return start, *route.nodes, start + 1

    def stops(self, nodes: Sequence[int]) -> str:
        """As a run prints them, without the depots."""
        requests, n = self.instance.requests, len(self.instance.requests)
        return " ".join("+-"[node // n] + requests[node % n].id for node in nodes if node < 2 * n)

    def named(self, route: Route) -> str:
        return f"the route [{self.stops(route.nodes)}] of vehicle type {route.vehicle_type}"

    @contextmanager
    def naming(self, route: Route) -> Iterator[None]:
        try:
            yield
        except RuleError as error:
            raise HookError("crashed", f"{error}, for {self.named(route)}") from error

    def note(self, hook: str, what: str) -> None:
        """A hook may be a relaxation, which costs only speed."""
        if (sentence := f"{hook} is not tight: it {what}") not in self.notes:
            self.notes.append(sentence)


def exceeds(cost: float, other: float) -> bool:
    """By more than rounding explains."""
    return cost > other + 1e-6 + 1e-9 * abs(other)


def some(items: Sequence[Item], most: int) -> list[Item]:
    """A seeded sample, in random order."""
    return Random(0).sample(items, min(len(items), most))
