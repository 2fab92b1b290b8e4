"""A route's stops and pauses in the order of time, as the plan and the pictures show them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from ..problem.check import Schedule, Visit
from ..problem.instance import ALWAYS, OPEN, Instance, Request, Stop
from ..problem.rule_types import Pause


@dataclass(frozen=True)
class Call:
    """A stop on a route. Its setup begins at the visit's start, and service lasts until ``end``."""

    visit: Visit
    request: Request
    stop: Stop
    arrival: float
    setup: float
    end: float


@dataclass(frozen=True)
class Halt:
    """A pause between two stops, from when the vehicle halts, and the share of the drive done."""

    pause: Pause
    arrival: float
    share: float

    @property
    def end(self) -> float:
        return self.pause.start + self.pause.duration


def itineraries(instance: Instance, *schedules: Schedule) -> Iterator[list[Call | Halt]]:
    """One for each schedule. A vehicle drives on whenever it can, and waits where it arrives."""
    by_id = {request.id: request for request in instance.requests}
    for schedule in schedules:
        yield list(_itinerary(instance, schedule, [by_id[each.request] for each in schedule.stops]))


def windows_of(instance: Instance, stop: Stop) -> list[tuple[float, float]]:
    """The stop's own window, or the parts of it that the rule ``timing`` leaves."""
    listed = stop.data.get("windows") if "timing" in instance.rules else None
    parts = ((max(a, stop.window[0]), min(b, stop.window[1])) for a, b in with_ends(listed))
    return [(opens, closes) for opens, closes in parts if opens <= closes] or [stop.window]


def with_ends(windows: list[list[float | None]] | None) -> list[tuple[float, float]]:
    """Windows as data holds them, with infinity in place of null."""
    return [
        (ALWAYS[0] if opens is None else opens, ALWAYS[1] if closes is None else closes)
        for opens, closes in windows or ()
    ]


def _itinerary(
    instance: Instance, schedule: Schedule, requests: list[Request]
) -> Iterator[Call | Halt]:
    setups, longer = defaultdict[int, float](float), defaultdict[int, float](float)
    halts = defaultdict(list)
    for pause in schedule.pauses:
        if pause.kind == "setup" and pause.before < len(requests):
            setups[pause.before] += pause.duration
        elif pause.kind == "service" and pause.before:  # this vehicle takes longer than others
            longer[pause.before - 1] += pause.duration
        else:
            halts[pause.before].append(pause)
    vehicle = instance.fleet[schedule.vehicle_type]
    stops = [getattr(r, visit.action) for r, visit in zip(requests, schedule.stops, strict=True)]
    here, now = vehicle.start, schedule.departure or 0.0
    for index, there in enumerate([*(stop.location for stop in stops), vehicle.end]):
        drive = left = 0.0 if there == OPEN else float(instance.time[here, there])
        for pause in halts[index]:
            left -= (driven := min(max(pause.start - now, 0.0), left))
            yield Halt(pause, min(now + driven, pause.start), 1 - left / drive if drive else 0.0)
            now = pause.start + pause.duration
        if index < len(stops):
            visit, stop = schedule.stops[index], stops[index]
            end = visit.start + setups[index] + stop.service + longer[index]
            yield Call(
                visit, requests[index], stop, min(now + left, visit.start), setups[index], end
            )
            here, now = there, end
