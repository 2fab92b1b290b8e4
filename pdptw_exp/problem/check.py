"""The checker: replays routes on the original instance.

It shares no code with preprocessing or the models, so that a modelling error cannot excuse itself.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from .instance import TOLERANCE, Instance
from .route import Route


@dataclass(frozen=True)
class Visit:
    """A stop as it is driven: when service starts, and the load on leaving."""

    request: str
    action: str
    start: float
    load: float


@dataclass(frozen=True)
class Schedule:
    """A route as it is driven, each service as early as it can be."""

    vehicle_type: int
    stops: tuple[Visit, ...]


@dataclass(frozen=True)
class Violation:
    """A broken rule. ``route`` counts from 1, and ``amount`` says by how much."""

    kind: str
    message: str
    route: int | None = None
    stop: str | None = None
    amount: float | None = None


@dataclass(frozen=True)
class Replay:
    """What the routes cost, when they get where, and which rules they break."""

    objective: float
    vehicles: int
    distance: float
    schedules: tuple[Schedule, ...]
    violations: tuple[Violation, ...]

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(instance: Instance, routes: Iterable[Route]) -> Replay:
    """Replays the routes. One with no stops is an idle vehicle, which costs nothing."""
    violations: list[Violation] = []
    driven: list[Route] = []
    schedules: list[Schedule] = []
    legs: list[float] = []
    for number, route in enumerate(routes, start=1):
        if unknown := list(_unknown_parts(instance, route, number)):
            violations += unknown
        elif route.nodes:
            driven.append(route)
            schedules.append(_drive(instance, route, number, legs, violations))
    violations += _coverage_faults(instance, driven)
    violations += _fleet_faults(instance, driven)
    distance = math.fsum(legs)
    fixed = math.fsum(instance.fleet[route.vehicle_type].fixed_cost for route in driven)
    return Replay(distance + fixed, len(driven), distance, tuple(schedules), tuple(violations))


def _drive(
    instance: Instance, route: Route, number: int, legs: list[float], violations: list[Violation]
) -> Schedule:
    def fault(kind: str, stop: str, what: str, amount: float | None = None) -> None:
        violations.append(Violation(kind, f"route {number}, {stop}: {what}", number, stop, amount))

    n = len(instance.requests)
    vehicle = instance.fleet[route.vehicle_type]
    # The clock counts from the shift's start, as Unix times would round away the tolerance.
    departure = vehicle.shift[0]
    clock, place = 0.0, vehicle.start
    on_board: dict[int, float] = {}
    visits = []
    for node in route.nodes:
        request = instance.requests[node % n]
        action, stop = ("pickup", request.pickup) if node < n else ("delivery", request.delivery)
        name = _stop_name(instance, node)
        legs.append(float(instance.distance[place, stop.location]))
        clock = max(clock + float(instance.time[place, stop.location]), stop.window[0] - departure)
        if (late := clock - (stop.window[1] - departure)) > TOLERANCE:
            fault("window", name, f"starts {late:.6g} after its window closes", late)
        if node < n:
            on_board[node] = request.load
        elif on_board.pop(node - n, None) is None:
            fault("precedence", name, "its load has not been picked up on this route")
        load = math.fsum(on_board.values())
        if node < n and (excess := load - vehicle.capacity) > TOLERANCE:
            fault("capacity", name, f"the load is {excess:.6g} over capacity", excess)
        visits.append(Visit(request.id, action, departure + clock, load))
        clock, place = clock + stop.service, stop.location

    legs.append(float(instance.distance[place, vehicle.end]))
    clock += float(instance.time[place, vehicle.end])
    if (late := clock - (vehicle.shift[1] - departure)) > TOLERANCE:
        fault("shift", "end depot", f"back {late:.6g} after the shift ends", late)
    for node in on_board:
        fault("pairing", _stop_name(instance, node), "its load is still on board at the end")
    return Schedule(route.vehicle_type, tuple(visits))


def _unknown_parts(instance: Instance, route: Route, number: int) -> Iterator[Violation]:
    if not 0 <= route.vehicle_type < len(instance.fleet):
        yield Violation("unknown", f"route {number}: no vehicle type {route.vehicle_type}", number)
    for node in route.nodes:
        if not 0 <= node < 2 * len(instance.requests):
            yield Violation("unknown", f"route {number}: no node {node}", number, str(node))


def _coverage_faults(instance: Instance, routes: list[Route]) -> Iterator[Violation]:
    visits = Counter(node for route in routes for node in route.nodes)
    for node in range(2 * len(instance.requests)):
        if (count := visits[node]) != 1:
            name = _stop_name(instance, node)
            if count:
                yield Violation("repeated", f"{name}: visited {count} times", None, name, count - 1)
            else:
                yield Violation("missing", f"{name}: on no route", None, name)


def _fleet_faults(instance: Instance, routes: list[Route]) -> Iterator[Violation]:
    for index, used in Counter(route.vehicle_type for route in routes).items():
        if used > (count := instance.fleet[index].count):
            message = f"{used} vehicles of type {index} are used, but there are {count}"
            yield Violation("fleet", message, amount=used - count)


def _stop_name(instance: Instance, node: int) -> str:
    is_delivery, index = divmod(node, len(instance.requests))
    request = instance.requests[index]
    action, stop = ("delivery", request.delivery) if is_delivery else ("pickup", request.pickup)
    name = f"{action} of request {request.id!r}"
    return name if stop.number is None else f"stop {stop.number} ({name})"
