"""The best plan so far, and how often it goes to the checker."""

import math
from collections.abc import Callable

from ...contracts import Context
from ...problem.network import Network
from ...problem.route import Route
from .parameters import TUNING

Plan = list[Route]


class Incumbent:
    """Each better plan is reported, unless replaying them all would take much of the time."""

    def __init__(
        self, network: Network, context: Context, cost_of: Callable[[Plan], float]
    ) -> None:
        self._network, self._context, self._cost_of = network, context, cost_of
        self._next_report = math.inf
        self.follow_context()

    def follow_context(self) -> None:
        routes = self._context.routes
        self.plan: Plan | None = None if routes is None else list(routes)
        self.cost = self._context.objective

    @property
    def vehicles_dominate(self) -> bool:
        """Whether any plan with a further route would cost more in vehicles alone."""
        cheapest = min(vehicles.fixed_cost for vehicles in self._network.fleet if vehicles.count)
        return cheapest * (len(self.plan or []) + 1) > self.cost

    def offer(self, plan: Plan | None) -> None:
        if plan is not None and (cost := self._cost_of(plan)) < self.cost - 1e-9:
            self.plan, self.cost = plan, cost
        if self._context.remaining() < self._next_report:
            self.report()

    def report(self) -> None:
        """A plan that the checker refuses, by a rounding error, gives way to the last one."""
        context, before = self._context, self._context.remaining()
        if self.plan is not None and self.cost < context.objective - 1e-9:
            if not context.report_routes(self.plan):
                self.follow_context()
            self._next_report = before - (before - context.remaining()) / TUNING.reporting
