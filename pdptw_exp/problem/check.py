"""The checker: replays routes on the original instance.

It shares no code with preprocessing or the models, so that a modelling error cannot excuse itself.
"""

import math
from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

from .errors import RuleError
from .instance import TOLERANCE, Instance, Stop, VehicleType
from .precision import HUGE, ends_of, rounding_error
from .route import Route
from .rule_types import Pause, RouteTimes
from .timetable import Span, timetable, total


@dataclass(frozen=True)
class Visit:
    """A stop as it is driven: when service starts, and the load on leaving.

    The load is a number, or one for each dimension if the instance has several.
    """

    request: str
    action: str
    start: float
    load: float | tuple[float, ...]


@dataclass(frozen=True)
class Schedule:
    """A route as it is driven, each service as early as all the rules allow.

    ``departure`` and ``return_`` are the times at its depots. It leaves just in time for its first
    stop, and an open route returns as service at its last one ends. ``pauses`` are the breaks and
    setups of a rule that sets the schedule.
    """

    vehicle_type: int
    stops: tuple[Visit, ...]
    departure: float | None = None
    return_: float | None = None
    pauses: tuple[Pause, ...] = ()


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
    """What the routes cost, when they get where, and which rules they break.

    ``unserved`` holds the ids of the optional requests left out, and ``penalty`` what they add to
    the objective. ``rule_costs`` is what each rule with a cost adds.
    """

    objective: float
    vehicles: int
    distance: float
    schedules: tuple[Schedule, ...]
    violations: tuple[Violation, ...]
    unserved: tuple[str, ...] = ()
    penalty: float = 0.0
    rule_costs: dict[str, float] = field(default_factory=dict, hash=False)

    @property
    def feasible(self) -> bool:
        return not self.violations


def check(instance: Instance, routes: Iterable[Route]) -> Replay:
    """Replays the routes. One with no stops is an idle vehicle, which costs nothing."""
    violations: list[Violation] = []
    driven: list[Route] = []
    schedules: list[Schedule] = []
    legs: list[float] = []
    charges: dict[str, list[float]] = {name: [] for name in instance.rule_set.having("cost")}
    for number, route in enumerate(routes, start=1):
        if unknown := list(_unknown_parts(instance, route, number)):
            violations += unknown
        elif route.nodes:
            driven.append(route)
            trip = _Trip(instance.closed, route, number)
            schedules.append(trip.schedule)
            legs += trip.legs
            violations += trip.violations()
            for name, cost in trip.rule_costs.items():
                charges[name].append(cost)
    visits = Counter(node for route in driven for node in route.nodes)
    n = len(instance.requests)
    left_out = {
        index: request
        for index, request in enumerate(instance.requests)
        if request.is_optional and not visits[index] and not visits[n + index]
    }
    violations += _coverage_faults(instance, visits, left_out)
    violations += _fleet_faults(instance, driven)
    distance = math.fsum(legs)
    fixed = total(instance.fleet[route.vehicle_type].fixed_cost for route in driven)
    penalty = total(request.penalty for request in left_out.values())
    rule_costs = {name: total(costs) for name, costs in charges.items()}
    return Replay(
        objective=total([distance, fixed, penalty, *rule_costs.values()]),
        vehicles=len(driven),
        distance=distance,
        schedules=tuple(schedules),
        violations=tuple(violations),
        unserved=tuple(request.id for request in left_out.values()),
        penalty=penalty,
        rule_costs=rule_costs,
    )


def check_route(instance: Instance, route: Route) -> list[Violation]:
    """The rules that one route breaks, whatever other requests and vehicles there are."""
    return _Trip(instance.closed, route, 1).violations()


def keeps_pairing(instance: Instance, route: Route) -> bool:
    """Whether a route picks each of its requests up once, and then delivers it once."""
    n, place = len(instance.requests), {node: place for place, node in enumerate(route.nodes)}
    pickups = [node for node in place if node < n]
    is_paired = all(place[node] < place.get(n + node, -1) for node in pickups)
    return is_paired and len(route.nodes) == 2 * len(pickups)


