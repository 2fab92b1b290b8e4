"""One set of programs with known answers, for every backend in conf/solver."""

import itertools
import math
import os
import signal
from dataclasses import replace

import cvxpy as cp
import numpy as np
import pytest

from pdptw_exp import plugin
from pdptw_exp.contracts import Task
from pdptw_exp.loading.catalogue import plugin_files
from pdptw_exp.modelling.compile import compile_problem
from pdptw_exp.problem.errors import InputError

TASK = Task(60)
COMMERCIAL = [name for name in ("GUROBI", "CPLEX") if name in cp.installed_solvers()]
THROUGH_CVXPY = ["HIGHS", "SCIP", *COMMERCIAL]
BACKENDS = [name for name in plugin_files("solver") if name != "cvxpy"] + THROUGH_CVXPY
every = pytest.mark.parametrize("backend", BACKENDS, indirect=True)
native = pytest.mark.parametrize("backend", ["highs", "scip"], indirect=True)


@pytest.fixture
def backend(request):
    if request.param not in THROUGH_CVXPY:
        return plugin("solver", request.param)
    return plugin("solver", "cvxpy", name=request.param)


def program(objective, *rows):
    return compile_problem(cp.Problem(cp.Minimize(objective), list(rows))).program


def cost_of(solved, values):
    return solved.cost @ values + solved.offset


def knapsack(seed=0, items=14):
    """A program with a constant in its objective, and its optimum by enumeration."""
    rng = np.random.default_rng(seed)
    weights, profits = rng.integers(1, 50, (4, items)), rng.uniform(1, 50, items)
    x = cp.Variable(items, boolean=True)
    choices = np.array(list(itertools.product((0, 1), repeat=items)))
    best = (choices[(choices @ weights.T <= 150).all(axis=1)] @ profits).max()
    return program(500 - profits @ x, weights @ x <= 150), 500 - best


def market_split():
    """A program that no solver finishes or finds a solution to, and its hidden solution."""
    rng = np.random.default_rng(1)
    weights, hidden = rng.integers(1, 100, (7, 60)), rng.integers(0, 2, 60)
    x = cp.Variable(60, boolean=True)
    costs = rng.integers(1, 9, 60)
    return program(costs @ x + 1000, weights @ x == weights @ hidden), hidden.astype(float)


@every
def test_optimum_and_bound_include_the_constant(backend):
    solved, best = knapsack()
    answer = backend.solve(solved, TASK)
    assert answer.stop == "optimal"
    assert cost_of(solved, answer.values) == pytest.approx(best, abs=1e-4)
    assert answer.bound == pytest.approx(best, abs=1e-4)


@every
def test_a_linear_program_gives_its_value_as_the_bound(backend):
    x = cp.Variable(2, integer=True, bounds=[0, 5])
    answer = backend.solve(program(7 - cp.sum(x), 2 * cp.sum(x) <= 3).relaxed(), TASK)
    assert (answer.stop, answer.bound, answer.nodes) == ("optimal", pytest.approx(5.5), None)


@every
@pytest.mark.parametrize("relax", [False, True])
def test_an_empty_row_can_be_infeasible(backend, relax):
    x = cp.Variable(2, boolean=True)
    solved = program(cp.sum(x), np.zeros((1, 2)) @ x == 1)
    answer = backend.solve(solved.relaxed() if relax else solved, TASK)
    assert (answer.stop, answer.values, answer.bound) == ("infeasible", None, math.inf)


@every
def test_bounds_on_booleans_hold(backend):
    x = cp.Variable(3, boolean=True, bounds=[np.array([0, 0, 1]), np.array([1, 0, 1])])
    answer = backend.solve(program(np.array([-1, -1, 1]) @ x), TASK)
    assert answer.values == pytest.approx([1, 0, 1])


@every
@pytest.mark.parametrize("kind", [{"boolean": True}, {"integer": True}, {}])
def test_crossed_bounds_are_infeasible(backend, kind):
    solved = program(cp.sum(cp.Variable(2, **kind)))
    crossed = replace(solved, lower=np.array([0.0, 1.0]), upper=np.array([1.0, 0.0]))
    assert backend.solve(crossed, TASK).stop == "infeasible"


@every
@pytest.mark.parametrize("relax", [False, True])
def test_an_unbounded_program_is_not_called_infeasible(backend, relax):
    x, y = cp.Variable(2, boolean=True), cp.Variable()
    solved = program(y, y <= cp.sum(x))
    with pytest.raises(ValueError, match="unbounded"):
        backend.solve(solved.relaxed() if relax else solved, TASK)


@every
def test_an_infeasible_program_may_have_a_free_column(backend):
    x, y = cp.Variable(3, integer=True, bounds=[0, 9]), cp.Variable()
    solved = program(y, np.array([5, 7, 9]) @ x == 13)
    assert backend.solve(solved, TASK).stop == "infeasible"


