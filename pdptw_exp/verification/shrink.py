"""Makes an instance that shows a fault as small and as plain as it can be."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ..formats.draft import renumbered
from ..problem.instance import Instance, Request
from .changes import shifted, without


def shrink(instance: Instance, shows_fault: Callable[[Instance], bool]) -> Instance:
    """Simplifies it step by step, until any one more step would hide the fault."""
    seen = {instance.hash}
    while True:
        for candidate in _simpler(instance):
            if candidate.hash not in seen:
                seen.add(candidate.hash)
                if shows_fault(candidate):
                    instance = candidate
                    break
        else:
            return instance


def _simpler(instance: Instance) -> Iterator[Instance]:
    requests, fleet = instance.requests, instance.fleet
    for index in range(len(requests)):
        yield replace(instance, requests=requests[:index] + requests[index + 1 :])
    for index in range(len(fleet) if len(fleet) > 1 else 0):
        yield replace(instance, fleet=fleet[:index] + fleet[index + 1 :])
    yield from (without(instance, feature) for feature in sorted(instance.features))
    if not instance.rules:  # their options and data may name locations by number
        yield _without_unused_places(instance)
    if len(requests) > 4:  # with fewer limits, it would have too many routes for exhaustive search
        return
    yield _from_time_zero(instance)
    yield replace(instance, time=instance.distance)
    for index, v in enumerate(fleet):
        fewer = replace(v, count=max(v.count - 1, 0))
        for vehicle in (fewer, replace(v, fixed_cost=0), replace(v, max_duration=math.inf)):
            yield replace(instance, fleet=(*fleet[:index], vehicle, *fleet[index + 1 :]))
    day = min(v.shift[0] for v in fleet), max(v.shift[1] for v in fleet)
    for index, r in enumerate(requests):
        for request in _plainer(r, day):
            yield replace(instance, requests=(*requests[:index], request, *requests[index + 1 :]))


def _plainer(request: Request, day: tuple[float, float]) -> Iterator[Request]:
    yield replace(request, load=(0,) * len(request.loads))
    yield replace(request, max_ride=math.inf)
    yield replace(request, penalty=math.inf)
    yield replace(request, pickup=replace(request.pickup, service=0))
    yield replace(request, delivery=replace(request.delivery, service=0))
    yield replace(request, pickup=replace(request.pickup, window=day))
    yield replace(request, delivery=replace(request.delivery, window=day))


def _without_unused_places(instance: Instance) -> Instance:
    requests, fleet, kept = renumbered(instance.requests, instance.fleet)
    return replace(
        instance,
        requests=requests,
        fleet=fleet,
        distance=instance.distance[np.ix_(kept, kept)],
        time=instance.time[np.ix_(kept, kept)],
        locations=None if instance.locations is None else instance.locations[kept],
    )


def _from_time_zero(instance: Instance) -> Instance:
    zero = min((v.shift[0] for v in instance.fleet if v.shift[0] > -9e18), default=0.0)
    return shifted(instance, -zero)
