"""Says in a few lines what was read as what, in which units, and which rules are absent."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from ...problem.instance import ANY_NUMBER, Instance
from ..clock_times import number
from ..wording import counted, listed, printable
from .columns import Table
from .names import MATRICES, SIDES, normal_name
from .sheet import Column
from .units import Unit

_LISTENER: ContextVar[list[list[str]] | None] = ContextVar("accounts", default=None)
_READ_BY = {"skills": "requests' skills", "timing": "breaks, setups or second windows"}


class Units(NamedTuple):
    """Those of the instance, where the tables tell them."""

    time: Unit | None
    length: Unit | None
    loads: list[Unit | None]


@contextmanager
def accounts() -> Iterator[list[list[str]]]:
    """Collects the lines about each set of tables that is read within, by whichever plugin."""
    collected: list[list[str]] = []
    token = _LISTENER.set(collected)
    try:
        yield collected
    finally:
        _LISTENER.reset(token)


def give_account(
    instance: Instance,
    requests: Table,
    fleet: Table,
    matrices: Mapping[str, Column],
    units: Units,
    unread: list[str],
    own_rules: list[str],
) -> None:
    """``own_rules`` are those that the columns call for."""
    if (listener := _LISTENER.get()) is None:
        return
    carried = [repr(c.title) for table in (requests, fleet) for c in table.extra_columns()]
    lines = {
        "requests": _columns(requests),
        "fleet": _columns(fleet) + "; each row is one vehicle" * ("count" not in fleet),
        "travel": _travel(instance, matrices),
        "units": _units(instance, units),
        "data": ", ".join(repr(c.title) for t in (requests, fleet) for c in t.data.values()),
        "rules": ", ".join(_rules(instance, own_rules)),
        "only shown": ", ".join(carried),
        "not read": ", ".join(unread),
        "absent": ", ".join(_absent_rules(instance)),
    }
    sizes = counted(len(instance.requests), "request"), counted(len(instance.fleet), "vehicle type")
    heading = f"Read {instance.name}: {listed(sizes)}"
    rows = (f"  {label:11} {text}" for label, text in lines.items() if text)
    listener.append([printable(line) for line in (heading, *rows)])


def _columns(table: Table) -> str:
    """Those that hold something. The pickup's and the delivery's are named once if they agree."""
    parts = {}
    for name, column in table.columns.items():
        if column.filled:
            origin = f" from {column.title!r}" * (normal_name(column.title) != name)
            parts[name] = origin + _converted(column)
    shared = [
        rest
        for name, text in parts.items()
        if (rest := name.removeprefix("pickup_")) != name and parts.get(f"delivery_{rest}") == text
    ]
    both = ", ".join(rest + parts[f"pickup_{rest}"] for rest in shared)
    for rest in shared:
        del parts[f"pickup_{rest}"], parts[f"delivery_{rest}"]
    own = ", ".join(name + text for name, text in parts.items())
    return own + f"; for pickup and delivery: {both}" * bool(both)


def _rules(instance: Instance, own: list[str]) -> Iterator[str]:
    for name in dict.fromkeys([*own, *instance.rules]):
        if name not in own:
            yield f"{name} (by an option)"
        elif name in instance.rules:
            yield f"{name} (for the {_READ_BY[name]})"
        else:
            yield f"{name} is taken away by an option, so the {_READ_BY[name]} are not obeyed"


def _converted(column: Column) -> str:
    return f" ({column.unit.name})" if column.unit else ""


def _travel(instance: Instance, matrices: Mapping[str, Column]) -> str:
    distance, time = (
        f"from {matrices[name].heading.sheet.name}{_converted(matrices[name])}"
        if name in matrices
        else ""
        for name in MATRICES
    )
    if not distance and instance.locations is None:
        return f"times {time}, which count as distances too"
    if not distance:
        distance = "by great circles" if instance.coordinates == "lat_lon" else "by straight lines"
    if not time:
        time = f"at {number(instance.speed)} km/h" if instance.speed else "equal to the distances"
    return f"distances {distance}; times {time}"


def _units(instance: Instance, units: Units) -> str:
    def named(unit: Unit | None) -> str:
        return f"in {unit.name}" if unit else "as given"

    time = f"times {named(units.time)}"
    if instance.clock:
        day = f" from {instance.clock}" * isinstance(instance.clock, str)
        time = f"clock times{day}, durations {named(units.time)}"
    loads = [f"loads {named(units.loads[0])}"]
    if len(set(units.loads)) > 1:
        pairs = zip(instance.load_names, units.loads, strict=True)
        loads = [f"load {name!r} {named(unit)}" for name, unit in pairs]
    return ", ".join([time, f"distances {named(units.length)}", *loads])


def _absent_rules(instance: Instance) -> Iterator[str]:
    orders, fleet = instance.requests, instance.fleet
    for dimension in range(instance.dimensions):
        if all(v.capacities(instance.dimensions)[dimension] == math.inf for v in fleet):
            yield "_".join(["capacity", *instance.load_names[dimension : dimension + 1]])
    for side in SIDES:
        stops = [getattr(request, side) for request in orders]
        for end, name in enumerate(("earliest", "latest")):
            if all(math.isinf(stop.window[end]) for stop in stops):
                yield f"{side}_{name}"
        if not any(stop.service for stop in stops):
            yield f"{side}_service"
    lacks = {
        "max_ride": "max_ride" not in instance.features,
        "penalty (all must be served)": "optional" not in instance.features,
        "count (no limit)": all(vehicle.count == ANY_NUMBER for vehicle in fleet),
        "the fleet's earliest": all(math.isinf(vehicle.shift[0]) for vehicle in fleet),
        "the fleet's latest": all(math.isinf(vehicle.shift[1]) for vehicle in fleet),
        "max_duration": "max_duration" not in instance.features,
        "fixed_cost": not any(vehicle.fixed_cost for vehicle in fleet),
    }
    yield from (name for name, is_absent in lacks.items() if is_absent)
