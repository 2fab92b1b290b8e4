"""Rules: further constraints and costs of a single route, which belong to the instance."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from .hooks import Hooks

if TYPE_CHECKING:
    from random import Random

    import cvxpy as cp

    from ..modelling.graph import Graph
    from ..problem.instance import Instance
    from ..problem.route import Route
    from ..problem.rule_types import Narrowing, RouteResource, RouteTimes

    Rows = Callable[[Instance, Graph, cp.Variable, cp.Expression], Sequence[cp.Constraint]]


@runtime_checkable
class Rule(Protocol):
    """See ``RuleHooks`` too."""

    def violation(self, instance: Instance, route: Route) -> str | None:
        """None if the route obeys the rule, or else a sentence that says why it does not.

        The route has at least one request, and delivers each once, after its pickup.
        """


@dataclass(frozen=True)
class RuleHooks(Hooks):
    """What a rule may have besides. ``violation`` and ``cost`` alone define it.

    ``narrow``, ``rows`` and ``resource`` only make methods faster. Each may be a relaxation, but
    must neither exclude a route that obeys the rule nor charge it more than its cost.

    Attributes
    ----------
    cost
        What a route that obeys the rules adds to the objective: zero or more.
    validate
        Raises ``InputError`` if the instance's data is not what the rule needs.
    schedule
        The times of a route that obeys the rule, where those are not the earliest ones. Such a rule
        cannot be combined with another of its kind, or with limits on rides and durations.
    narrow
        Arrays that remove arcs, assignments and pairs of requests from the network.
    rows
        Constraints for a compact model, given its graph, the flow on the graph's arcs, and the
        rule's cost over all routes, which they may bound from below.
    resource
        A resource for labelling and local search.
    draw
        The instance with random data for the rule, for ``pdptw plugins verify``.
    """

    cost: Callable[[Instance, Route], float] | None = None
    validate: Callable[[Instance], object] | None = None
    schedule: Callable[[Instance, Route], RouteTimes] | None = None
    narrow: Callable[[Instance], Narrowing] | None = None
    rows: Rows | None = None
    resource: Callable[[Instance], RouteResource] | None = None
    draw: Callable[[Instance, Random], Instance] | None = None
