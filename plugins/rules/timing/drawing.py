"""Random windows, setups and breaks, on which the rule is verified."""

import math
from dataclasses import replace
from random import Random
from typing import Any

import numpy as np

from pdptw_exp import Instance, Stop
from pdptw_exp.problem.precision import ends_of


def with_random_timing(instance: Instance, random: Random) -> Instance:
    """It takes away the limits on rides and durations, beside which the rule is declined."""
    drives = instance.time[(instance.time > 0) & ~instance.forbidden]
    step = float(np.median(drives)) if len(drives) else 1.0

    def windows(within: tuple[float, float]) -> list[list[float]]:
        opens, closes = ends_of(within)
        span = 2 * step * (len(instance.requests) + 1)
        opens = opens if opens > -math.inf else min(0.0, closes - span)
        length = min(closes - opens, span)
        cuts = sorted(opens + length * random.randint(0, 8) / 8 for _ in range(2))
        return [[opens, cuts[0]], [cuts[1], min(closes, opens + 4 * span)]]

    def stop(given: Stop) -> Stop:
        data = dict(given.data)
        if random.random() < 0.4:
            data["windows"] = windows(given.window)
        if random.random() < 0.4:
            data["setup"] = step * random.choice([0.125, 0.5])
        return replace(given, data=data)

    def pause(shift: tuple[float, float]) -> dict[str, Any]:
        drawn: dict[str, Any] = {"duration": step * random.choice([0.25, 1])}
        if random.random() < 0.8:
            drawn["windows"] = random.sample(windows(shift), random.randint(1, 2))
        if random.random() < 0.3:
            drawn["max_load"] = [0] * instance.dimensions
        return drawn

    # Such data often leaves a request with no route, so it may then be left out at a price.
    price = 4 * float(instance.distance.max(where=~instance.forbidden, initial=1))
    price += max(each.fixed_cost for each in instance.fleet)
    price = random.choice([price, price, math.inf])
    requests = []
    for each in instance.requests:
        request = replace(each, pickup=stop(each.pickup), delivery=stop(each.delivery))
        requests.append(replace(request, max_ride=math.inf, penalty=min(each.penalty, price)))
    fleet = []
    for vehicles in instance.fleet:
        breaks = [pause(vehicles.shift) for _ in range(random.randint(0, 2))]
        data = {**vehicles.data, "breaks": breaks}
        fleet.append(replace(vehicles, data=data, max_duration=math.inf))
    return replace(instance, requests=tuple(requests), fleet=tuple(fleet))
