"""Holds a method's result against the true optimum."""

import copy
import math
import traceback
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Literal

import numpy as np

from ..contracts import OPTIMALITY_TOLERANCE, Context, CutFamily, Method
from ..loading.hooks import supported
from ..problem.check import check
from ..problem.costs import moderate_costs
from ..problem.cut import Cut
from ..problem.errors import ContradictionError
from ..problem.instance import Instance
from ..problem.network import Bools, Floats, Network
from ..problem.route import Route
from ..separation.rounds import new_cuts
from ..solving.context import FAILED_REPLAY
from ..solving.result import Result
from ..solving.setup import Setup
from ..solving.solve import solve
from .exhaustive import many_solutions

Kind = Literal[
    "right",
    "declined",
    "unproven",
    "cut_off",
    "admitted",
    "underpriced",
    "bad_start",
    "crashed",
    "inconsistent",
]


@dataclass(frozen=True)
class Verdict:
    """How a method did on one instance. ``unproven`` is true as far as it goes, with no proof."""

    kind: Kind
    message: str = ""
    result: Result | None = None

    @property
    def is_wrong(self) -> bool:
        return self.kind not in ("right", "declined", "unproven")


def judge(instance: Instance, setup: Setup, optimum: float) -> Verdict:
    """Solves the instance, and checks the answer and each bound that the method gave on the way."""
    offered: list[str] = []
    if instance.features and isinstance(setup.formulation, Method):
        setup = replace(setup, formulation=_watched(setup.formulation, offered))
    families = {name: _TestedFamily(name, each, instance) for name, each in setup.cuts.items()}
    try:
        setup.prepare(instance)
        result = solve(instance, replace(setup, cuts=families))
    except Exception as error:
        return Verdict("crashed", _crash(error))
    kind, message = _finding(result, setup, optimum, _tolerance(instance, optimum))
    if kind == "unproven" and offered:
        kind, message = "admitted", f"it admitted a false solution: {offered[-1]}"
    return Verdict(kind, message, result)


def _watched(method: Method, offered: list[str]) -> Method:
    """A twin that notes what is wrong with the last routes that it reports, beyond a near miss.

    A method that ignores a side constraint would otherwise seem only to have stopped short.
    """

    def watched_solve(network: Network, context: Any) -> None:
        report_routes = context.report_routes

        def report(routes: Sequence[Route]) -> bool:
            offered.clear()
            if not (passed := report_routes(routes)) and not context.is_near_miss(routes):
                offered.append(check(context.instance, routes).violations[0].message)
            return bool(passed)

        context.report_routes = report
        method.solve(network, context)

    twin = copy.copy(method)
    with suppress(AttributeError):  # a class with slots cannot be watched
        object.__setattr__(twin, "solve", watched_solve)
    return twin


def _tolerance(instance: Instance, optimum: float) -> float:
    costs = moderate_costs(instance)
    unit = costs.unit if costs.resolves else 1.0
    return OPTIMALITY_TOLERANCE * unit + (2 * math.ulp(optimum) if optimum < math.inf else 0.0)


def _finding(result: Result, setup: Setup, optimum: float, tolerance: float) -> tuple[Kind, str]:
    message = result.message or ""
    if result.status == "unsupported":
        return "declined", message
    if message.startswith(FAILED_REPLAY):
        return "admitted", f"it admitted a false solution: {message}"
    if result.status == "invalid":
        return "cut_off", f"it cut off a solution, or overcharged it: {message}"
    if result.status == "infeasible" and optimum < math.inf:
        return "cut_off", f"it cut off a solution: it found none, but the optimum is {optimum:.6f}"

    bounds = [("a bound", bound) for bound in (result.bound, *(p.bound for p in result.trajectory))]
    for name, bound in (*bounds, ("an LP bound", result.lp_bound)):
        if bound is not None and bound > optimum + tolerance:
            claim = f"it gave {name} of {bound:.6f}, but the optimum is {optimum:.6f}"
            return "cut_off", f"it cut off a solution, or overcharged it: {claim}"
    if result.details.get("start_feasible") == 0 and result.status == "optimal":
        return "bad_start", "it cut off a solution, or encodes it wrongly: a warm start was refused"
    if result.status in ("optimal", "infeasible"):
        return "right", ""
    if result.status == "feasible" and message:
        return "unproven", message
    # An iterative method may choose to stop short. A solver with time to spare does not.
    had_time = result.seconds["total"] < setup.limits.time / 2
    if had_time and result.gap is not None and not isinstance(setup.formulation, Method):
        claim = f"its optimum is {result.bound:.6f}, but its routes cost {result.objective:.6f}"
        return "underpriced", f"it admitted a false solution, by undercharging: {claim}"
    return "unproven", f"it ended with the status {result.status}: {message}".rstrip(": ")


def _crash(error: Exception) -> str:
    """The error, and the deepest line that is no library's."""
    frames = traceback.extract_tb(error.__traceback__)
    frame = next((f for f in reversed(frames) if "-packages" not in f.filename), frames[-1])
    return f"it raised {type(error).__name__}: {error} ({frame.filename}, line {frame.lineno})"


class _TestedFamily:
    """Stands in for a family during one solve, and tests each cut against feasible solutions."""

    def __init__(self, name: str, family: CutFamily, instance: Instance) -> None:
        self.supports = supported(family)
        self._name, self._family, self._instance = name, family, instance

    def separate(self, network: Network, flow: Floats, context: Context) -> list[Cut]:
        returned = self._family.separate(network, flow, context)
        cuts = [cut for _, cut in new_cuts({self._name: returned}, network.size, context)]
        for cut in cuts:
            solutions, flows = _solutions(self._instance)
            excess = flows[:, cut.arcs] @ cut.weights - cut.limit
            for row in np.flatnonzero(excess > cut.tolerance)[:1]:
                raise ContradictionError(
                    f"the feasible routes {solutions[row]}, in the network's nodes, violate one of"
                    f" its cuts by {excess[row]:g}"
                )
        return cuts


@lru_cache(maxsize=1)
def _solutions(instance: Instance) -> tuple[list[list[list[int]]], Bools]:
    """The nodes of each solution's routes, depots included, and a row with its flow."""
    stops = 2 * len(instance.requests)
    solutions = [
        [[stops + 2 * r.vehicle_type, *r.nodes, stops + 2 * r.vehicle_type + 1] for r in routes]
        for routes in many_solutions(instance)
    ]
    size = stops + 2 * len(instance.fleet)
    flows = np.zeros((len(solutions), size, size), dtype=bool)
    for flow, paths in zip(flows, solutions, strict=True):
        for path in paths:
            flow[path[:-1], path[1:]] = True
    return solutions, flows.reshape(-1, size**2)
