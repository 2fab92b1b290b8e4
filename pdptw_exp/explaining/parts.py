"""Smaller instances that bound what a plan for some of the requests can do.

A stop on the way may be a shortcut, lead around a forbidden arc, or make a route obey a rule. So a
set of requests counts as served by any plan that has them all, whatever others it has too. Then no
subset of a servable set is unservable, whatever the times and the rules are.
"""

import copy
import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from time import perf_counter

import numpy as np

from ..formats.draft import renumbered
from ..problem.check import Schedule, Violation, check
from ..problem.instance import Instance, Request, VehicleType, euclidean
from ..problem.network import Floats
from ..problem.route import Route
from .part_rules import RelaxedRule, RuleInPart, single_rules

Fleet = tuple[VehicleType, ...]

_ROUNDING = 1e-10
_SAMPLE_SECONDS = 0.05


class Parts:
    """Makes instances without distances or penalties. Requests go by their index in the whole.

    Attributes
    ----------
    least
        The least drive between two locations by way of any stops, or a lower bound on it.
    has_shortcuts
        Whether that may be less than the direct drive anywhere.
    rules
        Those that the parts obey.
    """

    def __init__(self, instance: Instance, seconds: float) -> None:
        self.instance, self.rules = instance, single_rules(instance)
        self.direct = instance.time
        if instance.forbidden.any():
            self.direct = np.where(instance.forbidden, np.inf, instance.time)
        points = instance.locations
        if points is not None and np.array_equal(self.direct, euclidean(points)):
            self.least, self.has_shortcuts = self.direct, False
        else:
            least = _least_times(self.direct, instance.requests, perf_counter() + seconds)
            self.has_shortcuts = bool((least < self.direct - _ROUNDING * instance.time_unit).any())
            self.least = least if self.has_shortcuts else self.direct

    def without(self, rules: Collection[str]) -> "Parts":
        fewer = copy.copy(self)
        fewer.rules = {name: rule for name, rule in self.rules.items() if name not in rules}
        return fewer

    def relaxed(self, requests: Sequence[int], fleet: Fleet) -> Instance:
        """Only these, with every drive at its least. If that has no plan, nothing serves them."""
        return self._part(requests, requests, fleet, self.least, RelaxedRule)

    def alone(self, requests: Sequence[int], fleet: Fleet) -> Instance:
        return self._part(requests, requests, fleet, self.direct)

    def among_others(self, requests: Sequence[int], fleet: Fleet) -> Instance:
        """All requests, of which the others may be left out for nothing."""
        return self._part(range(len(self.instance.requests)), set(requests), fleet, self.direct)

    def _part(
        self,
        present: Sequence[int],
        required: Collection[int],
        fleet: Fleet,
        time: Floats,
        kind: type[RuleInPart] = RuleInPart,
    ) -> Instance:
        whole = self.instance
        chosen = [
            replace(whole.requests[index], penalty=math.inf if index in required else 0.0)
            for index in present
        ]
        requests, fleet, kept = renumbered(chosen, fleet)
        points = None if whole.locations is None else whole.locations[kept]
        time = time[np.ix_(kept, kept)]
        rules = {name: kind(rule, present, len(fleet)) for name, rule in self.rules.items()}
        distance = np.zeros(time.shape)
        part = Instance("", requests, fleet, distance, time, points, whole.loading, rules=rules)
        return _with_tolerances_of(whole, part)


def with_times_as_costs(part: Instance) -> Instance:
    return _with_tolerances_of(part, replace(part, distance=part.time))


def faults(part: Instance, route: Route) -> list[Violation]:
    """The constraints that one route breaks, however many vehicles and other requests there are."""
    violations = check(part, [route]).violations
    return [each for each in violations if each.kind not in ("missing", "fleet")]


def route_in(part: Instance, schedule: Schedule) -> Route:
    """The same stops, by the part's own numbers."""
    index = {request.id: at for at, request in enumerate(part.requests)}
    nodes = (index[s.request] + len(index) * (s.action == "delivery") for s in schedule.stops)
    return Route(schedule.vehicle_type, tuple(nodes))


def _with_tolerances_of(whole: Instance, part: Instance) -> Instance:
    """Otherwise a part whose numbers are all tiny would have a finer tolerance than the whole."""
    for each in (part, part.closed):
        vars(each).update(time_unit=whole.time_unit, load_units=whole.load_units)
    return part


def _least_times(direct: Floats, requests: Sequence[Request], deadline: float) -> Floats:
    """Floyd and Warshall's algorithm over the stops, which is given up if it cannot end in time."""
    services: dict[int, float] = {}
    for stop in (stop for request in requests for stop in (request.pickup, request.delivery)):
        services[stop.location] = min(stop.service, services.get(stop.location, math.inf))
    least, started = direct.copy(), perf_counter()
    for done, (by, service) in enumerate(services.items(), start=1):
        np.minimum(least, least[:, by, None] + (service + least[by]), out=least)
        spent = perf_counter() - started
        if spent > _SAMPLE_SECONDS and started + spent * len(services) / done > deadline:
            # Any other way leaves for another location, and arrives from another.
            away = np.where(np.eye(len(direct), dtype=bool), np.inf, direct)
            return np.minimum(direct, away.min(axis=1)[:, None] + away.min(axis=0))
    return least
