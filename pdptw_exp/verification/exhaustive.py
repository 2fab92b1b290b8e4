"""The optimum of a small instance, by dynamic programming over every route.

It reads the instance alone, and shares no code with the checker, the network or the models.
Times and loads are added up as whole numbers, which are exact at any size.
Six requests take about a second at worst, as do fourteen whose windows allow few routes. Under
rules no path dominates another, and four requests take as long.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from ..problem.instance import TOLERANCE, Instance, Stop
from ..problem.precision import HUGE, ends_of, rounding_error
from ..problem.route import Route

_Requests = int  # a bit for each

_ONE = 2**400
_INFINITY = 2**1500
_ROUTE = -1  # the key of the route's own timer; a ride's is its request


class _Timer(NamedTuple):
    """A ride or a route under way: the least time that it has taken, and its latest beginning.

    Both hold over all schedules of the path so far. Nothing else about them bears on what follows.
    """

    elapsed: int
    latest: int


class _Path(NamedTuple):
    """``ready`` is the earliest time at which it can drive on."""

    cost: int
    ready: int
    nodes: tuple[int, ...]
    timers: dict[int, _Timer]

    def dominates(self, other: "_Path") -> bool:
        return (
            self.cost <= other.cost
            and self.ready <= other.ready
            and all(
                own.elapsed <= other.timers[key].elapsed and own.latest >= other.timers[key].latest
                for key, own in self.timers.items()
            )
        )


def optimum(instance: Instance) -> float:
    """The least objective, or infinity for an infeasible instance."""
    return best_solution(instance)[0]


def best_solution(instance: Instance) -> tuple[float, tuple[Route, ...]]:
    """The least objective and routes that have it; infinity and no routes if there are none."""
    penalties = [_whole(request.penalty) for request in instance.requests]
    cost, routes = min(
        (
            (cost + sum(p for i, p in enumerate(penalties) if not served >> i & 1), routes)
            for served, (cost, routes) in _cheapest_plans(instance).items()
        ),
        key=lambda plan: plan[0],
    )
    return (math.inf, ()) if cost >= _INFINITY else (cost / _ONE, routes)


def feasible_routes(instance: Instance) -> Iterator[Route]:
    """Each route of each vehicle type that has a vehicle."""
    for kind in (kind for kind, vehicles in enumerate(instance.fleet) if vehicles.count):
        for _, _, nodes in _Routes(instance.closed, kind).find(keep_dominated=True):
            yield Route(kind, nodes)


def many_solutions(instance: Instance) -> list[tuple[Route, ...]]:
    """The optimum, then each feasible route and random sets of them, completed at least cost."""
    rng, plans, fleet = Random(0), _cheapest_plans(instance), instance.closed.fleet
    routes = [
        (served, Route(kind, nodes))
        for kind in range(len(fleet))
        for served, _, nodes in _Routes(instance.closed, kind).find(keep_dominated=True)
    ]
    starts = [[], *([route] for route in routes)]
    starts += [rng.choices(routes, k=rng.choice((2, 4, 30))) for _ in range(500) if routes]
    optional = sum(r.is_optional << i for i, r in enumerate(instance.requests))
    least, best = best_solution(instance)
    solutions = [best] if least < math.inf else []
    for start, left_out in product(starts, {0, optional}):
        rest = 2 ** len(instance.requests) - 1
        chosen: list[Route] = []
        for served, route in start:
            if served & rest == served:
                rest, chosen = rest - served, [*chosen, route]
        if (plan := plans.get(rest & ~left_out)) is not None:
            used = Counter(route.vehicle_type for route in (*chosen, *plan[1]))
            if all(count <= fleet[kind].count for kind, count in used.items()):
                solutions.append((*chosen, *plan[1]))
    return list(dict.fromkeys(solutions))


@lru_cache(maxsize=1)
def _cheapest_plans(instance: Instance) -> dict[_Requests, tuple[int, tuple[Route, ...]]]:
    """For each set of requests that the fleet can serve, the least cost and its routes."""
    plans: dict[_Requests, tuple[int, tuple[Route, ...]]] = {0: (0, ())}
    for kind, vehicle in enumerate(instance.closed.fleet):
        cheapest: dict[_Requests, tuple[int, Route]] = {}
        for served, cost, nodes in _Routes(instance.closed, kind).find():
            if cost < cheapest.get(served, (_INFINITY,))[0]:
                cheapest[served] = cost, Route(kind, nodes)
        sets = np.array(list(cheapest), dtype=int)
        before: dict[_Requests, object] = {}  # a plan that is unchanged was already extended
        for _ in range(min(vehicle.count, len(instance.requests))):
            changed = [item for item in plans.items() if item[1] is not before.get(item[0])]
            before = dict(plans)
            for served, (cost, routes) in changed:
                for more in sets[sets & served == 0].tolist():
                    extra, route = cheapest[more]
                    if cost + extra < plans.get(served | more, (_INFINITY,))[0]:
                        plans[served | more] = cost + extra, (*routes, route)
    return plans


class _Routes:
    """The routes of one vehicle type. Node 2n is its end depot.

    A path is dropped only for another through the same stops to the same place that is in no way
    worse, which needs no triangle inequality.
    """

    def __init__(self, instance: Instance, kind: int) -> None:
        requests, vehicle = instance.requests, instance.fleet[kind]
        stops = [r.pickup for r in requests] + [r.delivery for r in requests]
        stops.append(Stop(vehicle.end, vehicle.shift))
        self.n, self.vehicle, self.is_lifo = len(requests), vehicle, instance.loading == "lifo"
        self.kind, self.rules = kind, instance.rule_set
        self.places = [stop.location for stop in stops]
        self.arcs = {
            arc: (_whole(instance.distance[arc]), _least(instance.time[arc]))
            for arc in product({vehicle.start, *self.places}, set(self.places))
            if not instance.forbidden[arc]
        }
        late = _whole(TOLERANCE * instance.time_unit)
        windows = [ends_of(stop.window) for stop in stops]
        self.opens = [_least(first) for first, _ in windows]
        self.closes = [_most(last) + late for _, last in windows]
        self.services = [_least(stop.service) for stop in stops]
        limits = {_ROUTE: vehicle.max_duration} | {i: r.max_ride for i, r in enumerate(requests)}
        self.limits = {key: _most(most) + late for key, most in limits.items() if most < math.inf}
        self.loads = [[_least(load) for load in request.loads] for request in requests]
        capacities = vehicle.capacities(instance.dimensions)
        self.capacities = [
            (_INFINITY if capacity >= HUGE else _most(capacity)) + _whole(TOLERANCE * unit)
            for capacity, unit in zip(capacities, instance.load_units, strict=False)
        ]

    def find(self, keep_dominated: bool = False) -> Iterator[tuple[int, int, tuple[int, ...]]]:
        """The requests, cost and nodes of routes, among them the cheapest for each set."""
        if not self.rules.plugins:
            yield from self._paths(keep_dominated)
            return
        for served, cost, nodes in self._paths(keep_dominated=True):
            if not any(self.rules.violations(route := Route(self.kind, nodes))):
                yield served, cost + sum(map(_whole, self.rules.costs(route).values())), nodes

    def _paths(self, keep_dominated: bool) -> Iterator[tuple[int, int, tuple[int, ...]]]:
        timers = {_ROUTE: _Timer(0, self.closes[-1])} if _ROUTE in self.limits else {}
        empty = _Path(_whole(self.vehicle.fixed_cost), self.opens[-1], (), timers)
        layer: dict[tuple[_Requests, tuple[int, ...], int], list[_Path]]
        layer = {(0, (), self.vehicle.start): [empty]}
        while layer:
            longer: dict[tuple[_Requests, tuple[int, ...], int], list[_Path]] = {}
            for (begun, on_board, place), paths in layer.items():
                paths = paths if keep_dominated else _undominated(paths)
                for node, then_on_board in self._steps(begun, on_board):
                    if (arc := self.arcs.get((place, self.places[node]))) is None:
                        continue
                    state = begun | (node < self.n) << node, then_on_board, self.places[node]
                    for path in filter(None, (self._extended(each, node, *arc) for each in paths)):
                        if node < 2 * self.n:
                            longer.setdefault(state, []).append(path)
                        else:
                            yield begun, path.cost, path.nodes[:-1]
            layer = longer

    def _steps(
        self, begun: _Requests, on_board: tuple[int, ...]
    ) -> Iterator[tuple[int, tuple[int, ...]]]:
        """Each node that the loads allow next, and who is then on board: under LIFO, in order."""
        if begun and not on_board:
            yield 2 * self.n, ()
        for i in range(self.n):
            if not begun >> i & 1 and all(
                sum(self.loads[j][dimension] for j in (*on_board, i)) <= capacity
                for dimension, capacity in enumerate(self.capacities)
            ):
                yield i, (*on_board, i) if self.is_lifo else tuple(sorted((*on_board, i)))
        for i in on_board[-1:] if self.is_lifo else on_board:
            yield self.n + i, tuple(j for j in on_board if j != i)

    def _extended(self, path: _Path, node: int, distance: int, time: int) -> _Path | None:
        opens, closes, service = self.opens[node], self.closes[node], self.services[node]
        if (start := max(path.ready + time, opens)) > closes:
            return None
        elapsed = {
            key: max(timer.elapsed + time, opens - timer.latest)
            for key, timer in path.timers.items()
        }
        ending = _ROUTE if node == 2 * self.n else node - self.n if node >= self.n else None
        if ending in elapsed:
            if elapsed.pop(ending) > self.limits[ending]:
                return None
            closes = min(closes, path.timers[ending].latest + self.limits[ending])
        timers = {
            key: _Timer(taken + service, min(path.timers[key].latest, closes - taken))
            for key, taken in elapsed.items()
        }
        if node in self.limits:
            timers[node] = _Timer(0, closes + service)
        return _Path(path.cost + distance, start + service, (*path.nodes, node), timers)


def _whole(value: float) -> int:
    if math.isinf(value):
        return _INFINITY if value > 0 else -_INFINITY
    numerator, denominator = float(value).as_integer_ratio()
    return numerator * _ONE // denominator


def _least(value: float) -> int:
    """The least that may have been written, for a float to be read as this one."""
    return _whole(value) - _whole(rounding_error(value))


def _most(value: float) -> int:
    return _whole(value) + _whole(rounding_error(value))


def _undominated(paths: list[_Path]) -> list[_Path]:
    kept: list[_Path] = []
    for path in sorted(paths, key=lambda path: path[:3]):
        if not any(other.dominates(path) for other in reversed(kept)):
            kept.append(path)
    return kept
