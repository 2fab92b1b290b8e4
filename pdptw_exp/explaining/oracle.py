"""Asks the solver whether a fleet can serve some requests, and with how few vehicles."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from time import perf_counter
from typing import TYPE_CHECKING

from ..api import plugin
from ..contracts import Limits
from ..problem.check import Schedule, check
from ..problem.instance import Instance
from .parts import Fleet, Parts, route_in, with_times_as_costs

if TYPE_CHECKING:
    from ..solving.setup import Setup

_BOUND_ERROR = 1e-3
_GUIDED_SHARE = 0.25
_ANY_PLAN = 0.999  # a gap


@dataclass(frozen=True)
class Finding:
    """A checked plan with the sum of its fixed costs, and a bound on that sum for any plan."""

    bound: float = 0
    cost: float = math.inf
    plan: tuple[Schedule, ...] | None = None

    @property
    def is_impossible(self) -> bool:
        return self.bound == math.inf

    @property
    def is_settled(self) -> bool:
        return self.bound >= self.cost


class Oracle:
    """Solves subinstances within one time limit, which excludes loading and compiling the solver.

    Attributes
    ----------
    failure
        What last kept the solver from an answer, other than time.
    """

    def __init__(self, instance: Instance, seconds: float) -> None:
        self._deadline = perf_counter() + seconds
        self.parts = Parts(instance, seconds / 5)
        self.failure: str | None = None

    def remaining(self) -> float:
        return max(self._deadline - perf_counter(), 0.0)

    def serves(
        self, requests: Sequence[int], seconds: float, without: Collection[str] = ()
    ) -> Finding:
        """Whether the instance's own fleet can serve them, if need be ``without`` some rules."""
        fleet = tuple(replace(vehicles, fixed_cost=0) for vehicles in self.parts.instance.fleet)
        return self.cheapest(requests, fleet, seconds, without)

    def cheapest(
        self, requests: Sequence[int], fleet: Fleet, seconds: float, without: Collection[str] = ()
    ) -> Finding:
        """The fixed costs must be whole. The small instances come first, and mostly settle it."""
        if not requests:
            return Finding(0, 0, ())
        seconds = min(seconds, self.remaining())
        parts, until = self.parts.without(without), self.remaining() - seconds
        # Under rules, even the whole is often settled much sooner by its relaxation.
        is_whole = len(requests) == len(parts.instance.requests)
        if not parts.rules and (is_whole or not parts.has_shortcuts):
            return self._solve(parts.alone(requests, fleet), until)
        found = self._solve(parts.relaxed(requests, fleet), until + seconds / 2)
        alone = parts.alone(requests, fleet)
        if found.plan and not check(alone, [route_in(alone, s) for s in found.plan]).feasible:
            found = Finding(found.bound)
        if not found.is_settled and not parts.rules:  # only the whole has the rules' resources
            plain = self._solve(alone, (until + self.remaining()) / 2)
            found = best_of(found, replace(plain, bound=0))
        if not found.is_settled:
            found = best_of(found, self._solve(parts.among_others(requests, fleet), until))
        return found

    def _solve(self, part: Instance, until: float) -> Finding:
        """Stops when so many seconds remain."""
        until = max(until, 0)
        # With travel times as costs a plan is found sooner, and with no costs a proof.
        if not any(vehicles.fixed_cost for vehicles in part.fleet):
            seconds = (self.remaining() - until) * _GUIDED_SHARE
            found = self._run(with_times_as_costs(part), seconds, _ANY_PLAN)
            if found.is_impossible:
                return found
            if found.plan is not None:
                return Finding(0, 0, found.plan)
        # The cost is a whole number, at most one for each request, so this gap proves it.
        return self._run(part, self.remaining() - until, 0.9 / len(part.requests))

    def _run(self, part: Instance, seconds: float, gap: float) -> Finding:
        if seconds <= 0:
            return Finding()
        loading = perf_counter()
        from ..solving.solve import solve

        (setup := _setup()).prepare(part)
        self._deadline += perf_counter() - loading
        result = solve(part, replace(setup, limits=Limits(seconds, gap)))
        if result.status == "infeasible":
            return Finding(math.inf)
        if result.status in ("unsupported", "invalid"):
            self.failure = result.message
            return Finding()
        bound = max(math.ceil((result.bound or 0) - _BOUND_ERROR), 0)
        if result.objective is None:
            if result.seconds["total"] < seconds / 2:
                self.failure = result.message
            return Finding(bound)
        return Finding(bound, round(result.objective), result.routes)


def best_of(first: Finding, second: Finding) -> Finding:
    cheaper = first if first.cost <= second.cost else second
    return replace(cheaper, bound=max(first.bound, second.bound))


@cache
def _setup() -> "Setup":
    from ..solving.setup import Setup

    method = plugin("formulation", "set_partitioning")
    return Setup(method, plugin("solver", "highs"), lp_bound=False)
