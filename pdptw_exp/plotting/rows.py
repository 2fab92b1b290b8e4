"""What the schedule chart says about each stop of a route."""

import math
from dataclasses import dataclass

import numpy as np

from ..formats.plan import stops_of
from ..problem.check import Schedule
from ..problem.instance import TOLERANCE, Instance
from . import style


@dataclass(frozen=True)
class Row:
    """``deadline`` is when the ride or the route that ends here reaches its limit."""

    label: str
    action: str
    start: float
    end: float
    window: tuple[float, float]
    tolerance: float
    deadline: float = math.inf
    place: str = ""
    load: str = ""
    is_overloaded: bool = False
    is_buried: bool = False

    @property
    def is_late(self) -> bool:
        allowed = self.tolerance + 4 * math.ulp(self.start)
        return self.start > min(self.window[1], self.deadline) + allowed

    @property
    def is_faulty(self) -> bool:
        return self.is_late or self.is_buried or self.is_overloaded


def rows_of(instance: Instance, schedule: Schedule) -> list[Row]:
    """The depots have rows where a limit on duration makes the departure a choice."""
    vehicle = instance.fleet[schedule.vehicle_type]
    room = np.add(
        vehicle.capacities(instance.dimensions), TOLERANCE * np.array(instance.load_units)
    )
    tolerance = TOLERANCE * instance.time_unit
    deadlines: dict[str, float] = {}
    rows = []
    for visit, request, stop in next(stops_of(instance, schedule)):
        deadline, is_buried = math.inf, False
        if visit.action == "pickup":
            deadlines[visit.request] = visit.start + stop.service + request.max_ride
        elif visit.request in deadlines:
            is_buried = instance.loading == "lifo" and visit.request != [*deadlines][-1]
            deadline = deadlines.pop(visit.request)
        load = np.atleast_1d(visit.load)
        rows.append(
            Row(
                visit.request,
                visit.action,
                visit.start,
                visit.start + stop.service,
                stop.window,
                tolerance,
                deadline,
                place=style.place_name(stop),
                load=", ".join(f"{amount:.4g}" for amount in load),
                is_overloaded=bool((load * (1 - 1e-15) > room).any()),
                is_buried=is_buried,
            )
        )
    left, back = schedule.departure, schedule.return_
    if "max_duration" not in instance.features or left is None or back is None:
        return rows
    home = Row("", "depot", back, back, vehicle.shift, tolerance, left + vehicle.max_duration)
    return [Row("", "depot", left, left, vehicle.shift, tolerance), *rows, home]
