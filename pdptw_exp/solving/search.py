"""Has a solver search a model, and again while its answer breaks a lazy row or fails the replay."""

import cvxpy as cp
import numpy as np

from ..backends.program import ProgramRows
from ..contracts import Answer, Context, Model
from ..modelling.added_rows import NewVariableError, as_program_rows, listed
from ..modelling.compile import Compiled
from ..problem.network import Floats
from ..problem.route import Route
from .context import RunContext

_MOST_NEAR_MISSES = 100


class Search:
    """Each program that is solved lacks only rows, so its bound holds for the whole model."""

    def __init__(
        self, model: Model, problem: cp.Problem, context: RunContext, in_tree: bool
    ) -> None:
        self._model, self._context = model, context
        self._compiled = context.compile(problem)
        self._callbacks = _Callbacks(model, self._compiled, context, in_tree)
        self._nodes = _NodeCount(context)
        self._added: set[bytes] = set()
        self._solves = 0

    def run(self) -> None:
        context, strict = self._context, False
        failed = None
        for _ in range(_MOST_NEAR_MISSES):
            answer = self._solve_with_lazy_rows(strict)
            if answer.values is not None:
                routes = tuple(self._model.routes())
                failed = None if context.report_routes(routes) else routes
            elif answer.stop == "infeasible":
                failed = None
            is_open = answer.bound is not None and not context.is_closed()
            unproven = answer.stop == "optimal" and is_open
            if not (failed is not None or unproven or answer.failure) or not self._may_go_on():
                break
            # A big-M row can be violated by M times the integrality tolerance, which can admit a
            # late route or leave part of a fixed cost unpaid. Only then are strict ones used.
            if not strict:
                strict = True
            elif failed and answer.values is not None and context.is_near_miss(failed):
                if (cut := _no_good_cut(self._model, failed)) is None:
                    break
                self._compiled = self._compiled.with_rows(as_program_rows(self._compiled, [cut]))
            else:
                break
        self._nodes.finish(answer)
        if failed is not None:
            context.reject(failed)

    def _solve_with_lazy_rows(self, strict: bool) -> Answer:
        """An answer whose values, if it has any, break no lazy row."""
        context = self._context
        while True:
            found: list[ProgramRows] = []
            answer = self._solve(strict, found)
            broken = None if answer.values is None else self._broken(answer.values)
            if broken is None:
                return answer
            for rows in (*found, broken):
                self._add(rows)
            if context.is_closed():
                return Answer("optimal", None, answer.bound, answer.nodes)
            if answer.stop == "limit" or not self._may_go_on():
                return Answer("limit", None, answer.bound, answer.nodes)

    def _solve(self, strict: bool, found: list[ProgramRows]) -> Answer:
        """Appends to ``found`` the lazy rows that the solutions on the way break."""
        model, context = self._model, self._context

        def on_solution(values: Floats) -> None:
            if (broken := self._broken(values)) is not None:
                found.append(broken)
            else:
                context.report_routes(model.routes())

        start = self._start()
        answer = context.solve_compiled(
            self._compiled,
            start=start,
            gap=context.limits.gap,
            nodes=self._nodes.left(),
            strict=strict,
            on_bound=context.report_bound,
            on_solution=on_solution,
            on_branching=context.report_root,
            lazy=self._callbacks.lazy if self._callbacks.lazy_in_tree else None,
            separate=self._callbacks.separate if self._callbacks.separate_every else None,
            separate_every=self._callbacks.separate_every,
        )
        self._solves += 1
        if model.lazy is not None:
            context.note(lazy_solves=self._solves)
        self._nodes.add(answer)
        if answer.bound is not None:
            context.report_bound(answer.bound)
        return answer

    def _start(self) -> Floats | None:
        """The best routes as values. Lazy rows may bind the columns that ``encode`` leaves open."""
        model, context = self._model, self._context
        if model.encode is None or context.routes is None:
            return None
        given = model.encode(context.routes)
        while (values := context.completed(self._compiled, given)) is not None:
            if (broken := self._broken(values)) is None:
                break
            self._add(broken)
        return values

    def _broken(self, values: Floats) -> ProgramRows | None:
        """Leaves the values in the variables. A row that the solver had holds, to its tolerance."""
        rows = self._callbacks.lazy(values).not_among(self._added, remember=False)
        self._compiled.assign(values)
        return rows if len(rows) else None

    def _add(self, rows: ProgramRows) -> None:
        self._compiled = self._compiled.with_rows(rows.not_among(self._added))

    def _may_go_on(self) -> bool:
        return self._context.remaining() > 0 and self._nodes.left() != 0


