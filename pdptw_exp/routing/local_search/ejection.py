"""Guided ejection search (Nagata and Kobayashi 2010), which fits left-over requests into a fleet.

A request that fits nowhere ejects the one or two that have failed least often. Random relocations
and exchanges then perturb the plan.
"""

from typing import NamedTuple

import numpy as np

from ...problem.network import Bools, Floats
from ..kernels import Indices, inner_kernel, kernel
from .plan import Plan, ProblemData, refresh, uniform
from .recreate import cheapest_in, cheapest_place, insert

# After each ejection come so many moves among the nearest stops. Pairs to eject are sampled.
_MOVES, _NEAREST, _PAIRS = 30, 40, 200


class Ejection(NamedTuple):
    """How one search runs. ``failures`` counts how often each request has fitted nowhere."""

    iterations: int
    seed: int
    stop: Bools
    failures: Floats


@kernel
def eject(data: ProblemData, plan: Plan, trial: Plan, ejection: Ejection) -> int:
    """Returns how many requests that must be served are left over. ``trial`` has two slots."""
    np.random.seed(ejection.seed)  # noqa: NPY002 - Numba's own generator
    n, failures = data.n, ejection.failures
    plan.slot_of[:] = -1
    for slot in range(len(plan.length)):
        refresh(data, plan, slot)
    stack, height = np.empty(n, np.int32), 0
    for request in range(n):
        if plan.slot_of[request] < 0 and data.penalty[request] == np.inf:
            stack[height], height = request, height + 1
    for _ in range(ejection.iterations):
        if not height or ejection.stop[0]:
            break
        height -= 1
        request = stack[height]
        slot, pickup_after, delivery_after = cheapest_place(data, plan, request, True, np.inf)
        if slot >= 0:
            insert(data, plan, slot, request, pickup_after, delivery_after)
            continue
        failures[request] += 1
        ejected = _cheapest_ejection(data, plan, trial, request, failures)
        if ejected[0] < 0:
            for place in range(height, 0, -1):
                stack[place] = stack[place - 1]
            stack[0], height = request, height + 1
        else:
            _adopt(data, plan, plan.slot_of[ejected[0]], trial, 1)
        for other in ejected:
            if other >= 0:
                plan.slot_of[other], stack[height] = -1, other
                height += data.penalty[other] == np.inf
        for _ in range(_MOVES):
            _perturb(data, plan, trial)
    return int(height)


@inner_kernel
def _cheapest_ejection(
    data: ProblemData, plan: Plan, trial: Plan, request: int, failures: Floats
) -> tuple[int, int]:
    """One or two requests of a route, or -1. The trial's second slot then has the new route."""
    n = data.n
    least, best, origin = np.inf, (-1, -1), int(uniform() * n)
    for offset in range(n + _PAIRS):
        one, other = (origin + offset) % n, -1
        if offset >= n:
            one = (
                data.neighbours[
                    request + n * (offset & 1), int(uniform() ** 2 * data.neighbours.shape[1])
                ]
                % n
            )
        slot = plan.slot_of[one]
        if slot < 0 or failures[one] >= least:
            continue
        if offset >= n:
            other = plan.stops[slot, 1 + int(uniform() * (plan.length[slot] - 2))] % n
            if other == one or failures[one] + failures[other] >= least:
                continue
        if _exchanged(data, plan, slot, one, other, request, trial, 0):
            least, best = failures[one] + (failures[other] if other >= 0 else 0.0), (one, other)
            _adopt(data, trial, 1, trial, 0)
    return best


@inner_kernel
def _perturb(data: ProblemData, plan: Plan, trial: Plan) -> None:
    """Moves a random request to the route of a neighbour, or exchanges the two."""
    n, stop = data.n, int(uniform() * 2 * data.n)
    near = data.neighbours[stop, int(uniform() * min(_NEAREST, data.neighbours.shape[1]))]
    one, other = stop % n, near % n
    own, theirs = plan.slot_of[one], plan.slot_of[other]
    if own < 0 or theirs < 0:
        return
    if own == theirs:
        if _exchanged(data, plan, own, one, other, one, trial, 0) and (
            one == other or _exchanged(data, trial, 0, -1, -1, other, trial, 0)
        ):
            _adopt(data, plan, own, trial, 0)
        return
    other = other if uniform() < 0.5 else -1
    if _exchanged(data, plan, theirs, other, -1, one, trial, 0) and _exchanged(
        data, plan, own, one, -1, other, trial, 1
    ):
        _adopt(data, plan, theirs, trial, 0)
        _adopt(data, plan, own, trial, 1)


@inner_kernel
def _exchanged(
    data: ProblemData,
    plan: Plan,
    slot: int,
    one: int,
    other: int,
    request: int,
    trial: Plan,
    target: int,
) -> bool:
    """Writes a route without two requests and with a third to the trial, if that is feasible.

    Any of the three may be -1.
    """
    n, length = data.n, 0
    for node in plan.stops[slot, : plan.length[slot]]:
        of = node - n if node >= n else node
        if node >= 2 * n or (of != one and of != other):
            trial.stops[target, length] = node
            length += 1
    trial.length[target] = length
    refresh(data, trial, target)
    if request >= 0 and trial.cost[target] < np.inf:
        found, first, second = cheapest_in(data, trial, request, target, target + 1, True, np.inf)
        if found < 0:
            return False
        insert(data, trial, target, request, first, second)
    return bool(trial.cost[target] < np.inf and trial.surcharge[target] >= 0)


@inner_kernel
def _adopt(data: ProblemData, plan: Plan, slot: int, source: Plan, source_slot: int) -> None:
    stops: Indices = source.stops[source_slot]
    plan.length[slot] = source.length[source_slot]
    for place in range(plan.length[slot]):
        plan.stops[slot, place] = stops[place]
    refresh(data, plan, slot)
