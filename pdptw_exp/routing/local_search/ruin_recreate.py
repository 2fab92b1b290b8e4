"""Ruin and recreate by string removals (Christiaens and Vanden Berghe 2020)."""

import numpy as np

from ..kernels import Indices, inner_kernel, kernel
from .plan import Annealing, Plan, ProblemData, copy_slots, refresh, restore, uniform
from .recreate import recreate
from .ruin import ruin

_FOCUS = 0.5


@kernel
def improve(data: ProblemData, plan: Plan, annealing: Annealing) -> tuple[float, Indices, Indices]:
    """Returns the cost, stops and lengths of the best complete plan met.

    While requests are left over, a change is kept if it leaves fewer, or ones that were less often
    left. Any other is judged by simulated annealing. ``plan`` ends as the search does.
    """
    iterations, _, first_temperature, cooling, seed, absences, stop = annealing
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
            ruin(data, plan, touched, waiting, _origin(data, plan, missing > 0))
        temperature = first_temperature * cooling ** (iteration / iterations)
        ceiling = cost - temperature * np.log(1 - uniform())
        new_missing = recreate(data, plan, annealing, missing, ceiling, touched, waiting, keys)
        new_cost, new_absent = plan.cost.sum(), 0.0
        for request in range(data.n):
            if plan.slot_of[request] < 0 and data.penalty[request] < np.inf:
                new_cost += data.penalty[request]
            elif plan.slot_of[request] < 0:
                new_absent += absences[request]
        if new_missing == missing and new_absent == absent:
            accept = new_cost < ceiling
        else:
            is_better = new_missing < missing or (missing > 0 and new_absent < absent)
            accept = is_better and new_cost < np.inf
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


@inner_kernel
def _origin(data: ProblemData, plan: Plan, has_missing: bool) -> int:
    """A random stop. While requests are left over, it is often one of theirs."""
    origin = int(uniform() * 2 * data.n)
    if has_missing and uniform() < _FOCUS:
        for _ in range(data.n):
            if plan.slot_of[origin % data.n] >= 0:
                origin = (origin + 1) % (2 * data.n)
    return origin
