"""The flow of vehicles through a timetable, and what any solution that uses a leg must cost."""

from collections import defaultdict
from collections.abc import Iterator

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from pdptw_exp.contracts import Context
from pdptw_exp.modelling.compile import Program, compile_problem
from pdptw_exp.modelling.graph import incidence
from pdptw_exp.problem.network import Bools, Floats
from pdptw_exp.routing.events import SINK, SOURCE

from .legs import Leg, Legs
from .timetable import Timetable

_NO_FLOW = 1e-6


class Flow:
    """y_c = 1 if copy c of a leg is driven. It is a relaxation: chains may be late or cyclic."""

    def __init__(self, legs: Legs, timetable: Timetable, entries: list[Bools]) -> None:
        self._legs, self.timetable = legs, timetable
        self.y = cp.Variable(len(timetable.leg), boolean=True)
        waits = len(timetable.waits)
        self.waiting = cp.Variable(waits, bounds=[0, 1]) if waits else None
        self.cost = np.array([leg.cost for leg in legs.all])[timetable.leg] @ self.y
        self.vehicles = (timetable.event[timetable.tail] == SOURCE).astype(float) @ self.y
        self.rows = [
            self._pick_up_once(),
            self._flow_is_conserved(),
        ]
        if entries:  # some leg enters each set of stops that a cycle has been seen to hold
            self.rows.append(np.array(entries, dtype=float)[:, timetable.leg] @ self.y >= 1)

    def used_legs(self) -> list[Leg]:
        used = self.timetable.leg[np.asarray(self.y.value) > 0.5]
        return [self._legs.all[index] for index in used]

    def chains(self) -> Iterator[list[Leg]]:
        """Splits a fractional flow into chains from the depot, and cycles."""
        table, left = self.timetable, np.array(self.y.value)
        leaving = defaultdict(list)
        for copy in sorted(np.flatnonzero(left > _NO_FLOW), key=lambda copy: table.tail[copy]):
            leaving[table.event[table.tail[copy]]].append(copy)
        for first in (copy for copies in leaving.values() for copy in copies):
            while left[first] > _NO_FLOW:
                path, cycle = [first], []
                while onward := [
                    copy
                    for copy in leaving.get(table.event[table.head[path[-1]]], ())
                    if table.tail[copy] >= table.head[path[-1]] and left[copy] > _NO_FLOW
                ]:
                    if onward[0] in path:
                        cycle = path[path.index(onward[0]) :]
                        break
                    path.append(onward[0])
                left[cycle or path] -= left[cycle or path].min()
                yield [self._legs.all[index] for index in table.leg[cycle or path]]

    def _pick_up_once(self) -> cp.Constraint:
        legs = self._legs.all
        pairs = np.array([(i, index) for index, leg in enumerate(legs) for i in leg.pickups])
        shape = self._legs.events.network.n, len(legs)
        picks_up = sparse.csc_array((np.ones(len(pairs)), tuple(pairs.T)), shape=shape)
        return picks_up[:, self.timetable.leg] @ self.y == 1

    def _flow_is_conserved(self) -> cp.Constraint:
        table, size = self.timetable, len(self.timetable.event)
        stops = np.flatnonzero(table.event > SINK)
        balance = (incidence(table.head, size) - incidence(table.tail, size))[stops] @ self.y
        if self.waiting is not None:
            waits = incidence(table.waits + 1, size) - incidence(table.waits, size)
            balance += waits[stops] @ self.waiting
        return balance == 0


def reduced_cost_bounds(
    problem: cp.Problem, flow: Flow, legs: int, context: Context
) -> Floats | None:
    """The LP bound plus the least reduced cost of a path through each leg."""
    with context.stage("compile"):
        compiled = compile_problem(problem)
    program = compiled.program
    if (duals := _duals(program, context)) is None:
        return None
    reduced = program.cost - program.matrix.T @ duals
    # This holds for any duals of the right signs, however roughly the solver found them.
    bound = program.offset + program.row_upper @ duals + np.minimum(reduced, 0) @ program.upper
    compiled.assign(np.maximum(reduced, 0))
    waits = np.zeros(0) if flow.waiting is None else np.asarray(flow.waiting.value)
    through = _least_path_through(flow.timetable, np.asarray(flow.y.value), waits)
    leg_bounds = np.full(legs, np.inf)
    np.minimum.at(leg_bounds, flow.timetable.leg, bound + through)
    return leg_bounds


def _duals(program: Program, context: Context) -> Floats | None:
    """Solves the dual LP, since a backend's answer holds primal values only."""
    upper = np.where(np.isfinite(program.row_lower), np.inf, 0.0)
    duals = cp.Variable(len(upper), bounds=[np.full(len(upper), -np.inf), upper])
    dual = cp.Problem(
        cp.Minimize(-program.row_upper @ duals), [program.matrix.T @ duals <= program.cost]
    )
    solved = context.solve(dual).stop == "optimal"
    return np.minimum(np.asarray(duals.value), upper) if solved else None


def _least_path_through(table: Timetable, on_copies: Floats, on_waits: Floats) -> Floats:
    tail, head = np.r_[table.tail, table.waits], np.r_[table.head, table.waits + 1]
    length, size = np.r_[on_copies, on_waits], len(table.event)
    by_length = np.argsort(length)
    kept = by_length[np.unique((tail * size + head)[by_length], return_index=True)[1]]
    graph = sparse.csr_matrix((length[kept], (tail[kept], head[kept])), shape=(size, size))
    before, after = dijkstra(graph, indices=SOURCE), dijkstra(graph.T, indices=SINK)
    return before[table.tail] + on_copies + after[table.head]
