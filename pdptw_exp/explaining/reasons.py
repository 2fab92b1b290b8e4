"""The numbers behind a conflict: its requests and vehicles, and what keeps them apart."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from ..formats.clock_times import shown
from ..formats.itinerary import windows_of, with_ends
from ..formats.wording import counted, listed, printable
from ..problem.instance import ALWAYS, OPEN, Instance, Stop
from ..problem.precision import ends_of
from ..problem.route import Route
from .conflict import Conflict, incompatible_pairs
from .parts import Parts, faults, route_in
from .wording import amounts, duration_text, in_dimension, named, type_name

_ORDERS = ((0, 2, 1, 3), (1, 3, 0, 2), (0, 1, 2, 3), (0, 1, 3, 2), (1, 0, 2, 3), (1, 0, 3, 2))
"""The ways to serve two requests on one route."""

_MOST_REQUESTS = 30
_MOST_TYPES = 8
_MOST_SINGLES = 5
_MOST_PAIRS = 3
_MOST_DATA = 80  # characters
_MOST_STOPS = 24  # on the routes that a request is tried in


def reasons(parts: Parts, conflict: Conflict, alone: Sequence[int]) -> list[str]:
    instance, requests = parts.instance, conflict.requests
    if len(requests) == 1:
        requests = [*requests, *(index for index in alone if index not in requests)]
        requests = requests[:_MOST_SINGLES]
    words = [_request_words(parts, index) for index in requests[:_MOST_REQUESTS]]
    words += _more(len(requests) - _MOST_REQUESTS, "request")
    words += [_type_words(instance, kind) for kind in range(len(instance.fleet))][:_MOST_TYPES]
    words += [*_more(len(instance.fleet) - _MOST_TYPES, "vehicle type"), ""]
    if not _kinds(instance):
        return [*words, "The fleet has no vehicle."]
    if len(conflict.requests) == 1:
        return words + [line for index in requests for line in _why_alone(parts, index)]
    why = list(_load_at_once(instance, requests))
    apart = np.argwhere(np.triu(incompatible_pairs(parts, requests, seconds=1)))
    pairs = [(requests[first], requests[second]) for first, second in apart]
    why += _why_incompatible(parts, requests, pairs)
    if instance.rules and len(requests) == 2 and not pairs:
        why.append(f"A vehicle that serves only {named(instance, requests)} fails in any order:")
        why += _why_not(instance, parts.alone(requests, instance.fleet), _ORDERS, _kinds(instance))
    elif len(pairs) < math.comb(len(requests), 2):
        why += _nearest_miss(parts, conflict)
    return words + why if why else words[:-1]


def suspicions(parts: Parts, requests: Sequence[int]) -> list[str]:
    """Where nothing is proven under rules: some requests that cannot have a route of their own."""
    instance, words = parts.instance, list[list[str]]()
    for index in requests:
        part = parts.alone([index], instance.fleet)
        if lines := _why_not(instance, part, [(0, 1)], _kinds(instance)):
            words.append([f"A vehicle that serves only {named(instance, [index])} fails:", *lines])
        if len(words) == _MOST_SINGLES:
            break
    last = (
        "That is no proof, as a rule may allow a route with more requests. If it never does, its"
        " method narrow can say so."
    )
    return ["", *(line for each in words for line in each), last] if words else []


def _kinds(instance: Instance) -> list[int]:
    return [kind for kind, vehicles in enumerate(instance.fleet) if vehicles.count]


def _more(count: int, thing: str) -> list[str]:
    return [f"And {counted(count, f'more {thing}')}."] if count > 0 else []


def _request_words(parts: Parts, index: int) -> str:
    instance, request = parts.instance, parts.instance.requests[index]

    def visit(stop: Stop) -> str:
        windows = windows_of(instance, stop)
        notes = [f"service {duration_text(instance, stop.service)}"] if stop.service else []
        rest = {
            key: value for key, value in stop.data.items() if key != "windows" or not windows[1:]
        }
        notes += _data_words(instance, rest)
        return _window_words(instance, *windows) + f" ({', '.join(notes)})" * bool(notes)

    drive = parts.least[request.pickup.location, request.delivery.location]
    words = [f"load {amounts(request.loads)}", f"pickup {visit(request.pickup)}"]
    words.append(f"delivery {visit(request.delivery)}")
    words.append(
        f"a drive of at least {duration_text(instance, drive)}"
        if drive < math.inf
        else "no way between"
    )
    words += [f"max_ride {duration_text(instance, request.max_ride)}"] * (
        request.max_ride < math.inf
    )
    words += _data_words(instance, request.data)
    return f"Request {request.id!r}: {', '.join(words)}."


def _type_words(instance: Instance, kind: int) -> str:
    vehicles = instance.fleet[kind]
    words = [counted(vehicles.count, "vehicle") if vehicles.count < 1e9 else "any number"]
    words.append(f"capacity {amounts(vehicles.capacities(1))}")
    words.append(f"shift {_window_words(instance, vehicles.shift)}")
    words += [f"max_duration {duration_text(instance, vehicles.max_duration)}"] * (
        vehicles.max_duration < math.inf
    )
    words += ["no return"] * (vehicles.end == OPEN)
    words += ["last in, first out"] * (instance.loading == "lifo")
    words += _data_words(instance, vehicles.data)
    name = f"Vehicle {type_name(instance, kind)}" if len(instance.fleet) > 1 else "The fleet"
    return f"{name}: {', '.join(words)}."


def _data_words(instance: Instance, data: Mapping[str, Any]) -> Iterator[str]:
    """What the rules may read."""
    for key, value in data.items() if instance.rules else ():
        if key == "breaks" and "timing" in instance.rules:
            for each in value or ():
                when = _window_words(instance, *with_ends(each.get("windows")) or [ALWAYS])
                yield f"a break of {duration_text(instance, each['duration'])} that starts {when}"
        elif len(text := f"{key} {json.dumps(value, ensure_ascii=False)}") <= _MOST_DATA:
            yield printable(text)


def _window_words(instance: Instance, *windows: tuple[float, float]) -> str:
    if windows[1:]:
        return " or ".join(_window_words(instance, window) for window in windows)
    opens, closes = ends_of(windows[0])
    words = [f"from {shown(instance, opens)}"] if opens > -math.inf else []
    words += [f"{'to' if words else 'by'} {shown(instance, closes)}"] if closes < math.inf else []
    return " ".join(words) or "at any time"


def _why_alone(parts: Parts, index: int) -> Iterator[str]:
    instance = parts.instance
    name, kinds = named(instance, [index]), _kinds(instance)
    if lines := _why_not(instance, parts.relaxed([index], instance.fleet), [(0, 1)], kinds):
        yield f"Even a vehicle that serves only {name} fails:"
    else:
        lines = _why_not(instance, parts.alone([index], instance.fleet), [(0, 1)], kinds)
        how = "together with other requests" if instance.rules else "by way of other stops"
        yield f"No plan serves {name} {how}, and the direct route fails:"
    yield from lines


def _why_not(
    whole: Instance, part: Instance, orders: Sequence[tuple[int, ...]], kinds: Sequence[int]
) -> list[str]:
    """Where each order fails on each of these vehicle types; nothing if one does not."""
    failing: dict[str, dict[int, None]] = {}
    for order in orders:
        for kind in kinds:
            if (fault := _first_fault(whole, part, Route(kind, order))) is None:
                return []
            stops, clause = fault
            if len(orders) > 1 and not clause.startswith("the load of"):
                clause = f"{_order_words(part, order[:stops])}: {clause}"
            failing.setdefault(clause, {})[kind] = None
    lines = []
    for clause, on in failing.items():
        types = listed([type_name(whole, kind) for kind in on])
        sentence = clause if len(on) == len(kinds) else f"with {types}, {clause}"
        lines.append(f"  {sentence[0].upper()}{sentence[1:]}.")
    return lines[: 2 * _MOST_TYPES] + _more(len(lines) - 2 * _MOST_TYPES, "such line")


def _why_incompatible(
    parts: Parts, requests: Sequence[int], pairs: Sequence[tuple[int, int]]
) -> Iterator[str]:
    instance = parts.instance
    unfit: set[tuple[int, int]] = set()
    for index in requests[:_MOST_REQUESTS]:
        part = parts.relaxed([index], instance.fleet)
        for kind in _kinds(instance)[:_MOST_TYPES]:
            if fault := _first_fault(instance, part, Route(kind, (0, 1))):
                unfit.add((kind, index))
                vehicle, name = type_name(instance, kind), named(instance, [index])
                yield f"Vehicle {vehicle} cannot serve {name}: {fault[1]}."
    are_all = len(pairs) == math.comb(len(requests), 2)
    if are_all and len(pairs) > 1:
        yield "No two of them can share a vehicle."
    for pair in pairs[:_MOST_PAIRS]:
        kinds = [k for k in _kinds(instance) if not any((k, index) in unfit for index in pair)]
        how = ", in any order:" if kinds else ", as no type can serve both."
        yield f"{named(instance, pair)} cannot share a vehicle{how}"
        yield from _why_not(instance, parts.relaxed(pair, instance.fleet), _ORDERS, kinds)
    if not are_all and len(pairs) > 3 * _MOST_PAIRS:
        yield f"So it is for {len(pairs)} of their {math.comb(len(requests), 2)} pairs."
    elif not are_all and (rest := pairs[_MOST_PAIRS:]):
        yield f"Nor can {'; '.join(named(instance, pair) for pair in rest)}."


def _load_at_once(instance: Instance, indices: Sequence[int]) -> Iterator[str]:
    """A load is surely aboard from its pickup's latest start to its delivery's earliest."""
    requests = [instance.requests[index] for index in indices]
    first = np.array([ends_of(request.pickup.window)[1] for request in requests])
    last = np.array([ends_of(request.delivery.window)[0] for request in requests])
    loads = np.array([request.loads for request in requests], float)
    fleet = [(v.count, v.capacities(instance.dimensions)) for v in instance.fleet if v.count]
    margin = 1e-3 * instance.time_unit
    for dimension, unit in enumerate(instance.load_units):
        room = sum(count * capacities[dimension] for count, capacities in fleet)
        for moment in np.unique(first[first < last]).tolist():
            aboard = np.flatnonzero((first <= moment) & (moment + margin <= last))
            if (load := loads[aboard, dimension].sum()) > room * (1 + 1e-9) + 1e-3 * unit:
                names = named(instance, [indices[at] for at in aboard.tolist()], _MOST_REQUESTS)
                where = in_dimension(instance, dimension)
                yield (
                    f"Just after {shown(instance, moment)}, the windows put {names} aboard at once:"
                    f" a load of {load:.12g}{where}, where the whole fleet holds {room:.12g}."
                )
                return


def _nearest_miss(parts: Parts, conflict: Conflict) -> Iterator[str]:
    """An example: the best place for one request in the plan that serves the others."""
    instance = parts.instance
    index = next((each for each in conflict.requests if each in conflict.without), None)
    if index is None:
        return
    tried: list[tuple[tuple[int, float, int], Instance, Route]] = []
    for schedule in conflict.without[index]:
        if len(schedule.stops) > _MOST_STOPS or len(tried) > _MOST_STOPS**2:
            continue
        ids = {stop.request for stop in schedule.stops}
        present = [at for at, request in enumerate(instance.requests) if request.id in ids]
        part = parts.alone([index, *present], instance.fleet)
        nodes = route_in(part, schedule).nodes
        for a, b in combinations_with_replacement(range(len(nodes) + 1), 2):
            longer = (*nodes[:a], 0, *nodes[a:b], len(part.requests), *nodes[b:])
            found = faults(part, route := Route(schedule.vehicle_type, longer))
            # A route that breaks only a rule comes closest.
            misses = [fault.amount or math.inf for fault in found if fault.kind != "rule"]
            tried.append(((len(misses), sum(misses), len(found)), part, route))
    if tried:
        _, part, route = min(tried, key=lambda each: each[0])
        if fault := _first_fault(instance, part, route):
            name, (stops, clause) = named(instance, [index]), fault
            yield f"For example, {name} fits nowhere in a plan for the others. This comes close:"
            order = _order_words(part, route.nodes[:stops])
            yield f"  {order[0].upper()}{order[1:]}: {clause}."


def _first_fault(whole: Instance, part: Instance, route: Route) -> tuple[int, str] | None:
    """How many of the route's stops it takes to break a constraint, and a clause that says how.

    The checker decides whether it breaks one.
    """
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
    elif fault.kind == "rule":
        broken = (each.message.removeprefix("route 1 breaks ").rstrip(". ") for each in found)
        clause = printable(f"the route breaks {'; and '.join(broken)}")
    elif fault.kind == "lifo":
        clause = f"the load of {request.id!r} lies under a later one"
    else:
        clause = f"no way leads from {before} to {here}"
    return len(visited), clause


def _order_words(part: Instance, nodes: tuple[int, ...]) -> str:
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
