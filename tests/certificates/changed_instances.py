"""Changes to an instance that keep its nodes, so that its certificate can still be read."""

import math
from dataclasses import replace

import numpy as np

from pdptw_exp import check
from pdptw_exp.problem.instance import ALWAYS, FEATURES, OPEN
from pdptw_exp.verification.changes import shuffled, with_stops, with_windows, without
from pdptw_exp.verification.exhaustive import best_solution

CLEAR_MISS, NEAR_MISS = 1e-3, 0.9e-6


def _some_arcs(rng, instance):
    share, size = rng.choice((0.05, 0.2, 0.5)), len(instance.time)
    return np.reshape([rng.random() < share for _ in range(size**2)], (size, size))


def _with_fleet(instance, change):
    return replace(instance, fleet=[replace(each, **change(each)) for each in instance.fleet])


def _with_requests(instance, change):
    return replace(instance, requests=[replace(each, **change(each)) for each in instance.requests])


def _less(rng, amount):
    """Whole numbers and tenths often stay so, for the checker then rounds its bound up."""
    return np.maximum(amount - rng.choice((1e-5, 0.1, 0.5, 1, 1, 3, 20)), 0)


def wider_windows(rng, instance):
    def wider(window):
        return window[0] - rng.choice((0, 0, 1, 5)), window[1] + rng.choice((0, 0, 1, 5))

    return with_windows(instance, wider)


def no_windows(rng, instance):
    """Exhaustive search would take too long on more requests."""
    is_small = len(instance.requests) <= 4
    return with_windows(instance, lambda window: ALWAYS if is_small else window)


def shorter_arcs(rng, instance):
    distance = np.where(_some_arcs(rng, instance), _less(rng, instance.distance), instance.distance)
    return replace(instance, distance=distance)


def quicker_arcs(rng, instance):
    time = np.where(_some_arcs(rng, instance), _less(rng, instance.time), instance.time)
    return replace(instance, time=time)


def forbidden_arcs(rng, instance):
    matrix = rng.choice(("distance", "time"))
    lost = _some_arcs(rng, instance) & _some_arcs(rng, instance)
    return replace(instance, **{matrix: np.where(lost, math.inf, getattr(instance, matrix))})


def restored_arcs(rng, instance):
    distance, time = (
        np.where(instance.forbidden, 1, m) for m in (instance.distance, instance.time)
    )
    return replace(instance, distance=distance, time=time)


def more_capacity(rng, instance):
    return _with_fleet(instance, lambda v: {"capacity": np.add(v.capacity, rng.choice((1, 2)))})


def other_counts(rng, instance):
    return _with_fleet(instance, lambda v: {"count": max(v.count + rng.choice((-1, 1, 1, 5)), 0)})


def lower_fixed_costs(rng, instance):
    return _with_fleet(instance, lambda v: {"fixed_cost": float(_less(rng, v.fixed_cost))})


def lower_penalties(rng, instance):
    def lower(request):
        return {"penalty": min(float(_less(rng, request.penalty)), rng.choice((10, 90, 1e5)))}

    return _with_requests(instance, lambda request: lower(request) if rng.random() < 0.5 else {})


def lifted_constraint(rng, instance):
    return without(instance, rng.choice(sorted(instance.features) or FEATURES))


def added_constraint(rng, instance):
    return rng.choice(
        (
            replace(instance, loading="lifo"),
            _with_requests(instance, lambda _: {"max_ride": rng.choice((0, 5, 20, 50))}),
            _with_fleet(instance, lambda _: {"max_duration": rng.choice((10, 40, 80))}),
        )
    )


def open_routes(rng, instance):
    return _with_fleet(instance, lambda v: {"end": rng.choice((OPEN, OPEN, v.end))})


def other_order(rng, instance):
    return shuffled(instance, rng.randrange(100))


def limits_missed(rng, instance, miss=None):
    """One kind of limit is set so that an optimal solution passes it by ``miss``."""
    miss = rng.choice((NEAR_MISS, 1e-6, 1.1e-6, 3e-6)) if miss is None else miss
    schedules = check(instance, best_solution(instance)[1]).schedules
    starts = {(v.request, v.action): v.start for each in schedules for v in each.stops}
    kind = rng.choice(("window", "max_ride", "shift", "max_duration", "capacity"))

    def request_limit(r):
        if (r.id, "pickup") not in starts or kind not in ("window", "max_ride"):
            return {}
        if kind == "max_ride":
            ride = starts[r.id, "delivery"] - starts[r.id, "pickup"] - r.pickup.service
            return {"max_ride": max(ride - miss, 0)}
        stop = getattr(r, action := rng.choice(("pickup", "delivery")))
        closes = max(starts[r.id, action] - miss, stop.window[0])
        return {action: replace(stop, window=(stop.window[0], closes))}

    def vehicle_limit(v):
        own = [each for each in schedules if instance.fleet[each.vehicle_type] is v]
        if own and kind == "shift":
            return {"shift": (v.shift[0], max(v.shift[0], *(s.return_ - miss for s in own)))}
        if own and kind == "max_duration":
            return {"max_duration": max(0, *(s.return_ - s.departure - miss for s in own))}
        if own and kind == "capacity":
            peak = np.max([visit.load for s in own for visit in s.stops], axis=0)
            return {"capacity": np.maximum(peak - miss, 0)}
        return {}

    return _with_fleet(_with_requests(instance, request_limit), vehicle_limit)


def clear_misses_made_near(rng, instance):
    """What passed a limit by ``CLEAR_MISS`` now passes it within the tolerance."""
    by = CLEAR_MISS - NEAR_MISS
    instance = with_windows(instance, lambda window: (window[0], window[1] + by))
    instance = _with_requests(instance, lambda r: {"max_ride": r.max_ride + by})
    return _with_fleet(
        instance,
        lambda v: {"capacity": np.add(v.capacity, by), "max_duration": v.max_duration + by},
    )


def zero_times(rng, instance):
    requests = with_stops(instance, lambda stop: replace(stop, service=0))
    is_small = len(requests) <= 4
    return (
        replace(instance, requests=requests, time=0 * instance.forbidden) if is_small else instance
    )


CHANGES = (
    wider_windows,
    no_windows,
    shorter_arcs,
    quicker_arcs,
    forbidden_arcs,
    restored_arcs,
    more_capacity,
    other_counts,
    lower_fixed_costs,
    lower_penalties,
    lifted_constraint,
    added_constraint,
    open_routes,
    other_order,
    limits_missed,
    clear_misses_made_near,
    zero_times,
)
