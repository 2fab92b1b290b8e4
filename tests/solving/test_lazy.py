"""Lazy rows and cuts, in SCIP's tree and by solving again."""

import itertools
import os
import signal
from dataclasses import dataclass, replace

import cvxpy as cp
import highspy
import numpy as np
import pytest

import pdptw_exp as pdptw
from pdptw_exp import Limits, Model, Rows
from pdptw_exp.backends.program import ProgramRows
from pdptw_exp.contracts import Task
from pdptw_exp.modelling.added_rows import as_program_rows, listed
from pdptw_exp.modelling.compile import compile_problem
from pdptw_exp.modelling.graphs import pooled_graph
from pdptw_exp.modelling.rows import vehicles_used, visit_once
from pdptw_exp.verification.exhaustive import optimum
from tests.tiny import TINY

SMALL = pdptw.generate(requests=3, seed=2, window_width=300)
BEST = optimum(SMALL)
SCIP = pdptw.plugin("solver", "scip")


class Unaware:
    """A backend that has never heard of lazy rows, and reports nothing on the way."""

    def solve(self, program, task):
        assert task.lazy is task.separate is None
        return SCIP.solve(program, Task(task.seconds, start=task.start))


SOLVERS = {
    "scip": SCIP,
    "without an LP": pdptw.plugin("solver", "scip", options={"lp.solvefreq": -1}),
    "again on scip": pdptw.plugin("solver", "scip", callbacks=False),
    "highs": "highs",
    "unaware": Unaware(),
}


@dataclass(frozen=True)
class NoGoods:
    """Degree rows alone. Each solution that fails the replay is ruled out, and only once."""

    before: object = lambda context: None
    pays_lazily: bool = False

    def build(self, network):
        graph = pooled_graph(network)
        x, paid = cp.Variable(graph.arcs, boolean=True), cp.Variable(nonneg=True)
        given = set()

        def lazy(context):
            self.before(context)
            assert set(x.value) <= {0, 1}
            assert (graph.leaving[graph.customers] @ x.value == 1).all()
            if self.pays_lazily and paid.value < graph.cost @ x.value - 1:
                return [paid >= graph.cost @ x]
            if x.value.tobytes() in given or pdptw.check(context.instance, routes()).feasible:
                return []
            given.add(x.value.tobytes())
            return [Rows(x.value, x, upper=x.value.sum() - 1)]

        def routes():
            return graph.routes(x)

        rows = [*visit_once(graph, x), vehicles_used(graph, x) >= 1]
        objective = paid + (0 if self.pays_lazily else graph.cost @ x)
        problem = cp.Problem(cp.Minimize(objective), rows)
        return Model(problem, routes, lambda routes: {x: graph.encode(routes)}, lazy=lazy)


@pytest.mark.parametrize("solver", SOLVERS)
def test_lazy_rows_are_part_of_the_model(solver):
    result = pdptw.solve(SMALL, NoGoods(), SOLVERS[solver])
    assert (result.status, result.objective) == ("optimal", pytest.approx(BEST))
    in_tree = solver in ("scip", "without an LP")
    assert result.details["lazy_in_tree"] == in_tree
    assert (result.details["lazy_solves"] == 1) == in_tree
    assert result.details["lazy_rows"] > 0
    assert result.lp_bound < BEST - 1
    assert result.nodes >= 1
    for point in result.trajectory:
        assert (point.bound or 0) <= BEST + 1e-6 <= (point.objective or np.inf) + 2e-6


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_a_warm_start_is_completed_under_the_lazy_rows(solver):
    result = pdptw.solve(TINY, NoGoods(pays_lazily=True), solver, warm_start=True)
    assert (result.status, result.objective) == ("optimal", 108)
    assert result.details["start_feasible"]


@pytest.mark.parametrize("solver", ["scip", "highs"])
def test_lazy_rows_can_prove_infeasibility(solver):
    class Never(NoGoods):
        def build(self, network):
            return replace(super().build(network), lazy=lambda context: [sum([]) >= 1])

    assert pdptw.solve(TINY, Never(), solver).status == "infeasible"


def test_a_limit_between_solves_keeps_the_bound_and_no_broken_solution():
    class OneSolve(Unaware):
        def solve(self, program, task):
            return replace(super().solve(program, task), stop="limit")

    result = pdptw.solve(SMALL, NoGoods(), OneSolve(), limits=Limits(nodes=5))
    assert (result.status, result.root_bound) == ("no_solution", None)
    assert 0 < result.bound < BEST


@pytest.mark.parametrize("solver", ["scip", "highs"])
@pytest.mark.parametrize("error", [ZeroDivisionError, SystemExit, KeyboardInterrupt])
def test_an_error_or_ctrl_c_in_a_callback_is_raised(solver, error):
    calls = itertools.count()

    def before(context):
        if next(calls) == 2:
            if error is not KeyboardInterrupt:
                raise error
            os.kill(os.getpid(), signal.SIGINT)

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            pdptw.solve(SMALL, NoGoods(before), solver)
    finally:
        signal.signal(signal.SIGINT, handler)


