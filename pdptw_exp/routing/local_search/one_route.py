"""Ruin and recreate on a single route, in search of a negative reduced cost."""

from typing import NamedTuple

import numpy as np

from ...problem.network import Floats
from ..kernels import Indices, Words, hot_kernel, inner_kernel
from ..master.subset_rows import path_penalty
from .insertion import insert
from .plan import Plan, ProblemData, assign, refresh, uniform
from .ruin import close_up, release_string

_LONGEST_STRING = 10


class Walk(NamedTuple):
    """How the search from each start runs. ``member``, ``memory`` and ``penalty`` are the cuts."""

    iterations: int
    temperature: float
    seed: int
    dual: Floats
    member: Words
    memory: Words
    cut_duals: Floats


@hot_kernel
def search_routes(
    data: ProblemData, plan: Plan, walk: Walk, paths: Indices, costs: Floats, kept: Indices
) -> None:
    """Replaces each path by the best other route met on a walk from it, and writes its cost.

    ``data.cost`` are reduced costs, and ``plan`` has one slot.
    """
    np.random.seed(walk.seed)  # noqa: NPY002 - Numba's own generator
    for row in range(len(paths)):
        length = _copy(paths[row], kept)
        _load(data, plan, kept, length)
        first = cost = _reduced_cost(plan, walk)
        costs[row] = np.inf
        for _ in range(walk.iterations):
            if plan.length[0] > 2:
                release_string(plan, 0, 1 + int(uniform() * (plan.length[0] - 2)), _LONGEST_STRING)
                close_up(data, plan, 0)
            if plan.cost[0] < np.inf:
                _fill(data, plan, walk)
            new = _reduced_cost(plan, walk)
            if new < cost - walk.temperature * np.log(1 - uniform()):
                cost, length = new, plan.length[0]
                _copy(plan.stops[0, :length], kept)
                if cost < costs[row] and (abs(cost - first) > 1e-9 or cost < -1e-6):
                    costs[row] = cost
                    _copy(kept[:length], paths[row])
            else:
                _load(data, plan, kept, length)


@inner_kernel
def _fill(data: ProblemData, plan: Plan, walk: Walk) -> None:
    """Inserts, in a random order, each request whose dual pays for its detour."""
    n = data.n
    stride = 1 + int(uniform() * n)
    while np.gcd(stride, n) != 1:
        stride += 1
    request = int(uniform() * n)
    for _ in range(n):
        request = (request + stride) % n
        if plan.slot_of[request] < 0 and walk.dual[request] > 0:
            limit = walk.temperature * uniform() if plan.length[0] > 2 else np.inf
            insert(data, plan, request, 0, 1, True, limit)


@inner_kernel
def _reduced_cost(plan: Plan, walk: Walk) -> float:
    path = plan.stops[0, : plan.length[0]]
    cost = plan.cost[0] + path_penalty(path, walk.member, walk.memory, walk.cut_duals)
    return float(cost if len(path) > 2 else np.inf)


@inner_kernel
def _load(data: ProblemData, plan: Plan, path: Indices, length: int) -> None:
    for request in range(data.n):
        plan.slot_of[request] = -1
    plan.length[0] = _copy(path[:length], plan.stops[0])
    assign(plan, 0)
    refresh(data, plan, 0)


@inner_kernel
def _copy(path: Indices, target: Indices) -> int:
    """Pads the copy with -1, and returns the length of the path."""
    length = 0
    for place in range(len(target)):
        target[place] = path[place] if place < len(path) else -1
        length += target[place] >= 0
    return length
