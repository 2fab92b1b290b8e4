"""Holds each hook of a rule to its ``violation`` and ``cost``, over all routes of an instance."""

import math
from itertools import combinations, pairwise
from random import Random

from ..problem.check import check
from ..problem.content import content_hash
from ..problem.instance import TOLERANCE, Instance
from ..problem.route import Route
from .rule_evidence import Evidence, HookError, some

_REPEATED = 100
_SCHEDULED = 150


def require_consistent_tests(evidence: Evidence) -> None:
    """They must answer alike in any order, and also for a route that is late or overloaded."""
    instance, rng = evidence.instance, Random(0)
    for route in some(list(evidence.costs), _REPEATED):
        if (again := evidence.plain_cost(route)) != (first := evidence.costs[route]):
            hook = "violation" if math.inf in (first, again) else "cost"
            raise HookError(
                "inconsistent",
                f"{hook} gave two different answers for {evidence.named(route)}: it must depend on"
                " the instance and the route alone",
            )
    n = len(instance.requests)
    for _ in range(10 if n else 0):
        order = rng.sample(range(n), rng.randint(1, n)) * 2
        rng.shuffle(order)
        nodes = tuple(i + n * (i in order[:place]) for place, i in enumerate(order))
        route = Route(rng.randrange(len(instance.fleet)), nodes)
        if not any(instance.forbidden[leg] for leg in instance.legs(route)):
            evidence.plain_cost(route)


def require_unchanged(instance: Instance, digest: str, hook: str) -> None:
    if content_hash(instance) != digest:
        raise HookError("inconsistent", f"{hook} changed the instance's data: work on a copy")


def require_valid_narrowing(evidence: Evidence) -> None:
    for route, cost in evidence.costs.items():
        if (entry := _excluding_entry(evidence, route)) is None:
            if cost == math.inf:
                evidence.note("narrow", "allows some routes that break the rule")
        elif cost < math.inf:
            raise HookError(
                "cut_off",
                f"narrow excludes {evidence.named(route)}, which obeys the rule: {entry} is False",
            )
        else:
            evidence.excluded.add(route)


def require_driveable_schedules(evidence: Evidence) -> None:
    """The checker tests windows and drives. The pauses must fit in as well."""
    instance = evidence.instance
    for route in some(evidence.obeying, _SCHEDULED):
        with evidence.naming(route):
            (schedule,) = check(instance, [route]).schedules
        times = [schedule.departure, *(visit.start for visit in schedule.stops), schedule.return_]
        services = [0.0, *(instance.stop(node).service for node in route.nodes)]
        drives = [instance.closed.time[leg] for leg in instance.closed.legs(route)]
        pauses = [(pause.start, pause.start + pause.duration) for pause in schedule.pauses]
        slack = 4 * TOLERANCE + 8 * math.ulp(max(abs(time or 0) for time in times))
        fits = all(a <= b + slack for a, b in pairwise(time for pause in pauses for time in pause))
        for (start, then), service, drive in zip(pairwise(times), services, drives, strict=True):
            assert start is not None
            assert then is not None
            paused = sum(max(min(end, then) - max(begin, start), 0) for begin, end in pauses)
            fits &= start + service + drive + paused <= then + slack
        if not fits:
            raise HookError(
                "inconsistent",
                f"schedule gives {evidence.named(route)} pauses that overlap, or leave too little"
                f" time for service and driving: {schedule.pauses}",
            )


def _excluding_entry(evidence: Evidence, route: Route) -> str | None:
    arrays, n = evidence.instance.rule_set.narrowing, len(evidence.instance.requests)
    pickups = [node for node in route.nodes if node < n]
    place = {node: place for place, node in enumerate(route.nodes)}
    entries = [("serves", route.vehicle_type, i) for i in pickups]
    entries += [("arcs", *arc) for arc in pairwise(evidence.path(route))]
    entries += [
        ("crossed" if place[n + i] < place[n + j] else "nested", i, j)
        for i, j in combinations(pickups, 2)
        if place[j] < place[n + i]
    ]
    return next((f"{key}[{i}, {j}]" for key, i, j in entries if not arrays[key][i, j]), None)
