"""The service that a plan gives to those who ride, by the times of its schedule."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

from ..problem.check import Schedule
from ..problem.instance import TOLERANCE, Instance
from .itinerary import Call, itineraries
from .plan import left_out


class Service(NamedTuple):
    """A ride lasts from the end of service at the pickup to its start at the delivery.

    Each ratio is to the direct drive of the same requests, and is None if that takes no time or is
    forbidden. ``waiting_aboard`` is the time for which vehicles wait or pause with someone aboard.
    """

    mean_ride: float | None
    mean_ride_ratio: float | None
    longest_ride: float | None
    longest_ride_ratio: float | None
    waiting_aboard: float
    left_out: int


def service(instance: Instance, schedules: Sequence[Schedule]) -> Service:
    rides: list[tuple[float, float | None]] = []
    waiting = 0.0
    for steps in itineraries(instance, *schedules):
        aboard: dict[str, Call] = {}
        for step in steps:
            if aboard:
                waiting += (step.visit.start if isinstance(step, Call) else step.end) - step.arrival
            if not isinstance(step, Call):
                continue
            if pickup := aboard.pop(step.request.id, None):
                arc = pickup.stop.location, step.stop.location
                direct = None if instance.forbidden[arc] else float(instance.time[arc])
                rides.append((step.visit.start - pickup.end, direct))
            else:
                aboard[step.request.id] = step
    if waiting < TOLERANCE * instance.time_unit:  # rounding errors
        waiting = 0.0
    unserved = len(left_out(instance, schedules))
    if not rides:
        return Service(None, None, None, None, waiting, unserved)
    # Several rides may end at their limit, and rounding errors must not choose among them.
    most = max(ride for ride, _ in rides) - TOLERANCE * instance.time_unit
    longest = max((each for each in rides if each[0] >= most), key=lambda e: _ratio([e]) or 0.0)
    mean = fmean(ride for ride, _ in rides)
    return Service(mean, _ratio(rides), longest[0], _ratio([longest]), waiting, unserved)


def _ratio(rides: Sequence[tuple[float, float | None]]) -> float | None:
    known = [(ride, direct) for ride, direct in rides if direct is not None]
    total = sum(direct for _, direct in known)
    return sum(ride for ride, _ in known) / total if total else None
