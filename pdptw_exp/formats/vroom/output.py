"""The routes in VROOM's output. Its times and breaks are not read: the checker finds its own."""

from collections import Counter
from collections.abc import Iterator

from ...problem.check import check_route
from ...problem.errors import InputError
from ...problem.instance import Instance
from ...problem.route import Route
from ..json_text import Value
from .reader import STEP_ID

_Stops = list[tuple[str, int | None]]


def is_output(document: Value) -> bool:
    if isinstance(document.raw, list):
        return False
    keys = document.members((), None)
    if "code" in keys and keys.keys() & {"error", "summary"}:
        return True
    listed = keys["routes"].raw if "routes" in keys else None
    first = listed[0] if isinstance(listed, list) and listed else None
    return isinstance(first, tuple) and "steps" in dict(first)


def routes(document: Value, instance: Instance, notes: list[str]) -> Iterator[tuple[int, _Stops]]:
    """Each route's vehicle type, and each of its stops' name and node, if the instance has it."""
    if "error" in (keys := document.members((), None)):
        raise InputError(f"VROOM gave no routes, but the error {keys['error'].text()!r:.200}")
    n, nodes = len(instance.requests), {}
    for node in range(2 * n):
        stop = instance.stop(node)
        number = node + 1 if stop.number is None else stop.number
        action = "pickup" if node < n else "delivery"
        nodes[action, dict(stop.extra).get(STEP_ID, str(number))] = node
    used, served = Counter[int](), set[int]()
    for route in document.members(["routes"], None)["routes"].items():
        parts, stops = route.members(("vehicle", "steps"), None), _Stops()
        for step in parts["steps"].items():
            action = step.members(["type"], None)["type"].text().lower()
            if action not in ("start", "break", "end"):
                name = step.members(["id"], None)["id"].text()
                stops.append((f"{action} {name}", nodes.get((action, name))))
        driven = tuple(node for _, node in stops if node is not None)
        kinds = _types_with_id(parts["vehicle"], instance)
        if len(kinds) > 1:
            notes.append(
                f"unlike vehicles have the id {parts['vehicle'].text()}: its route is given to the"
                " first that is free and can drive it"
            )
            kinds.sort(key=lambda kind: bool(check_route(instance, Route(kind, driven))))
            kinds.sort(key=lambda kind: used[kind] >= instance.fleet[kind].count)
        used[kinds[0]] += 1
        served.update(driven)
        yield kinds[0], stops
    is_missed = any(not r.is_optional and i not in served for i, r in enumerate(instance.requests))
    if is_missed and "unassigned" in keys and keys["unassigned"].raw:
        notes.append("VROOM left shipments unassigned, which here needs a price: give --penalty")


def _types_with_id(vehicle: Value, instance: Instance) -> list[int]:
    """A type's id joins those of its vehicles."""
    fleet, name = instance.fleet, vehicle.text()
    if len(fleet) == 1 and fleet[0].id is None:
        return [0]
    if not (kinds := [k for k, each in enumerate(fleet) if f"/{name}/" in f"/{each.id}/"]):
        raise vehicle.error(f"is {name:.60}, but the instance has no vehicle with that id")
    return kinds
