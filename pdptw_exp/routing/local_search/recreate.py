"""Puts the unserved requests back into a plan, one at a time."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats
from ..kernels import Indices, inner_kernel
from .insertion import insert
from .plan import Plan, ProblemData, uniform

# How often optional requests go in at any price: together they may pay for what none does alone.
_BOLD = 0.3
# How often the first request opens a route, which pays only once others have joined it.
_NEW_ROUTE = 0.1


class Annealing(NamedTuple):
    """How one search runs. Strings are removed around the requests in ``origins``.

    Leaving a request out costs its weight times a few mean arcs and ``price``. ``touched`` marks
    the slots that an iteration has changed, and ``absent`` lists the requests that are left out.
    The rest is scratch space.
    """

    iterations: int
    most_routes: int
    temperature: float
    cooling: float
    price: float
    seed: int
    origins: Indices
    weights: Floats
    stop: Bools
    touched: Bools
    absent: Indices
    waiting: Indices
    keys: Floats


@inner_kernel
def recreate(
    data: ProblemData, plan: Plan, annealing: Annealing, lacked: bool, ceiling: float, price: float
) -> int:
    """Inserts the unserved requests, each where it is cheapest, and lists them in ``waiting``.

    Returns their number, or -1 as soon as the plan's cost and the prices of the requests that fit
    nowhere reach the ceiling. ``lacked`` says that some were left out before the ruin.
    """
    count, routes, boldness = _line_up(data, plan, annealing, lacked), 0, -1.0
    for length in plan.length:
        routes += length > 2
    if routes > annealing.most_routes:  # an exchange has split a route
        return -1
    room = ceiling - plan.cost.sum()
    # An insertion may lower a rule's cost, or mend a route that a removal has made infeasible.
    room = room if room > -np.inf and not data.rules else np.inf
    for turn, request in enumerate(annealing.waiting[:count]):
        limit, owed = data.penalty[request], price * annealing.weights[request]
        if limit < np.inf:
            boldness = uniform() / _BOLD if boldness < 0 else boldness
            limit = min(np.inf if boldness < 1 and uniform() > boldness else limit, room)
        elif room < owed:
            limit = room
        low, high, may_open = 0, len(plan.length), routes < annealing.most_routes
        if may_open and not lacked and not turn and price and uniform() < _NEW_ROUTE:
            idle = int(uniform() * high)
            for _ in range(high):
                idle = idle if plan.length[idle] == 2 else (idle + 1) % high
            if plan.length[idle] == 2:
                low, high = idle, idle + 1
        slot, before = insert(data, plan, request, low, high, may_open, limit)
        if slot >= 0:
            routes += plan.length[slot] == 4
            room -= plan.cost[slot] - before if room < np.inf else 0.0
            annealing.touched[slot] = True
        elif data.penalty[request] == np.inf:
            room -= owed
            if high - low < len(plan.length) or (data.rules and price and not lacked):
                return -1
        if room <= 0:
            return -1
    return count


@inner_kernel
def _line_up(data: ProblemData, plan: Plan, annealing: Annealing, lacked: bool) -> int:
    """Sorts the unserved requests by a random one of several orders, and returns their number."""
    n, count, order = data.n, 0, int(uniform() * 8)
    waiting, keys = annealing.waiting, annealing.keys
    for request in range(n):
        if plan.slot_of[request] < 0:
            key = uniform()
            if order == 0:
                key -= data.load[request]
            elif order == 1:
                key = -data.time[request, n + request]
            elif order == 2:
                key = data.earliest[request]
            elif order == 3:
                key += data.latest[request] - data.earliest[request]
            elif order <= 5:
                key = -key * annealing.weights[request]
            place = count
            while place and keys[place - 1] > key:
                keys[place], waiting[place] = keys[place - 1], waiting[place - 1]
                place -= 1
            keys[place], waiting[place] = key, request
            count += 1
    return count
