"""Holds a rule's rows to feasible solutions, on each graph that a compact model may have."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ..backends.program import Program
from ..contracts import Backend, Task
from ..modelling.compile import compile_problem
from ..modelling.graph import Graph
from ..modelling.graphs import own_depots_graph, per_vehicle_graph, pooled_graph
from ..problem.errors import UnsupportedError
from ..problem.instance import RULES
from ..problem.layout import lay_out
from ..problem.preprocess import preprocess, who_serves, with_tolerance
from ..problem.route import Route
from ..problem.rule_set import nonsense
from .changes import without
from .exhaustive import best_solution, many_solutions
from .rule_evidence import Evidence, HookError, some

_SOLUTIONS = 60
_SECONDS = 10.0


def require_valid_rows(evidence: Evidence, backend: Backend, preprocesses: bool) -> None:
    instance = evidence.instance
    solutions = many_solutions(instance)
    network = lay_out(instance)
    if not solutions or not who_serves(network).any():
        return
    network = with_tolerance(preprocess(network) if preprocesses else network)
    if not network.arcs.any():
        return
    solutions = [*solutions[:1], *some(solutions[1:], _SOLUTIONS)]
    _, tempting = best_solution(without(instance, RULES))
    is_left_to_rows = _cost(evidence, tempting) == math.inf and evidence.excluded.isdisjoint(
        tempting
    )
    for graph_of in (per_vehicle_graph, own_depots_graph, pooled_graph):
        try:
            graph = graph_of(network)
        except UnsupportedError:
            continue
        rows, on = _Rows(evidence, graph, backend), f"on the {graph_of.__name__}"
        for routes, charged in zip(solutions, rows.least_costs(solutions), strict=False):
            cost = _cost(evidence, routes)
            if charged > cost + (slack := 1e-4 + 1e-6 * cost):
                what = "cut off" if charged == math.inf else f"charge {charged:.10g} for"
                price = f", whose cost is {cost:.10g}" * (charged < math.inf)
                named = " and ".join(map(evidence.named, routes)) or "no route"
                raise HookError("cut_off", f"rows {what} a feasible solution {on}{price}: {named}")
            if charged < cost - slack:
                evidence.note("rows", "charges some solutions less than their cost")
        if is_left_to_rows and rows.least_costs([tempting])[0] < math.inf:
            evidence.note("rows", "admits some solutions that break the rule")


def _cost(evidence: Evidence, routes: Sequence[Route]) -> float:
    return sum(evidence.costs[route] for route in routes)


class _Rows:
    """The program that minimises the rule's cost under its rows alone."""

    def __init__(self, evidence: Evidence, graph: Graph, backend: Backend) -> None:
        self._graph, self._backend = graph, backend
        self._x = x = cp.Variable(graph.arcs, boolean=True)
        cost = cp.Variable(nonneg=True) if evidence.rules.has_costs else cp.Constant(0)
        rows = evidence.rules.call(evidence.name, "rows", graph, x, cost)
        if not isinstance(rows, list | tuple) or not all(
            isinstance(r, cp.Constraint) for r in rows
        ):
            raise nonsense(evidence.name, "rows", rows, "a list of CVXPY constraints")
        try:
            self._compiled = compile_problem(cp.Problem(cp.Minimize(cost), [*rows, cp.sum(x) >= 0]))
        except Exception as error:
            raise HookError("crashed", f"rows cannot be compiled: {error}") from error

    def least_costs(self, solutions: Sequence[Sequence[Route]]) -> list[float]:
        """What each solution is charged, up to the first that is cut off, which gets infinity.

        They are solved side by side in one program. NaN stands for no answer from the solver.
        """
        programs = [self._compiled.fixed({self._x: self._graph.encode(each)}) for each in solutions]
        answer = self._backend.solve(_side_by_side(programs), Task(_SECONDS))
        if answer.stop == "optimal" and answer.values is not None:
            return (answer.values.reshape(len(programs), -1) @ programs[0].cost).tolist()
        if answer.stop != "infeasible":
            return [math.nan] * len(solutions)
        if len(solutions) == 1:
            return [math.inf]
        half = len(solutions) // 2
        costs = self.least_costs(solutions[:half])
        return costs if math.inf in costs else costs + self.least_costs(solutions[half:])


def _side_by_side(programs: list[Program]) -> Program:
    keys = "cost", "row_lower", "row_upper", "lower", "upper", "integer"
    vectors: dict[str, Any] = {
        key: np.concatenate([getattr(each, key) for each in programs]) for key in keys
    }
    matrix = sparse.kron(sparse.eye_array(len(programs)), programs[0].matrix, format="csr")
    return replace(programs[0], matrix=matrix, **vectors)
