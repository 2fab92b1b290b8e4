"""The instance's rules, as rules of its parts.

A rule may read anything in its instance, and its options may name requests and locations by their
numbers. So it is never shown a part: each route is renumbered, and judged in the whole instance.
Its cost and its schedule have no bearing on feasibility, and are left out.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from ..problem.check import check_route
from ..problem.errors import RuleError
from ..problem.instance import Instance
from ..problem.route import Route
from ..problem.rule_set import RuleSet
from ..problem.rule_types import Narrowing


def single_rules(instance: Instance) -> dict[str, RuleSet]:
    """For each rule, a set that calls only that one."""
    singles = {name: RuleSet(instance) for name in instance.rules}
    for name, rules in singles.items():
        rules.plugins = {name: instance.rule_set.plugins[name]}
    return singles


class RuleInPart:
    """One rule, for a part with these requests. Its fleet may list the whole's types repeatedly."""

    def __init__(self, rule: RuleSet, requests: Sequence[int], types: int) -> None:
        [self._name], self._rule = rule.plugins, rule
        n, own_types = len(rule.instance.requests), len(rule.instance.fleet)
        self._requests, self._kinds = list(requests), [kind % own_types for kind in range(types)]
        self._nodes = [*requests, *(n + index for index in requests)]
        self._nodes += [2 * (n + kind) + end for kind in self._kinds for end in (0, 1)]
        self._is_whole = self._nodes == list(range(2 * (n + own_types)))

    @property
    def resource(self) -> object:
        """It goes by the whole's numbers, and would charge the rule's cost."""
        is_usable = self._is_whole and self._rule.having("resource") and not self._rule.has_costs
        return (lambda _: self._rule.call(self._name, "resource")) if is_usable else None

    def violation(self, part: Instance, route: Route) -> str | None:
        return dict(self._rule.violations(self._in_whole(route))).get(self._name)

    def narrow(self, part: Instance) -> Narrowing:
        return Narrowing(
            self._array("serves", self._kinds, self._requests),
            self._arcs(),
            *(self._array(key, self._requests, self._requests) for key in ("crossed", "nested")),
        )

    def _arcs(self) -> np.ndarray | bool:
        return self._array("arcs", self._nodes, self._nodes)

    def _array(self, key: str, rows: list[int], columns: list[int]) -> np.ndarray:
        return self._rule.narrowing[key][np.ix_(rows, columns)]

    def _in_whole(self, route: Route) -> Route:
        return Route(self._kinds[route.vehicle_type], tuple(self._nodes[i] for i in route.nodes))


class RelaxedRule(RuleInPart):
    """What a rule forbids whatever other stops a route has: assignments, and pairs of requests.

    Nothing else follows from a route that breaks it, as a longer one may not.
    """

    resource = None

    def violation(self, part: Instance, route: Route) -> str | None:
        whole, in_whole = self._rule.instance, self._in_whole(route)
        if not self._is_excluded(in_whole):
            return None
        has_arcs = not any(whole.forbidden[leg] for leg in whole.legs(in_whole))
        if has_arcs and (reason := super().violation(part, route)):
            return reason
        if not check_route(whole, in_whole):
            raise RuleError(
                f"the rule {self._name}: narrow excludes a route that obeys the rule: test it with"
                " `pdptw plugins verify`"
            )
        return "it allows no such route, whatever other stops that has"

    def _arcs(self) -> bool:
        return True

    def _is_excluded(self, route: Route) -> bool:
        arrays, n = self._rule.narrowing, len(self._rule.instance.requests)
        place = {node: at for at, node in enumerate(route.nodes)}
        pickups = [node for node in route.nodes if node < n]
        return not arrays["serves"][route.vehicle_type, pickups].all() or any(
            not arrays["crossed" if place[n + i] < place[n + j] else "nested"][i, j]
            for i, j in combinations(pickups, 2)
            if place[j] < place[n + i]
        )
