"""Which goods may not be aboard together."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from random import Random
from typing import TYPE_CHECKING

import numpy as np

from pdptw_exp import InputError, Instance, Narrowing, Request, Route

if TYPE_CHECKING:
    from cvxpy import Constraint, Expression

    from pdptw_exp.modelling.graph import Graph

Goods = str | float | None


@dataclass(frozen=True)
class Incompatible:
    """Goods of different classes, in data.goods, may not be aboard together.

    A request with no class may share a vehicle with any.
    """

    pairs: list[list[Goods]] | None = None
    classes: int | None = None

    def __post_init__(self) -> None:
        pairs = [] if self.pairs is None else self.pairs
        if not isinstance(pairs, list) or any(type(p) is not list or len(p) != 2 for p in pairs):
            raise InputError(f"incompatible.pairs must be like [[food, acid]], not {pairs!r:.60}")
        if self.classes is not None and self.classes < 1:
            raise InputError(f"incompatible.classes must be 1 or more, not {self.classes}")

    def violation(self, instance: Instance, route: Route) -> str | None:
        n, aboard = len(instance.requests), dict[str, Goods]()
        for node in route.nodes:
            request = instance.requests[node % n]
            if node >= n:
                del aboard[request.id]
                continue
            goods = self._goods(request)
            for other, theirs in aboard.items():
                if self._conflict(goods, theirs):
                    return (
                        f"request {request.id!r} ({goods}) is picked up while request {other!r}"
                        f" ({theirs}) is aboard"
                    )
            aboard[request.id] = goods
        return None

    def narrow(self, instance: Instance) -> Narrowing:
        classes, conflicts = self._by_class(instance)
        compatible = ~conflicts[np.ix_(classes, classes)]
        return Narrowing(crossed=compatible, nested=compatible)

    def rows(
        self, instance: Instance, graph: Graph, x: Expression, _: Expression
    ) -> list[Constraint]:
        """Counts the requests of each class aboard. At a conflicting stop there may be no other."""
        from pdptw_exp.modelling.resource import Resource

        classes, conflicts = self._by_class(instance)
        at_vertex, rows = classes[graph.node % len(classes)], []
        sign = np.where(graph.node < len(classes), 1.0, -1.0) * graph.is_customer
        for counted in np.flatnonzero(conflicts.any(axis=1)):
            change = sign * (at_vertex == counted)
            lower, step = np.maximum(change, 0), change[graph.head]
            upper = np.where(conflicts[counted, at_vertex], lower, (classes == counted).sum())
            rows += Resource(graph, lower, upper, step, step, graph.inner).propagation(x)
        return rows

    def validate(self, instance: Instance) -> None:
        if {self._goods(request) for request in instance.requests} == {None}:
            message = "the rule incompatible has no effect: give data.goods, or the option classes"
            warnings.warn(message, stacklevel=1)

    def draw(self, instance: Instance, random: Random) -> Instance:
        named = [goods for pair in self.pairs or [["food", "acid"]] for goods in pair]
        requests = (
            replace(each, data={**each.data, "goods": random.choice([*named, "wood"])})
            for each in instance.requests
        )
        return replace(instance, requests=tuple(requests))

    def _goods(self, request: Request) -> Goods:
        goods = request.data.get("goods")
        if isinstance(goods, list | dict):
            raise InputError(f"request {request.id!r}: data.goods must be one name or number")
        if goods is not None or self.classes is None:
            return goods
        if not request.id.isdecimal():
            raise InputError(f"the option classes needs whole numbers as ids, not {request.id!r}")
        return int(request.id) % self.classes

    def _conflict(self, one: Goods, other: Goods) -> bool:
        if one is None or other is None:
            return False
        if self.pairs is None:
            return one != other
        return [one, other] in self.pairs or [other, one] in self.pairs

    def _by_class(self, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
        """The number of each request's class, and whether each two classes conflict."""
        numbers: dict[Goods, int] = {}
        classes = [numbers.setdefault(self._goods(r), len(numbers)) for r in instance.requests]
        conflicts = [[self._conflict(one, other) for other in numbers] for one in numbers]
        return np.array(classes, int), np.array(conflicts, bool)