@every
@pytest.mark.parametrize("limit", [{"seconds": 0.2}, {"nodes": 3}], ids=["time", "nodes"])
def test_a_limit_without_a_solution_keeps_the_bound(backend, limit):
    solved, hidden = market_split()
    answer = backend.solve(solved, replace(TASK, **limit))
    assert (answer.stop, answer.values) == ("limit", None)
    if "nodes" in limit or answer.bound is not None:
        assert 1000 < answer.bound <= cost_of(solved, hidden)


@every
def test_no_time_proves_nothing_false(backend):
    solved, hidden = market_split()
    answer = backend.solve(solved, Task(0.0))
    assert (answer.stop, answer.values) == ("limit", None)
    assert answer.bound is None or answer.bound <= cost_of(solved, hidden)


@every
def test_a_bound_at_a_gap_is_still_a_bound(backend):
    for seed in range(4):
        solved, best = knapsack(seed)
        answer = backend.solve(solved, replace(TASK, gap=0.2))
        found = cost_of(solved, answer.values)
        assert answer.stop == "optimal"
        assert 0.8 * found - 1e-6 <= answer.bound <= best + 1e-6


@every
def test_threads_and_seeds_can_change_within_a_process(backend):
    solved, best = knapsack()
    for threads, seed in ((1, 0), (2, 2**31 - 2), (1, 5)):
        answer = backend.solve(solved, replace(TASK, threads=threads, seed=seed))
        assert answer.bound == pytest.approx(best, abs=1e-4)


@every
def test_the_log_is_appended_and_nothing_is_printed(backend, tmp_path, capfd):
    log = tmp_path / "solver é.log"
    log.write_text("before\n")
    backend.solve(knapsack()[0], replace(TASK, log=log, strict=True))
    assert log.read_text().startswith("before\n")
    assert len(log.read_text().splitlines()) > 10
    assert capfd.readouterr() == ("", "")


@every
def test_strict_tolerances_stop_a_leak_through_a_big_m(backend):
    x, flow = cp.Variable(2, boolean=True), cp.Variable(2, nonneg=True)
    solved = program(np.array([1, 2]) @ x, flow <= 1e7 * x, cp.sum(flow) >= 1)
    assert backend.solve(solved, replace(TASK, strict=True)).bound == pytest.approx(1)


@pytest.mark.parametrize("backend", ["highs", "scip", *{"GUROBI"} & {*COMMERCIAL}], indirect=True)
def test_a_start_is_accepted(backend):
    solved, hidden = market_split()
    answer = backend.solve(solved, replace(TASK, nodes=1, start=hidden))
    assert answer.values == pytest.approx(hidden)


def test_a_solvers_own_options_come_before_the_limits():
    backend = plugin("solver", "cvxpy", name="scip", options={"limits/totalnodes": 2})
    assert backend.solve(market_split()[0], TASK).nodes == 2


@native
def test_progress_is_reported_in_the_programs_terms(backend):
    solved, best = knapsack(3)
    bounds, solutions = [], []
    backend.solve(solved, replace(TASK, on_bound=bounds.append, on_solution=solutions.append))
    assert cost_of(solved, solutions[-1]) == pytest.approx(best)
    assert backend.solve(solved.relaxed(), TASK).bound - 1e-6 <= max(bounds) <= best + 1e-6


@native
def test_no_bound_on_the_way_is_above_the_one_at_a_time_limit(backend):
    solved, hidden = market_split()
    for seconds in np.linspace(0.01, 0.08, 12):
        bounds = []
        answer = backend.solve(solved, Task(seconds, start=hidden, on_bound=bounds.append))
        assert all(bound <= answer.bound + 1e-6 for bound in bounds)


@native
def test_an_error_in_a_callback_is_raised(backend):
    with pytest.raises(ZeroDivisionError):
        backend.solve(market_split()[0], replace(TASK, on_bound=lambda bound: 1 / 0))


@native
def test_ctrl_c_stops_the_solve(backend):
    sent = []

    def press_once(bound):
        if not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            backend.solve(market_split()[0], replace(TASK, on_bound=press_once))
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("HIGHS", {"objective_target": 499.0}),
        ("SCIP", {"limits/bestsol": 1}),
        ("SCIP", {"limits/stallnodes": 1}),
        ("GUROBI", {"BestObjStop": 499}),
        ("GUROBI", {"IterationLimit": 1}),
        ("CPLEX", {"mip.limits.lowerobjstop": 499}),
        ("CPLEX", {"mip.limits.solutions": 1}),
    ],
)
def test_a_stop_asked_for_in_the_options_keeps_the_solution(name, options):
    if name not in THROUGH_CVXPY:
        pytest.skip(f"needs {name}")
    rng = np.random.default_rng(0)
    weights, x = rng.integers(1, 100, (10, 80)), cp.Variable(80, boolean=True)
    solved = program(500 - weights.mean(axis=0) @ x, weights @ x <= 1000)
    answer = plugin("solver", "cvxpy", name=name, options=options).solve(solved, TASK)
    assert answer.stop == "limit"
    assert cost_of(solved, answer.values) <= 500


def test_options_that_are_no_mapping_are_refused():
    with pytest.raises(InputError, match=r"solver\.options must be names with values"):
        plugin("solver", "cvxpy", options="abc")