def test_a_callback_that_runs_out_of_time_leaves_no_false_bound():
    calls = itertools.count()

    def before(context):
        if next(calls) == 4:
            raise TimeoutError("too slow")

    result = pdptw.solve(SMALL, NoGoods(before), "scip")
    assert result.status in ("feasible", "no_solution")
    assert (result.bound or 0) <= BEST


def test_the_mps_file_says_what_it_lacks(tmp_path):
    pdptw.solve(TINY, NoGoods(), mps=tmp_path / "model.mps")
    assert "lacks the model's lazy rows" in (tmp_path / "model.mps").read_text().splitlines()[0]
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(tmp_path / "model.mps")) == highspy.HighsStatus.kOk


@pytest.mark.parametrize("kind", ["lazy", "both"])
@pytest.mark.parametrize("seed", range(6))
def test_scip_reduces_nothing_that_hidden_rows_need(seed, kind):
    """In sight, the columns are alike, in separate blocks, and best at their upper bounds."""
    rng, size = np.random.default_rng(seed), 10
    x = cp.Variable(size, boolean=True)
    profit = np.ones(size) if seed % 2 else rng.integers(1, 9, size)
    seen = [cp.sum(x[:4]) <= 2, cp.sum(x[4:8]) <= 2]
    compiled = compile_problem(cp.Problem(cp.Minimize(-profit @ x), seen))
    weights = rng.integers(-3, 9, (6, size))
    hidden = as_program_rows(compiled, [Rows(weights, x, upper=9)])
    choices = np.array(list(itertools.product((0, 1), repeat=size)))
    fits = (choices @ weights.T <= 9).all(1) & (choices[:, :8].reshape(-1, 2, 4).sum(2) <= 2).all(1)
    separated = []

    def broken(values) -> ProgramRows:
        return hidden.where(hidden.are_broken(values))

    def separate(values):
        separated.append(values)
        return broken(values)

    task = Task(60, lazy=broken, separate=separate if kind == "both" else None)
    assert SCIP.solve(compiled.program, task).bound == pytest.approx(
        -(choices[fits] @ profit).max()
    )
    assert bool(separated) == (kind == "both")


@pytest.mark.parametrize("every", [0, 1])
def test_cuts_are_separated_in_the_tree_if_the_model_asks(every):
    fmm = pdptw.plugin("formulation", "two_index_fmm")
    calls = []

    class Cutting:
        def build(self, network):
            model = fmm.build(network)
            x = model.problem.variables()[0]

            def separate(context):
                calls.append(x.value)
                return [x <= cp.Variable(x.size, bounds=[0, 1])] if len(calls) in (1, 3) else []

            return replace(model, separate=separate, separate_every=every)

    instance = pdptw.generate(requests=8)
    result = pdptw.solve(instance, Cutting(), "scip", preprocess=False, limits=Limits(nodes=5))
    assert result.details["cut_rounds"] == 1
    assert result.details.get("tree_cut_calls", 0) == len(calls) - 2
    assert result.details.get("tree_cut_rounds_left_out", 0) == every


def test_sparse_and_cvxpy_rows_land_on_the_same_columns():
    y, x = cp.Variable(2), cp.Variable((2, 3), boolean=True)
    compiled = compile_problem(cp.Problem(cp.Minimize(cp.sum(y) + cp.sum(x))))
    sparse = as_program_rows(compiled, [Rows([0, 0, 2, 0, 0, 3], x, upper=4)])
    plain = as_program_rows(compiled, listed(2 * x[0, 1] + 3 * x[1, 2] - 1 <= 3))
    assert not len(plain.not_among(seen := set()).not_among(seen))
    assert not len(sparse.not_among(seen))
    compiled.assign(sparse.matrix.toarray()[0])
    assert x.value.tolist() == [[0, 2, 0], [0, 0, 3]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (lambda x: x <= cp.Variable(2), "no new variable"),
        (lambda x: cp.abs(x) <= 1, "no new variable"),
        (lambda x: cp.square(x) <= 1, "must be linear"),
        (lambda x: [x], "must be a CVXPY constraint or Rows"),
        (lambda x: Rows([1, 1, 1], x), "a column for each"),
        (lambda x: Rows([1, 1], 2 * x), "a CVXPY variable itself"),
        (lambda x: Rows([1, 1], x, upper=np.nan), "NaN"),
    ],
)
def test_a_bad_row_is_named(row, message):
    x = cp.Variable(2)
    compiled = compile_problem(cp.Problem(cp.Minimize(cp.sum(x))))
    with pytest.raises((TypeError, ValueError), match=message):
        as_program_rows(compiled, listed(row(x)))
