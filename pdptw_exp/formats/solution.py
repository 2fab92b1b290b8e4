"""Reads anyone's routes, by their stops' numbers or their requests' ids. See docs/instances.md."""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path

from ..problem.check import Replay, Schedule, Violation, check
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.route import Route
from .decoding import naming, read_text
from .json_text import Value, is_json
from .limits import MAX_LOCATIONS
from .named_routes import ACTIONS, NamedRoute, Requests, type_of_vehicle, vehicle_types
from .plan_table import refuse_partial_header, table_in_text, table_in_workbook, table_routes
from .route_lines import Listed, find_routes
from .signed_lines import has_signed_stops, signed_routes
from .tables.sources import is_workbook
from .vroom import output as vroom
from .wording import printable

_PLAN_TEXT = re.compile(r"^Vehicle 1\b.*: leaves .*\n +request +action ", re.M)


@dataclass
class Solution:
    """Routes as a file claims them.

    Attributes
    ----------
    strays
        The stops that the instance does not have. The routes go on without them.
    notes
        What a reader of the verdict should know about how the file was understood.
    vehicles
        The file's own names for the vehicles of some routes, by the routes' numbers.
    """

    routes: list[Route] = field(default_factory=list)
    strays: list[Violation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    vehicles: dict[int, str] = field(default_factory=dict)

    def replay(self, instance: Instance) -> Replay:
        """As the checker's, with an empty schedule for each route that is not driven."""
        replay = check(instance, self.routes)
        driven = iter(replay.schedules)
        schedules = tuple(
            next(driven)
            if route.nodes and route.vehicle_type < len(instance.fleet)
            else Schedule(route.vehicle_type, ())
            for route in self.routes
        )
        violations = tuple(map(self._with_vehicle, (*self.strays, *replay.violations)))
        return replace(replay, schedules=schedules, violations=violations)

    def add_route(self, vehicle_type: int, stops: Sequence[tuple[str, int | None]]) -> None:
        """Takes each stop's name, and its node if it has one."""
        self.routes.append(Route(vehicle_type, tuple(n for _, n in stops if n is not None)))
        route = len(self.routes)
        for name, node in stops:
            if node is None:
                message = f"route {route}, {name}: the instance has no such stop"
                self.strays.append(Violation("unknown", message, route, name))

    def _with_vehicle(self, fault: Violation) -> Violation:
        if fault.route not in self.vehicles:
            return fault
        route, name = f"route {fault.route}", printable(self.vehicles[fault.route])
        return replace(fault, message=fault.message.replace(route, f"{route} ({name})", 1))


def read_solution(path: str | os.PathLike[str], instance: Instance) -> Solution:
    with naming(path := Path(path).expanduser()):
        return solution_in(path, instance)


def solution_in(path: Path, instance: Instance) -> Solution:
    """As ``read_solution``, but its errors do not name the file."""
    notes: list[str] = []
    if is_workbook(path):
        return _from_names(table_routes(table_in_workbook(path), notes), notes, instance)
    content = read_text(path)
    if is_json(content):
        return _from_json(Value.parse(content), instance)
    if table := table_in_text(content):
        return _from_names(table_routes(table, notes), notes, instance)
    if has_signed_stops(content, requests := Requests(instance)):
        return _from_names(signed_routes(content, requests, notes), notes, instance)
    if _PLAN_TEXT.search(content):
        raise InputError("this is a plan to print: give the schedule.csv or record.json of its run")
    try:
        return _from_lines(content, instance)
    except InputError:
        refuse_partial_header(content)
        raise


def routes_json(instance: Instance, routes: Sequence[Route]) -> bytes:
    """The routes as a record lists them, without their times."""
    n = len(instance.requests)
    listed = [
        {
            "vehicle_type": route.vehicle_type,
            "stops": [
                {"request": instance.requests[node % n].id, "action": ACTIONS[node // n]}
                for node in route.nodes
            ],
        }
        for route in routes
    ]
    return json.dumps({"routes": listed}).encode() + b"\n"


def in_brief(violations: Sequence[Violation]) -> str:
    more = f"; and {len(violations) - 3} more" if len(violations) > 3 else ""
    return "; ".join(violation.message for violation in violations[:3]) + more


def _from_names(routes: list[NamedRoute], notes: list[str], instance: Instance) -> Solution:
    solution, requests = Solution(notes=notes), Requests(instance)
    stops = [
        [(f"{action} of request {id!r}", requests.node(id, action)) for id, action in route.stops]
        for route in routes
    ]
    nodes = [[node for _, node in own if node is not None] for own in stops]
    for route, kind, own in zip(routes, vehicle_types(routes, nodes, instance), stops, strict=True):
        solution.add_route(kind, own)
        number = len(solution.routes)
        if route.vehicle.lower() not in (str(number), f"route {number}"):
            solution.vehicles[number] = route.vehicle
    return solution


def _from_json(document: Value, instance: Instance) -> Solution:
    if vroom.is_output(document):
        return _from_vroom(document, instance)
    keys = {"routes": document} if isinstance(document.raw, list) else document.members((), None)
    routes = keys["routes"].items() if "routes" in keys else []
    if not any(isinstance(route.raw, list) for route in routes):
        return _from_record(keys, instance)
    listed = [Listed(each, None, False, [s.whole() for s in each.items()]) for each in routes]
    return _from_numbers(listed, [], instance)


def _from_vroom(document: Value, instance: Instance) -> Solution:
    solution = Solution()
    for vehicle_type, stops in vroom.routes(document, instance, solution.notes):
        solution.add_route(vehicle_type, stops)
    return solution


def _from_record(keys: dict[str, Value], instance: Instance) -> Solution:
    if "routes" not in keys:
        if "status" in keys:
            raise InputError(f"this run has no routes: its status is {keys['status'].text()}")
        hint = ", but looks like an instance" if "fleet" in keys else ""
        raise InputError(f"this JSON has no 'routes'{hint}")
    solution, requests = Solution(), Requests(instance)
    for route in keys["routes"].items():
        parts = route.members(("vehicle_type", "stops"), None)
        stops = []
        for stop in parts["stops"].items():
            visit = stop.members(("request", "action"), None)
            request, action = visit["request"].text(), visit["action"].text().lower()
            if action not in ACTIONS:
                raise visit["action"].expected("'pickup' or 'delivery'")
            stops.append((f"{action} of request {request!r}", requests.node(request, action)))
        solution.add_route(parts["vehicle_type"].whole(), stops)
    if "instance_hash" in keys and keys["instance_hash"].text() != instance.hash:
        solution.notes.append(
            "this run solved another instance, or this one with other options:"
            " the instance.json beside its record is the one that it solved"
        )
    return solution


def _from_lines(content: str, instance: Instance) -> Solution:
    listed, notes = find_routes(content)
    if not listed and instance.requests:
        may_idle = all(request.is_optional for request in instance.requests)
        hint = " (to serve no request, write 'Route 1 :')" if may_idle else ""
        raise InputError(
            "there is no line 'Route k : stops' or '+ID -ID', and no header with the columns"
            f" vehicle, request and action{hint}"
        )
    return _from_numbers(listed, notes, instance)


def _from_numbers(listed: list[Listed], notes: list[str], instance: Instance) -> Solution:
    solution, nodes = Solution(notes=notes), _nodes_by_number(instance)
    listed = [replace(each, numbers=_without_depots(each.numbers, nodes)) for each in listed]
    if _counts_from_zero({number for route in listed for number in route.numbers}, nodes):
        nodes = {number - 1: node for number, node in nodes.items()}
        solution.notes.append("the routes count the depot as 0, and the instance as 1")
    for label, route in _counted_from_one(listed, solution.notes):
        while len(solution.routes) + 1 < label:
            solution.add_route(0, [])  # so that a violation names the route as the file does
        vehicle_type = _vehicle_type(route, label, instance) if route.numbers else 0
        solution.add_route(vehicle_type, [(f"stop {k}", nodes.get(k)) for k in route.numbers])
    return solution


def _counted_from_one(listed: list[Listed], notes: list[str]) -> list[tuple[int, Listed]]:
    """Each route with its own number if they rise, else with its place in the file."""
    if are_of_vehicles := any(route.is_of_vehicle for route in listed):
        listed = sorted(listed, key=lambda route: route.label or 0)
    from_zero = are_of_vehicles or any(route.label == 0 for route in listed)
    labels = [
        place if route.label is None else route.label + from_zero
        for place, route in enumerate(listed, start=1)
    ]
    if not all(a < b <= MAX_LOCATIONS for a, b in pairwise([0, *labels])):
        notes.append("routes are counted from 1, in the order of the file")
        return list(enumerate(listed, start=1))
    if from_zero:
        what = "vehicle" if are_of_vehicles else "route"
        notes.append(f"routes are counted from 1, so route 1 is the file's {what} 0")
    return list(zip(labels, listed, strict=True))


def _nodes_by_number(instance: Instance) -> dict[int, int]:
    """The stops' own numbers, else 1 to n for the pickups and n + 1 to 2n for the deliveries."""
    stops = [getattr(request, action) for action in ACTIONS for request in instance.requests]
    if all(stop.number is None for stop in stops):
        return {node + 1: node for node in range(len(stops))}
    nodes = {stop.number: node for node, stop in enumerate(stops) if stop.number is not None}
    if len(nodes) < len(stops):
        raise InputError("it names stops by number, but not each has its own in the instance")
    return nodes


def _without_depots(numbers: list[int], nodes: dict[int, int]) -> list[int]:
    """Some solvers write the depot at the ends: as 0, as 2n + 1, or as 1 where ids start there."""
    end_depot = max(nodes, default=0) + 1
    if len(numbers) > 1 and numbers[0] == 1 and numbers[-1] in (1, end_depot) and 1 not in nodes:
        return numbers[1:-1]
    if numbers[:1] == [0] and 0 not in nodes:
        ends_at_depot = numbers[-1] in (0, end_depot)
        return numbers[1:-1] if ends_at_depot else numbers[1:]
    return numbers[:-1] if numbers[-1:] == [0] and 0 not in nodes else numbers


def _counts_from_zero(named: set[int], nodes: dict[int, int]) -> bool:
    """Solutions to VRPLIB instances mostly number each stop one lower than the instance does.

    If the first stop's request is left out, that shows in which numbering pairs the stops up.
    """
    if 1 in nodes or not named <= {number - 1 for number in nodes}:
        return False

    def pairs_up(shift: int) -> bool:
        visited = {nodes.get(number + shift, -1) for number in named}
        return visited == {(node + len(nodes) // 2) % len(nodes) for node in visited}

    return 1 in named or (pairs_up(1) and not pairs_up(0))


def _vehicle_type(route: Listed, number: int, instance: Instance) -> int:
    if (kind := 0 if len(instance.fleet) == 1 else type_of_vehicle(number, instance)) is None:
        cause = f"in a mixed fleet route k is vehicle k's, but there is no vehicle {number}"
        raise route.line.error(cause)
    return kind
