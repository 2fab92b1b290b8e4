"""Callbacks in SCIP's tree: events, lazy rows as a constraint handler, and cuts as a separator."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from pyscipopt import SCIP_EVENTTYPE, SCIP_RESULT, SCIP_STAGE, Conshdlr, Model, Sepa

from pdptw_exp.backends.program import ProgramRows
from pdptw_exp.contracts import Task
from pdptw_exp.modelling.compile import Program
from pdptw_exp.problem.network import Floats

from .loading import INFINITY, Columns, spans_and_sides

Outcome = TypeVar("Outcome")
Callback = Callable[[Floats], ProgramRows]

_AFTER_ALL_OTHERS = -9_000_000
_SURELY_BROKEN = 1e-4
# Each of these drops solutions because others are as good, which holds only of the rows in sight.
_NO_DUAL_REDUCTIONS = {
    "misc/allowstrongdualreds": False,
    "misc/usesymmetry": 0,
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
}


class Watch:
    """Follows a solve: its bounds, its solutions, its root, and the errors in its callbacks.

    SCIP may restart its root several times. Those count as one node, in the limit too.
    """

    def __init__(self, scip: Model, columns: Columns, task: Task) -> None:
        self.error: BaseException | None = None
        self._scip, self._columns, self._task = scip, columns, task
        self._root_restarts: int | None = None
        if task.nodes is not None:
            scip.setParams({"limits/nodes": task.nodes, "limits/totalnodes": -1})

    def attach(self) -> None:
        # The bound is read only while a node is being worked on. DUALBOUNDIMPROVED also fires as a
        # limit interrupts a node, with a bound that leaves that node out and is false.
        kinds = ("BESTSOLFOUND", "NODEFOCUSED", "FIRSTLPSOLVED", "LPSOLVED")
        self._scip.attachEventHandlerCallback(
            lambda _, event: self.guarded(lambda: self._on_event(event), None),
            [getattr(SCIP_EVENTTYPE, kind) for kind in kinds],
        )

    def guarded(self, callback: Callable[[], Outcome], after_error: Outcome) -> Outcome:
        """Keeps an error, which SCIP would swallow. Nothing is passed on after it."""
        if self.error is None:
            try:
                return callback()
            except BaseException as error:
                self.error = error
        if self._scip.getStage() != SCIP_STAGE.INITSOLVE:  # in which SCIP takes no interruption
            self._scip.interruptSolve()
        return after_error

    def bound(self) -> float | None:
        bound = self._scip.getDualbound()
        return bound if abs(bound) < INFINITY else None

    def pass_on_bound(self) -> None:
        if self._task.on_bound is not None and (bound := self.bound()) is not None:
            self._task.on_bound(bound)

    def nodes(self) -> int:
        total = self._scip.getNTotalNodes()
        return min(total, 1) if self._root_restarts is None else total - self._root_restarts

    def _on_event(self, event: Any) -> None:
        if event.getType() != SCIP_EVENTTYPE.BESTSOLFOUND:
            self.pass_on_bound()
        elif self._task.on_solution is not None:
            self._task.on_solution(self._columns.values(self._scip.getBestSol()))
        is_new_node = event.getType() == SCIP_EVENTTYPE.NODEFOCUSED
        if is_new_node and self._root_restarts is None and event.getNode().getDepth():
            self._leave_root()

    def _leave_root(self) -> None:
        self._root_restarts = self._scip.getNTotalNodes() - self._scip.getNNodes()
        if self._task.nodes is not None:
            self._scip.setParam("limits/totalnodes", self._task.nodes + self._root_restarts)
        if self._task.on_branching is not None:
            self._task.on_branching()


def include_callbacks(
    scip: Model, program: Program, columns: Columns, task: Task, watch: Watch
) -> None:
    """Cuts need the handler's locks too, as they may cut off all but one of several optima."""
    if task.lazy is None and task.separate is None:
        return
    scip.setParams(_NO_DUAL_REDUCTIONS)
    handler = _LazyRows(program, columns, task.lazy, watch)
    scip.includeConshdlr(
        handler,
        "lazy",
        "the model's lazy rows",
        enfopriority=_AFTER_ALL_OTHERS,
        chckpriority=_AFTER_ALL_OTHERS,
    )
    scip.addPyCons(scip.createCons(handler, "lazy", initial=False, separate=False, propagate=False))
    if task.separate is not None:
        separator = _Cuts(columns, task.separate, watch)
        scip.includeSepa(separator, "model", "the model's cuts", 10**6, task.separate_every)
        scip.setParam("separating/model/expbackoff", 1)