class _Trip:
    """One route, driven. Its places count from 0, the start depot, to the end depot."""

    def __init__(self, instance: Instance, route: Route, number: int) -> None:
        self._instance, self._nodes, self._number = instance, route.nodes, number
        self._end = len(route.nodes) + 1
        self._faults: list[tuple[int, Violation]] = []
        vehicle = instance.fleet[route.vehicle_type]
        stops = [instance.stop(node) for node in route.nodes]
        stops = [Stop(vehicle.start, vehicle.shift), *stops, Stop(vehicle.end, vehicle.shift)]
        self.legs, drives = self._drive(stops)
        loads, spans = self._carry(vehicle)
        if vehicle.max_duration < math.inf:
            spans.append(Span(0, self._end, vehicle.max_duration))
        departure, *starts, back = self._time(stops, drives, spans)
        if starts[0] - drives[0] > departure + TOLERANCE * instance.time_unit:
            departure = starts[0] - drives[0]
        n = len(instance.requests)
        visits = (
            Visit(instance.requests[node % n].id, "pickup" if node < n else "delivery", start, load)
            for node, start, load in zip(route.nodes, starts, loads, strict=True)
        )
        self.schedule = Schedule(route.vehicle_type, tuple(visits), departure, back)
        self.rule_costs: dict[str, float] = {}
        has_arcs = all(fault.kind != "arc" for _, fault in self._faults)
        if instance.rules and has_arcs and keeps_pairing(instance, route):
            self._apply_rules(route, stops, drives)

    def violations(self) -> list[Violation]:
        """In the order in which the vehicle meets them."""
        return [violation for _, violation in sorted(self._faults, key=lambda fault: fault[0])]

    def _drive(self, stops: list[Stop]) -> tuple[list[float], list[float]]:
        """The distance and the time of each leg."""
        legs, drives = [], []
        for place, arc in enumerate(pairwise(stop.location for stop in stops), start=1):
            if is_forbidden := self._instance.forbidden[arc]:
                what = f"there is no arc from location {arc[0]} to location {arc[1]}"
                self._fault("arc", place, what)
            legs.append(0.0 if is_forbidden else float(self._instance.distance[arc]))
            drives.append(0.0 if is_forbidden else float(self._instance.time[arc]))
        return legs, drives

    def _carry(self, vehicle: VehicleType) -> tuple[list[float | tuple[float, ...]], list[Span]]:
        """The load after each stop, and the rides that have a limit."""
        requests, dimensions = self._instance.requests, self._instance.dimensions
        picked_up_at: dict[int, int] = {}
        loads: list[float | tuple[float, ...]] = []
        rides = []
        on_board: list[dict[int, float]] = [{} for _ in range(dimensions)]
        for place, node in enumerate(self._nodes, start=1):
            is_delivery, index = divmod(node, len(requests))
            if not is_delivery:
                picked_up_at[index] = place
                for amounts, load in zip(on_board, requests[index].loads, strict=True):
                    amounts[index] = float(load)
                self._weigh(place, on_board, vehicle)
            elif index not in picked_up_at:
                self._fault("precedence", place, "its load has not been picked up on this route")
            else:
                if self._instance.loading == "lifo" and index != (top := [*picked_up_at][-1]):
                    what = f"its load lies under that of request {requests[top].id!r}"
                    self._fault("lifo", place, what)
                first = picked_up_at.pop(index)
                if requests[index].max_ride < math.inf:
                    rides.append(Span(first, place, requests[index].max_ride))
                for amounts in on_board:
                    del amounts[index]
            sums = tuple(total(amounts.values()) for amounts in on_board)
            loads.append(sums if dimensions > 1 else sums[0])
        for place in picked_up_at.values():
            self._fault("pairing", place, "its load is still on board at the end")
        return loads, rides

    def _weigh(self, place: int, on_board: list[dict[int, float]], vehicle: VehicleType) -> None:
        for dimension, capacity in enumerate(vehicle.capacities(len(on_board))):
            excess = _excess(list(on_board[dimension].values()), capacity)
            if excess > TOLERANCE * self._instance.load_units[dimension]:
                names = dict(enumerate(self._instance.load_names))
                name = names.get(dimension) or f"dimension {dimension + 1}"
                where = f" in {name}" if len(on_board) > 1 else ""
                what = f"the load is {excess:.6g} over capacity{where}"
                self._fault("capacity", place, what, excess)

    def _time(self, stops: list[Stop], drives: list[float], spans: list[Span]) -> list[float]:
        times = timetable(stops, drives, spans, TOLERANCE * self._instance.time_unit)
        for place, late in times.late.items():
            if place == self._end:
                self._fault("shift", place, f"back {late:.6g} after the shift ends", late)
            else:
                self._fault("window", place, f"starts {late:.6g} after its window closes", late)
        for span, excess in times.too_long.items():
            kind, key = ("ride", "max_ride") if span.first else ("duration", "max_duration")
            what = f"the {'ride' if span.first else 'route'} takes at least {excess:.6g} longer"
            self._fault(kind, span.last, f"{what} than its {key} of {span.limit:.6g}", excess)
        return times.starts

    def _apply_rules(self, route: Route, stops: list[Stop], drives: list[float]) -> None:
        rules, number = self._instance.rule_set, self._number
        broken = dict(rules.violations(route))
        for name, reason in broken.items():
            violation = Violation(
                "rule", f"route {number} breaks the rule {name}: {_on_one_line(reason)}", number
            )
            self._faults.append((2 * self._end + 4, violation))
        if not broken:
            self.rule_costs = {name: c / rules.cost_unit for name, c in rules.costs(route).items()}
        if not self._faults and (found := rules.times(route)):
            name, times = found
            if not _is_driveable(times, stops, drives, TOLERANCE * self._instance.time_unit):
                raise RuleError(
                    f"the rule {name}: its schedule for route {number} misses a window or leaves"
                    f" too little time for a drive: {times!r:.200}"
                )
            starts = zip(self.schedule.stops, map(float, times.starts), strict=True)
            self.schedule = Schedule(
                route.vehicle_type,
                tuple(replace(visit, start=start) for visit, start in starts),
                float(times.departure),
                float(times.return_),
                tuple(
                    Pause(str(p.kind), int(p.before), float(p.start), float(p.duration), p.id)
                    for p in times.pauses
                ),
            )

    def _fault(self, kind: str, place: int, what: str, amount: float | None = None) -> None:
        is_depot = place == self._end
        stop = "end depot" if is_depot else _stop_name(self._instance, self._nodes[place - 1])
        violation = Violation(
            kind, f"route {self._number}, {stop}: {what}", self._number, stop, amount
        )
        # A load shows to have been left on board only at the end, and a late stop is not loaded.
        when = self._end + 1 if kind == "pairing" else place
        self._faults.append((2 * when + (kind not in ("arc", "window", "shift")), violation))


