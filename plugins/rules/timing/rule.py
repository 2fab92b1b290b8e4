"""The rule, and the schedule that it gives a route."""

from dataclasses import dataclass
from random import Random

from pdptw_exp import Instance, Pause, Route, RouteResource, RouteTimes

from .drawing import with_random_timing
from .resource import timing_resource
from .times import stop_name, times_of


@dataclass(frozen=True)
class Timing:
    """Several windows at a stop, breaks and setup times, as VROOM means them.

    A stop's data may have windows, setup, setup_per_type and service_per_type, and a vehicle
    type's data may have breaks and type.
    """

    def violation(self, instance: Instance, route: Route) -> str | None:
        times = times_of(instance)
        legs = times.legs(route)
        reached = times.earliest(route, legs)
        if len(reached) < len(legs):
            stop = stop_name(instance, route.nodes[len(reached)])
            return f"the {stop} cannot start within any of its windows"
        breaks = times.breaks[route.vehicle_type]
        if (taken := max(reached[-1])) < len(breaks):
            name = repr(breaks[taken].id) if breaks[taken].id else f"number {taken + 1}"
            return f"the break {name} fits nowhere on it"
        late = reached[-1][taken].start - times.shifts[route.vehicle_type][1]
        if late > times.tolerance:
            return f"it ends at least {late / times.scale:.6g} after the shift does"
        return None

    def schedule(self, instance: Instance, route: Route) -> RouteTimes:
        """The earliest return, and a departure that is just in time for the first stop."""
        times = times_of(instance)
        legs, scale = times.legs(route), times.scale
        departure, visits = times.schedule(route, legs)
        pauses, breaks = [], times.breaks[route.vehicle_type]
        for place, (leg, visit) in enumerate(zip(legs, visits, strict=True)):
            for start, pause in zip(visit.break_starts, breaks[visit.taken_before :], strict=False):
                pauses.append(
                    Pause("break", place, start / scale, pause.duration / scale, pause.id)
                )
            if leg.setup:
                pauses.append(Pause("setup", place, visit.start / scale, leg.setup / scale))
            if place < len(route.nodes):
                usual = times.least(instance.stop(route.nodes[place]).service)
                if (longer := leg.service - usual) > 0:
                    start = visit.start + leg.setup + usual
                    pauses.append(Pause("service", place + 1, start / scale, longer / scale))
        *starts, back = (visit.start / scale for visit in visits)
        return RouteTimes(departure / scale, starts, back, pauses)

    def validate(self, instance: Instance) -> None:
        times_of(instance)

    def resource(self, instance: Instance) -> RouteResource:
        return timing_resource(instance)

    def draw(self, instance: Instance, random: Random) -> Instance:
        return with_random_timing(instance, random)
