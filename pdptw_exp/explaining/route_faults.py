"""Says in numbers where a route first goes wrong. The checker decides whether it does."""

from ..formats.clock_times import shown
from ..formats.wording import listed
from ..problem.instance import Instance, Stop
from ..problem.precision import ends_of
from ..problem.route import Route
from .parts import faults
from .wording import duration_text, in_dimension


def first_fault(whole: Instance, part: Instance, route: Route) -> tuple[int, str] | None:
    """How many of the route's stops it takes to break a rule, and a clause that says how."""
    if not (found := faults(part, route)):
        return None
    fault, vehicle, n = found[0], part.fleet[route.vehicle_type], len(part.requests)
    names = [_name(part, node, "request ") for node in route.nodes]
    place = next((at for at, name in enumerate(names) if name in str(fault.stop)), len(names))
    stops = [Stop(vehicle.start), *(_stop(part, node) for node in route.nodes)]
    visited = route.nodes[: place + 1]
    request, excess = part.requests[visited[-1] % n], fault.amount or 0.0
    here = f"the {_name(part, visited[-1])}" if place < len(names) else "the end depot"
    before = f"the {_name(part, route.nodes[place - 1])}" if place else "the depot"

    if fault.kind == "window":
        closes = ends_of(stops[place + 1].window)[1]
        drive = part.time[stops[place].location, stops[place + 1].location]
        clause = (
            f"the vehicle leaves {before} at {shown(whole, closes + excess - drive)} at the"
            f" earliest and drives at least {duration_text(whole, drive)}, so it reaches {here}"
            f" {duration_text(whole, excess)} after the window closes at {shown(whole, closes)}"
        )
    elif fault.kind == "shift":
        closes = ends_of(vehicle.shift)[1]
        clause = (
            f"the route ends at {shown(whole, closes + excess)} at the earliest,"
            f" {duration_text(whole, excess)} after the shift ends at {shown(whole, closes)}"
        )
    elif fault.kind == "capacity":
        clause = _overload(whole, part, route.vehicle_type, visited)
    elif fault.kind == "ride":
        clause = f"the ride of {request.id!r} "
        clause += _too_long(whole, request.max_ride, excess, "max_ride")
    elif fault.kind == "duration":
        clause = f"the route {_too_long(whole, vehicle.max_duration, excess, 'max_duration')}"
    elif fault.kind == "lifo":
        clause = f"the load of {request.id!r} lies under a later one"
    else:
        clause = f"no way leads from {before} to {here}"
    return len(visited), clause


def order_words(part: Instance, nodes: tuple[int, ...]) -> str:
    n = len(part.requests)
    actions = (("pick up" if node < n else "deliver", part.requests[node % n]) for node in nodes)
    return ", ".join(f"{action} {request.id!r}" for action, request in actions)


def _too_long(whole: Instance, limit: float, excess: float, key: str) -> str:
    taken, over, most = (duration_text(whole, time) for time in (limit + excess, excess, limit))
    return f"takes at least {taken}, which is {over} above its {key} of {most}"


def _overload(whole: Instance, part: Instance, kind: int, visited: tuple[int, ...]) -> str:
    n, capacities = len(part.requests), part.fleet[kind].capacities(part.dimensions)
    aboard = [part.requests[i] for i in sorted(visited) if i < n and n + i not in visited]
    totals = [sum(loads) for loads in zip(*(request.loads for request in aboard), strict=True)]
    worst = max(range(part.dimensions), key=lambda each: totals[each] - capacities[each])
    loads = [f"{request.loads[worst]:.12g}" for request in aboard]
    total = " + ".join(loads) + f" = {totals[worst]:.12g}" * (len(loads) > 1)
    where = in_dimension(whole, worst)
    whose = listed([repr(request.id) for request in aboard])
    return f"the load of {whose} is {total}{where}, above the capacity of {capacities[worst]:.12g}"


def _stop(part: Instance, node: int) -> Stop:
    is_delivery, index = divmod(node, len(part.requests))
    return part.requests[index].delivery if is_delivery else part.requests[index].pickup


def _name(part: Instance, node: int, noun: str = "") -> str:
    is_delivery, index = divmod(node, len(part.requests))
    return f"{'delivery' if is_delivery else 'pickup'} of {noun}{part.requests[index].id!r}"
