"""A record's routes as the plan and the pictures take them."""

from ..problem.check import Schedule, Visit
from .record import Record


def schedules_of(record: Record) -> list[Schedule]:
    return [
        Schedule(
            route["vehicle_type"],
            tuple(Visit(s["request"], s["action"], s["start"], _load(s)) for s in route["stops"]),
            route.get("departure"),
            route.get("return"),
        )
        for route in record["routes"] or ()
    ]


def _load(stop: dict) -> float | tuple[float, ...]:
    return tuple(stop["load"]) if isinstance(stop["load"], list) else stop["load"]