def _excess(loads: list[float], capacity: float) -> float:
    if capacity >= HUGE:
        return 0.0
    return total([-capacity, *loads]) - math.fsum(map(rounding_error, [capacity, *loads]))


def _on_one_line(text: str) -> str:
    """A rule may quote an instance's text, whose control characters could command a terminal."""
    return "".join(each if each.isprintable() else " " for each in text)


def _is_driveable(times: RouteTimes, stops: list[Stop], drives: list[float], slack: float) -> bool:
    starts = [times.departure, *times.starts, times.return_]
    slack = 2 * slack + 4 * math.ulp(max(map(abs, starts)))
    windows = (ends_of(stop.window) for stop in stops)
    legs = zip(pairwise(starts), stops, drives, strict=False)
    return all(
        opens - slack <= start <= closes + slack
        for start, (opens, closes) in zip(starts, windows, strict=True)
    ) and all(start + stop.service + drive <= then + slack for (start, then), stop, drive in legs)


def _unknown_parts(instance: Instance, route: Route, number: int) -> Iterator[Violation]:
    if not 0 <= route.vehicle_type < len(instance.fleet):
        yield Violation("unknown", f"route {number}: no vehicle type {route.vehicle_type}", number)
    for node in route.nodes:
        if not 0 <= node < 2 * len(instance.requests):
            yield Violation("unknown", f"route {number}: no node {node}", number, str(node))


def _coverage_faults(
    instance: Instance, visits: Counter[int], left_out: Container[int]
) -> Iterator[Violation]:
    n = len(instance.requests)
    for node in range(2 * n):
        if (count := visits[node]) != 1 and node % n not in left_out:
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
    name = f"{'delivery' if is_delivery else 'pickup'} of request {instance.requests[index].id!r}"
    number = instance.stop(node).number
    return name if number is None else f"stop {number} ({name})"
