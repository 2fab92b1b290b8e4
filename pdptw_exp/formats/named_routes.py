"""Routes that name their requests and vehicles as the instance's own tables do."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import accumulate

from ..problem.check import check_route
from ..problem.errors import InputError
from ..problem.instance import Instance
from ..problem.route import Route
from .wording import listed, quoted

ACTIONS = ("pickup", "delivery")
_NUMBERED = re.compile(r"(.*?)[\W_]*([0-9]{1,9})")
_BY_PLACE = ("", "route", "tour", "vehicle")


@dataclass(frozen=True)
class NamedRoute:
    """``kind`` is the id or the number of its vehicle type, where the file states one.

    Each stop is a request's id and an action. ``error`` says where the route stands in its file.
    """

    vehicle: str
    kind: str | int | None
    error: Callable[[str], InputError]
    stops: list[tuple[str, str]] = field(default_factory=list)


class Requests:
    """Finds a request by its id, also after a spreadsheet has turned 007 into 7."""

    def __init__(self, instance: Instance) -> None:
        self._exact = {request.id: index for index, request in enumerate(instance.requests)}
        uses = Counter(map(_loosely, self._exact))
        self._loose = {_loosely(i): k for i, k in self._exact.items() if uses[_loosely(i)] == 1}

    def index(self, name: str) -> int | None:
        # schedule.csv has an apostrophe before an id that could pass for a formula.
        exact = self._exact.get(name, self._exact.get(name.removeprefix("'")))
        return self._loose.get(_loosely(name)) if exact is None else exact

    def node(self, name: str, action: str) -> int | None:
        index = self.index(name)
        return None if index is None else index + len(self._exact) * ACTIONS.index(action)


def vehicle_types(
    routes: Sequence[NamedRoute], nodes: Sequence[Sequence[int]], instance: Instance
) -> Iterator[int]:
    """Where types share an id, a route gets the first that is free and can drive it."""
    used = Counter[int]()
    for route, driven in zip(routes, nodes, strict=True):
        if len(kinds := _fitting_types(route, instance) if route.stops else [0]) > 1:
            kinds.sort(key=lambda k: bool(check_route(instance, Route(k, tuple(driven)))))
            kinds.sort(key=lambda k: used[k] >= instance.fleet[k].count)
        used[kinds[0]] += bool(driven)
        yield kinds[0]


def type_of_vehicle(number: int, instance: Instance) -> int | None:
    """Vehicles are counted from 1, through the types in order."""
    ends = accumulate(vehicles.count for vehicles in instance.fleet)
    return next((kind for kind, end in enumerate(ends) if 0 < number <= end), None)


def _fitting_types(route: NamedRoute, instance: Instance) -> list[int]:
    fleet, kind = instance.fleet, route.kind
    if len(fleet) == 1 and (kind is None or (isinstance(kind, str) and fleet[0].id is None)):
        return [0]
    if isinstance(kind, int):
        kinds = [kind] * (kind < len(fleet))
    elif kind is not None:
        unnamed = [k for k, each in enumerate(fleet) if each.id is None and str(k) == kind]
        kinds = unnamed + _types_called(kind, instance)
    else:
        kinds = _types_called(route.vehicle, instance) or _types_by_number(route.vehicle, instance)
    if kinds:
        return kinds
    known = listed([repr(each.id) if each.id else str(k) for k, each in enumerate(fleet)], most=12)
    if kind is not None:
        raise route.error(f"there is no vehicle type {quoted(str(kind))}, but only {known}")
    raise route.error(
        f"the fleet has no vehicle {quoted(route.vehicle)}: name its type, out of {known}"
    )


def _types_called(name: str, instance: Instance) -> list[int]:
    """The id of a type may join those of its vehicles with slashes."""
    ids = [(kind, each.id) for kind, each in enumerate(instance.fleet) if each.id is not None]
    return [kind for kind, own in ids if own == name] or [
        kind for kind, own in ids if _loosely(name) in map(_loosely, [own, *own.split("/")])
    ]


def _types_by_number(vehicle: str, instance: Instance) -> list[int]:
    """For "van 2", the vans. For "2" or "route 2", the second vehicle of the fleet."""
    if not (found := _NUMBERED.fullmatch(vehicle)):
        return []
    word, number = found[1].lower(), found[2]
    if word not in _BY_PLACE:
        return _types_called(word, instance)
    ids = (part for each in instance.fleet for part in (each.id or "").split("/"))
    if word != "route" and any(part.isdecimal() for part in ids):
        return _types_called(number, instance)
    kind = type_of_vehicle(int(number), instance)
    return [] if kind is None else [kind]


def _loosely(name: str) -> str:
    name = " ".join(name.removeprefix("'").split()).casefold()
    return found[1] if (found := re.fullmatch(r"0*([0-9]+)(?:[.,]0+)?", name)) else name
