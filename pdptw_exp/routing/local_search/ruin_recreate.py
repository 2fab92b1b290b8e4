"""Ruin and recreate by string removals (Christiaens and Vanden Berghe 2020)."""

import numpy as np

from ..kernels import Indices, kernel
from .plan import Annealing, Plan, ProblemData, copy_slots, refresh, restore, uniform
from .recreate import recreate
from .ruin import ruin

_COOLING = 0.1


@kernel
def improve(data: ProblemData, plan: Plan, annealing: Annealing) -> tuple[float, Indices, Indices]:
    """Returns the cost, stops and lengths of the best complete plan met.

    While requests are left over, a change is kept if it leaves fewer, or ones that were less often
    left; from then on by simulated annealing. ``plan`` ends as the search does.
    """
    iterations, _, first_temperature, seed, absences, stop = annealing
    np.random.seed(seed)  # noqa: NPY002 - Numba's own generator
    slots = len(plan.length)
    kept_stops, kept_length = plan.stops.copy(), plan.length.copy()
    best, best_stops, best_length = np.inf, plan.stops.copy(), plan.length.copy()
    touched = np.ones(slots, np.bool_)
    waiting, keys = np.empty(2 * data.n + 2, np.int32), np.empty(data.n)
    plan.slot_of[:] = -1
    for slot in range(slots):
        refresh(data, plan, slot)
    cost, missing, absent = np.inf, data.n + 1, np.inf

    for iteration in range(iterations):
        if stop[0]:
            break
        if iteration:
            ruin(data, plan, touched, waiting)
        new_missing = recreate(data, plan, annealing, missing, touched, waiting, keys)
        new_cost, new_absent = plan.cost.sum(), 0.0
        for request in range(data.n):
            if plan.slot_of[request] < 0 and data.penalty[request] < np.inf:
                new_cost += data.penalty[request]
            elif plan.slot_of[request] < 0:
                new_absent += absences[request]
        if missing or new_missing:
            accept = new_cost < np.inf and (new_missing < missing or new_absent <= absent)
        else:
            temperature = first_temperature * _COOLING ** (iteration / iterations)
            accept = new_cost < cost - temperature * np.log(1 - uniform())
        if accept:
            cost, missing, absent = new_cost, new_missing, new_absent
            copy_slots(plan.stops, plan.length, kept_stops, kept_length, touched)
        else:
            restore(data, plan, kept_stops, kept_length, touched)
        for request in range(data.n if missing else 0):
            absences[request] += plan.slot_of[request] < 0
        absent += missing
        if not missing and cost < best and not (data.rules and (plan.surcharge < 0).any()):
            best = cost
            touched[:] = True
            copy_slots(plan.stops, plan.length, best_stops, best_length, touched)
        touched[:] = False
    return best, best_stops, best_length