def _no_good_cut(model: Model, routes: tuple[Route, ...]) -> cp.Constraint | None:
    """Rules out the present values of the variables that encode routes, if those are binary."""
    variables = list(model.encode(routes)) if model.encode else []
    if not variables or not all(map(_is_binary, variables)):
        return None
    x = cp.hstack([cp.vec(variable, order="F") for variable in variables])
    is_one = np.asarray(x.value) > 0.5
    return np.where(is_one, 1, -1) @ x <= is_one.sum() - 1


def _is_binary(variable: cp.Variable) -> bool:
    lower, upper = variable.bounds or (-np.inf, np.inf)
    is_integer = variable.attributes["integer"] is True
    return variable.attributes["boolean"] is True or bool(
        is_integer and np.min(lower) >= 0 and np.max(upper) <= 1
    )


class _Callbacks:
    """A model's ``lazy`` and ``separate``, in the terms of its compiled program.

    It keeps each lazy row that it has seen, so that a model need give none twice.
    """

    def __init__(self, model: Model, compiled: Compiled, context: Context, in_tree: bool) -> None:
        self._model, self._compiled, self._context = model, compiled, context
        self._columns = len(compiled.program.cost)
        self._pool: list[ProgramRows] = []
        self._pooled: set[bytes] = set()
        self.lazy_in_tree = in_tree and model.lazy is not None
        self.separate_every = model.separate_every if in_tree and model.separate else 0
        if model.lazy is not None:
            self._context.count(lazy_in_tree=in_tree, lazy_calls=0, lazy_rows=0)
        if self.separate_every:
            self._context.count(tree_cut_calls=0, tree_cuts=0)

    def lazy(self, values: Floats) -> ProgramRows:
        """The lazy rows that an integer solution breaks."""
        if self._model.lazy is None:
            return ProgramRows.stacked([], self._columns)
        with self._context.stage("lazy"):
            rounded = np.where(self._compiled.program.integer, np.rint(values) + 0.0, values)
            self._compiled.assign(rounded)
            rows = as_program_rows(self._compiled, listed(self._model.lazy(self._context)))
            self._keep(new := rows.not_among(self._pooled))
            self._context.count(lazy_calls=1, lazy_rows=len(new))
            masks = ((part, part.are_broken(values)) for part in self._pool)
            broken = [part.where(mask) for part, mask in masks if mask.any()]
            return ProgramRows.stacked(broken, self._columns)

    def separate(self, values: Floats) -> ProgramRows:
        """The cuts that an LP solution breaks."""
        assert self._model.separate is not None
        with self._context.stage("cuts"):
            self._compiled.assign(values)
            returned = listed(self._model.separate(self._context))
            try:
                rows = as_program_rows(self._compiled, returned)
            except NewVariableError as error:  # a cut can be done without
                self._context.log(f"a round of cuts is left out: {error}")
                self._context.count(tree_cut_rounds_left_out=1)
                rows = ProgramRows.stacked([], self._columns)
            rows = rows.where(rows.are_broken(values))
            self._context.count(tree_cut_calls=1, tree_cuts=len(rows))
            return rows

    def _keep(self, rows: ProgramRows) -> None:
        """Parts of like size are joined, so that there are few and no row is copied often."""
        if len(rows):
            while self._pool and len(self._pool[-1]) <= 2 * len(rows):
                rows = ProgramRows.stacked([self._pool.pop(), rows], self._columns)
            self._pool.append(rows)


class _NodeCount:
    """Solves that come before any branching are one root, as a solver's own restarts are."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._nodes = 0

    def left(self) -> int | None:
        """The limit for the next solve."""
        return self._context.nodes_left() if self._nodes > 1 else self._context.limits.nodes

    def add(self, answer: Answer) -> None:
        if answer.nodes is not None:
            in_root = self._nodes <= 1
            self._nodes = max(self._nodes, answer.nodes) if in_root else self._nodes + answer.nodes
            self._context.note(nodes=self._nodes)

    def finish(self, last: Answer) -> None:
        """A search that never branched ends with its root, unless something cut that short."""
        at_node_limit = self._context.limits.nodes == 1 and self._context.remaining() > 0
        has_ended = last.stop != "limit" or (at_node_limit and not last.failure)
        if last.nodes is not None and self._nodes <= 1 and has_ended:
            self._context.report_root()
