"""The bound of each leaf by Lagrangian duality, and the least of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .graph import Graph, down, graph_of, up
from .instance import TOLERANCE, Bools, Instance
from .pricing import least_reduced_cost
from .reading import Unsound, members, read_json, require
from .replay import cost_of_solution
from .tree import Branch, Leaf, leaves_of

FORMAT = "pdptw certificate 1"
COST_BITS = 26  # costs and duals are in ticks of 2^-26


@dataclass(frozen=True)
class Verdict:
    lower_bound: float | None
    infeasible: bool
    objective: float | None  # the cost of the certificate's routes, if it has any
    optimal: bool

    def __str__(self) -> str:
        if self.infeasible:
            return "Infeasible: the instance has no solution."
        routes = "" if self.objective is None else f" The routes cost {self.objective}."
        finding = "Optimal" if self.optimal else "Not proven optimal"
        return f"{finding}: no solution costs less than {self.lower_bound}.{routes}"


def verify(instance: Any, certificate: Any, progress: Any = lambda text: None) -> Verdict:
    """Checks a certificate's file against an instance's. Raises ``Refusal`` if it cannot."""
    return derive(Instance(read_json(instance, 250)), read_json(certificate, 50), progress)


def derive(instance: Instance, document: Any, progress: Any = lambda text: None) -> Verdict:
    proof = members(document, "the certificate", "format tree", "routes")
    require(proof["format"] == FORMAT, "its format", f"be {FORMAT!r}", proof["format"])
    root = Branch(fewest_vehicles(instance), instance.count)
    count = sum(1 for _ in leaves_of(instance, root, proof["tree"]))  # refuses a bad tree at once
    objective = cost_of_solution(instance, proof["routes"]) if "routes" in proof else None
    graphs, ticks = lru_cache(2**24 // instance.arcs.size)(partial(graph_of, instance)), math.inf
    for number, leaf in enumerate(leaves_of(instance, root, proof["tree"]), start=1):
        progress(f"checking leaf {number} of {count}")
        ticks = min(ticks, _bound(instance, graphs, leaf))
    if objective is not None and ticks > objective * 2**COST_BITS:
        raise Unsound("the bound exceeds the cost of feasible routes: the checker has a fault")
    if ticks == math.inf:
        return Verdict(None, True, None, False)
    bound = Fraction(max(ticks, 0)) / 2**COST_BITS
    if step := step_of(instance):  # rounds up, less the error of a tenth as a float
        bound = math.ceil(bound / step) * step * (1 if step == 1 else 1 - Fraction(1, 2**50))
    printed = float(bound) if float(bound) <= bound else math.nextafter(float(bound), 0)
    is_optimal = objective is not None and objective - bound <= min(1e-4, objective / 1000)
    return Verdict(printed, False, None if objective is None else float(objective), is_optimal)


def step_of(instance: Instance) -> Fraction:
    """One or a tenth, if every cost is a multiple of it, and else zero."""
    parts = [p for p in (1, 10) if (np.round(instance.costs * p) / p == instance.costs).all()]
    return Fraction(1, parts[0]) if parts else Fraction(0)


def fewest_vehicles(instance: Instance) -> list[int]:
    """Of a single type: leaving every required stop takes time, and each vehicle has a shift."""
    if len(instance.count) > 1 or abs(instance.opens[-1]) + abs(instance.closes[-1]) > 2**40:
        return [0] * len(instance.count)
    least = instance.service + instance.drive.min(axis=1, where=instance.arcs, initial=2.0**30)
    required = np.minimum(least[:-2], 2**30)[np.tile(instance.penalty == math.inf, 2)]
    shift = up(instance.closes[-1], 16) - down(instance.opens[-1], 16) + up(TOLERANCE, 16)
    return [-(-int(down(required, 16).sum()) // int(shift))]


def costliest(instance: Instance, most: list[int]) -> int:
    """No solution with at most these vehicles costs more ticks: each stop is left at most once."""
    longest = up(instance.distance.max(axis=1), COST_BITS).astype(object)
    penalties = up(instance.penalty[instance.penalty < math.inf], COST_BITS).tolist()
    departures = (longest[2 * instance.n :: 2] + up(instance.fixed_cost, COST_BITS).tolist()) * most
    return int(sum([*longest[: 2 * instance.n], *penalties, *departures]))


def _bound(instance: Instance, graphs: Callable[[int], Graph], leaf: Leaf) -> float:
    """No solution in the leaf costs fewer ticks. It is infinite if the leaf has no solution."""
    n, branch, weight = instance.n, leaf.branch, 0 if leaf.is_farkas else 1
    if np.greater(branch.fewest, branch.most).any():
        return math.inf
    # Python's integers do not overflow, and the matrix holds only numbers below 2^60.
    bound, costs = leaf.surcharge, down(weight * instance.distance, COST_BITS)
    costs[:, : 2 * n] -= np.array(leaf.stop_duals, np.int64)
    for i, penalty in enumerate(instance.penalty.tolist()):
        dual = leaf.stop_duals[i] + leaf.stop_duals[n + i]
        is_required = penalty == math.inf or i in branch.served
        bound += dual if is_required else min(dual, int(down(weight * penalty, COST_BITS)))
    for (sign, arcs, limit), dual in zip(branch.rows, leaf.row_duals, strict=True):
        costs[*arcs.T] += sign * dual
        bound -= limit * dual
    for member, dual in zip(leaf.member, leaf.cut_duals, strict=True):
        bound -= int(member.sum()) // 2 * dual
    allowed, surcharges = _allowed_arcs(instance, branch), np.full_like(costs, leaf.surcharge)
    if leaf.surcharge:  # on the routes that avoid the arcs of the last split
        surcharges[*branch.rows[-1][1].T] = 0
    for k in np.flatnonzero(branch.most).tolist():
        each = least_reduced_cost(graphs, k, allowed, [costs, surcharges], leaf) - leaf.surcharge
        each += int(down(weight * instance.fixed_cost[k], COST_BITS))
        bound += min(branch.fewest[k] * each, branch.most[k] * each)
    return math.inf if bound > weight * costliest(instance, branch.most) else bound


def _allowed_arcs(instance: Instance, branch: Branch) -> Bools:
    n, allowed, nodes = instance.n, instance.arcs.copy(), np.arange(len(instance.arcs))
    for request in branch.left_out:
        allowed[:, [request, n + request]] = False
    for sign, arcs, limit in branch.rows:
        if sign == 1 and limit == 0:
            allowed[*arcs.T] = False
        if sign == -1 and len(arcs) == 1:  # it is used, and a stop is left and entered only once
            tail, head = arcs[0]
            allowed[tail] &= (nodes == head) | (tail >= 2 * n)
            allowed[:, head] &= (nodes == tail) | (head >= 2 * n)
    return allowed
