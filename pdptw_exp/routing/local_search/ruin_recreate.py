"""Ruin and recreate by string removals (Christiaens and Vanden Berghe 2020).

A request that fits nowhere may stay out at a price, which rises for as long as it does. So the
search can empty a route, and can cross between plans that no feasible move connects.
"""

from typing import NamedTuple

import numpy as np

from ...problem.network import Bools
from ..kernels import Indices, hot_kernel, inner_kernel
from .plan import Plan, ProblemData, assign, copy_slot, refresh, uniform
from .recreate import Annealing, recreate
from .ruin import ruin

# A request's price is its weight times so many mean arcs.
_PRICE = 2.0
# A weight grows in each iteration that leaves its request out. While none is left out, it loses
# this share of its growth in n iterations.
_GROWTH, _FADING, _FADING_PERIOD = 0.03, 0.01, 128
# How often a ruin is around a request that is left out.
_AROUND_ABSENT = 0.6
# A walk that has left requests out goes back to its last complete plan after at least so many
# iterations. The number has a heavy tail, so that short and long excursions share the time.
_SHORTEST_EXCURSION = 20


class Paths(NamedTuple):
    """A plan's paths without their figures."""

    stops: Indices
    length: Indices


@hot_kernel
def improve(
    data: ProblemData, plan: Plan, kept: Plan, annealing: Annealing, best: Paths, last: Paths
) -> float:
    """Returns the cost of the best complete plan met, and writes its paths.

    ``last`` gets the last complete plan, or the last of all if none was complete.
    """
    np.random.seed(annealing.seed)  # noqa: NPY002 - Numba's own generator
    touched, weights, absent = annealing.touched, annealing.weights, annealing.absent
    _load(data, plan, kept, touched)
    step = annealing.cooling ** (1 / max(annealing.iterations, 1))
    least, cost, missing, temperature, price = np.inf, np.inf, 0, 0.0, 0.0
    last_cost = goes_back = np.inf
    for iteration in range(annealing.iterations):
        if annealing.stop[0]:
            break
        if missing and iteration > goes_back:
            _go_back(plan, last)
            _load(data, plan, kept, touched)
            cost, missing = last_cost, 0
        if iteration:
            ruin(data, plan, touched, _origin(data, annealing, missing))
        ceiling, temperature = cost - temperature * np.log(1 - uniform()), temperature * step
        for request in absent[:missing]:
            weights[request] += _GROWTH
            ceiling += price * weights[request]
        if not missing and iteration % _FADING_PERIOD == _FADING_PERIOD - 1:
            left = max(1 - _FADING * _FADING_PERIOD / data.n, 0.0)
            for request in range(data.n):
                weights[request] = 1 + (weights[request] - 1) * left
        tried = recreate(data, plan, annealing, missing > 0, ceiling, price)
        new_cost, owed, new_missing = plan.cost.sum(), 0.0, 0
        for request in annealing.waiting[: max(tried, 0)]:
            if plan.slot_of[request] < 0 and data.penalty[request] < np.inf:
                new_cost += data.penalty[request]
            elif plan.slot_of[request] < 0:
                owed, new_missing = owed + price * weights[request], new_missing + 1
        if tried < 0 or not new_cost + owed < ceiling:
            _keep(kept, plan, touched)
            continue
        if cost == np.inf:
            arc = _mean_arc(plan, new_cost)
            temperature, price = annealing.temperature * arc, annealing.price + _PRICE * arc
        if new_missing and not missing and cost < np.inf:
            _note(kept, last)
            last_cost, goes_back = cost, iteration + _SHORTEST_EXCURSION / (1 - uniform())
        cost, missing = new_cost, 0
        for request in annealing.waiting[:tried]:
            if plan.slot_of[request] < 0 and data.penalty[request] == np.inf:
                absent[missing], missing = request, missing + 1
        _keep(plan, kept, touched)
        if not missing and cost < least and not (data.rules and _breaks_rule(plan)):
            least = cost
            _note(plan, best)
    if not missing or least == np.inf:
        _note(kept, last)
    return least


@inner_kernel
def _load(data: ProblemData, plan: Plan, kept: Plan, touched: Bools) -> None:
    """Works out the figures of the start. A route that is infeasible is emptied."""
    for slot in range(len(touched)):
        refresh(data, plan, slot)
        if plan.cost[slot] == np.inf:
            plan.stops[slot, 1], plan.length[slot] = plan.stops[slot, 0] + 1, 2
            refresh(data, plan, slot)
        assign(plan, slot)
        touched[slot] = True
    _keep(plan, kept, touched)


@inner_kernel
def _mean_arc(plan: Plan, cost: float) -> float:
    """The unit of temperatures and prices. It is above zero even where distance is free."""
    total, arcs = 0.0, 1
    for slot in range(len(plan.length)):
        for place in range(plan.length[slot] - 1 if plan.length[slot] > 2 else 0):
            total, arcs = total + plan.visits[slot, place].leg_cost, arcs + 1
    return total / arcs if total > 0 else 1e-9 * (1 + cost)


@inner_kernel
def _note(plan: Plan, paths: Paths) -> None:
    for slot in range(len(plan.length)):
        paths.length[slot] = plan.length[slot]
        for place in range(plan.length[slot]):
            paths.stops[slot, place] = plan.stops[slot, place]


@inner_kernel
def _go_back(plan: Plan, paths: Paths) -> None:
    for slot in range(len(plan.length)):
        plan.length[slot] = paths.length[slot]
        for place in range(paths.length[slot]):
            plan.stops[slot, place] = paths.stops[slot, place]
    for request in range(len(plan.slot_of)):
        plan.slot_of[request] = -1


@inner_kernel
def _keep(source: Plan, target: Plan, touched: Bools) -> None:
    for slot in range(len(touched)):
        if touched[slot]:
            touched[slot] = False
            copy_slot(source, slot, target, slot)
    for request in range(len(source.slot_of)):
        target.slot_of[request] = source.slot_of[request]


@inner_kernel
def _breaks_rule(plan: Plan) -> bool:
    breaks = False
    for charge in plan.surcharge:
        breaks |= charge < 0
    return breaks


@inner_kernel
def _origin(data: ProblemData, annealing: Annealing, missing: int) -> int:
    """A random stop. While requests are left out, it is often one of theirs."""
    requests = annealing.absent[:missing]
    if not missing or uniform() >= _AROUND_ABSENT:
        requests = annealing.origins
    return int(requests[int(uniform() * len(requests))] + data.n * (uniform() < 0.5))