class _LazyRows(Conshdlr):
    def __init__(
        self, program: Program, columns: Columns, lazy: Callback | None, watch: Watch
    ) -> None:
        self._program, self._columns, self._lazy, self._watch = program, columns, lazy, watch
        self._added: set[bytes] = set()

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        """A lazy row may bind any column in either direction."""
        locks = positive + negative
        for variable in self._columns.variables:
            self.model.addVarLocksType(variable, locktype, locks, locks)

    def conscheck(self, constraints: Any, solution: Any, *flags: bool) -> dict[str, Any]:
        """For the start, and for what SCIP's heuristics find."""
        return {
            "result": self._watch.guarded(lambda: self._check(solution), SCIP_RESULT.INFEASIBLE)
        }

    def consenfolp(self, constraints: Any, useful: int, infeasible: bool) -> dict[str, Any]:
        return self._enforce(self._columns.lp_values, infeasible)

    def consenfops(
        self, constraints: Any, useful: int, infeasible: bool, below_bound: bool
    ) -> dict[str, Any]:
        """For a node whose LP was not solved: each column is at its cheaper bound."""
        if below_bound:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        return self._enforce(lambda: self._columns.values(None), infeasible)

    def _check(self, solution: Any) -> Any:
        if self._lazy is None:
            return SCIP_RESULT.FEASIBLE
        values = self._columns.values(solution)
        if not _is_solution(self._program, values):  # SCIP may ask though another handler said no
            return SCIP_RESULT.INFEASIBLE
        rows = self._lazy(values).not_among(self._added, remember=False)
        return SCIP_RESULT.INFEASIBLE if len(rows) else SCIP_RESULT.FEASIBLE

    def _enforce(self, values: Callable[[], Floats], infeasible: bool) -> dict[str, Any]:
        def add_broken_rows() -> Any:
            if self._lazy is None or infeasible:  # the handler that found it so will resolve it
                return SCIP_RESULT.FEASIBLE
            # A row that SCIP has already holds, to SCIP's own tolerance.
            rows = self._lazy(values()).not_among(self._added)
            self._columns.add_rows(rows, removable=True)
            return SCIP_RESULT.CONSADDED if len(rows) else SCIP_RESULT.FEASIBLE

        return {"result": self._watch.guarded(add_broken_rows, SCIP_RESULT.CUTOFF)}


class _Cuts(Sepa):
    def __init__(self, columns: Columns, separate: Callback, watch: Watch) -> None:
        self._columns, self._separate, self._watch = columns, separate, watch

    def sepaexeclp(self) -> dict[str, Any]:
        return {"result": self._watch.guarded(self._add_cuts, SCIP_RESULT.DIDNOTRUN)}

    def _add_cuts(self) -> Any:
        scip, variables = self.model, self._columns.variables
        self._watch.pass_on_bound()
        rows = self._separate(self._columns.lp_values())
        columns, weights = rows.matrix.indices.tolist(), rows.matrix.data.tolist()
        for span, lower, upper in spans_and_sides(rows):
            cut = scip.createEmptyRowSepa(self, "cut", lower, upper, local=False)
            scip.cacheRowExtensions(cut)
            for column, weight in zip(columns[span], weights[span], strict=True):
                scip.addVarToRow(cut, variables[column], weight)
            scip.flushRowExtensions(cut)
            if not (is_infeasible := scip.addCut(cut)):
                scip.addPoolCut(cut)
            scip.releaseRow(cut)
            if is_infeasible:
                return SCIP_RESULT.CUTOFF
        return SCIP_RESULT.SEPARATED if len(rows) else SCIP_RESULT.DIDNOTFIND


def _is_solution(program: Program, values: Floats) -> bool:
    def within(lower: Floats, given: Floats, upper: Floats) -> bool:
        excess = np.maximum(lower - given, given - upper)
        return bool((excess <= _SURELY_BROKEN * np.maximum(np.abs(given), 1)).all())

    return (
        bool((np.abs(values - np.rint(values))[program.integer] <= _SURELY_BROKEN).all())
        and within(program.lower, values, program.upper)
        and within(program.row_lower, program.matrix @ values, program.row_upper)
    )
